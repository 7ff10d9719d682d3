//! The allocators against brute force, against each other, and on awkward curves.

use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus as Rng};
use ulp_allocators::{Equal, Exact, Fast, HillClimb, Lagrangian, Objective, Pet, Unprotected};
use ulp_core::{Allocator, Assignment, Error, LossPmf, Problem, QualityCurve};

/// A curve of one of four kinds: a few steps, noise, concave, or concave with scallops.
fn random_curve(rng: &mut Rng, capacity: usize) -> QualityCurve {
    let len = rng.random_range(capacity / 3..=capacity + 2);
    let mut quality = rng.random_range(-5.0..15.0);
    let (kind, steps) = (rng.random_range(0..4), rng.random_range(1.0..12.0));
    let rise = |bytes: usize| {
        let x = bytes as f64 + 5.0;
        quality += match kind {
            0 if rng.random::<f64>() * len as f64 > steps => 0.0,
            0 => rng.random_range(0.0..20.0) / steps,
            1 => rng.random::<f64>().powi(8) * 180.0 / (len + 1) as f64,
            2 => 4.0 / x,
            _ => 4.0 / x * (1.0 + 0.8 * (9.0 * x.ln()).sin()),
        };
        quality
    };
    let curve = QualityCurve::from_every_byte((0..=len).map(rise).collect()).unwrap();
    curve.delayed(rng.random_range(0..=capacity / 20))
}

/// A PMF of one of four kinds: falling, flat and cut off, with up to three peaks, or noise.
fn random_loss(rng: &mut Rng, packets: usize) -> LossPmf {
    let (kind, peaks) = (rng.random_range(0..4), rng.random::<[f64; 3]>());
    let weight = |lost: usize| {
        let x = lost as f64 / packets as f64;
        match kind {
            0 => (-x / (0.02 + 0.3 * peaks[0])).exp(),
            1 => f64::from(x <= peaks[0]),
            2 => peaks.iter().map(|peak| (-400.0 * (x - 0.7 * peak).powi(2)).exp()).sum(),
            _ => rng.random::<f64>().powi(6),
        }
    };
    LossPmf::from_weights((0..=packets).map(weight).collect()).unwrap()
}

fn exponential(packets: usize) -> LossPmf {
    let weight = |lost| (-5.0 * lost as f64 / packets as f64).exp();
    LossPmf::from_weights((0..=packets).map(weight).collect()).unwrap()
}

/// Calls `check` on seeded problems of at most this size, half of them with a floor if one can be met.
fn for_random_problems(count: u64, most: [usize; 2], mut check: impl FnMut(&Problem<'_>)) {
    for seed in 0..count {
        let rng = &mut Rng::seed_from_u64(seed);
        let [packets, streams] = most.map(|most| rng.random_range(most.div_ceil(8)..=most));
        let (curve, loss) = (random_curve(rng, packets * streams), random_loss(rng, packets));
        let free = Problem::new(&curve, &loss, streams).unwrap();
        let floored = free.with_floor(rng.random_range(0..=packets * streams / 4), rng.random());
        check(&floored.ok().filter(|_| seed % 2 == 1).unwrap_or(free));
    }
}

fn expected(allocator: &dyn Allocator, problem: &Problem<'_>) -> f64 {
    let assignment = allocator.allocate(problem).unwrap().assignment;
    assert!(problem.admits(&assignment));
    problem.expected(&assignment)
}

fn fec(allocator: &dyn Allocator, problem: &Problem<'_>) -> Vec<usize> {
    allocator.allocate(problem).unwrap().assignment.fec().to_vec()
}

fn brute_force(problem: &Problem<'_>, fec: &[usize]) -> f64 {
    if fec.len() == problem.streams() {
        let assignment = Assignment::new(problem.packets(), fec.to_vec()).unwrap();
        return if problem.admits(&assignment) { problem.expected(&assignment) } else { f64::MIN };
    }
    let most = fec.last().copied().unwrap_or(problem.packets() - 1);
    (0..=most).map(|next| brute_force(problem, &[fec, &[next]].concat())).fold(f64::MIN, f64::max)
}

#[test]
fn exact_equals_brute_force() {
    for_random_problems(600, [8, 7], |problem| {
        let optimum = brute_force(problem, &[]);
        assert!((expected(&Exact::default(), problem) - optimum).abs() < 1e-9, "{problem:?}");
        for other in [&Fast as &dyn Allocator, &Lagrangian, &HillClimb::default(), &Equal] {
            assert!(expected(other, problem) <= optimum + 1e-9);
        }
    });
}

#[test]
fn fast_lies_between_equal_and_its_bound_and_near_the_optimum() {
    let (mut shortfalls, mut searched) = (Vec::new(), Vec::new());
    for_random_problems(300, [110, 90], |problem| {
        let optimum = expected(&Exact::default(), problem);
        let fast = expected(&Fast, problem);
        assert!(fast >= expected(&Equal, problem));
        assert!(expected(&Lagrangian, problem) <= fast + 1e-9 && fast <= optimum + 1e-9);
        assert!(Fast.allocate(problem).unwrap().upper_bound.unwrap() >= optimum - 1e-9);
        shortfalls.push((optimum - fast) / (optimum - problem.curve().at(0)).max(1e-9));
        // `Fast` hands grids of up to about 1,300 bytes to `Exact`, so only larger ones say how good its search is.
        if problem.packets() * problem.streams() >= 1400 {
            searched.extend(shortfalls.last().copied());
        }
    });
    let mean = shortfalls.iter().sum::<f64>() / shortfalls.len() as f64;
    let worst = shortfalls.iter().copied().fold(0.0, f64::max);
    assert!(mean < 0.001 && worst < 0.04, "{mean} on average, {worst} at worst");

    let mean = searched.iter().sum::<f64>() / searched.len() as f64;
    let worst = searched.iter().copied().fold(0.0, f64::max);
    println!("{} searched problems: {mean:.5} on average, {worst:.5} at worst", searched.len());
    assert!(searched.len() > 200 && worst > 0.0, "the search itself must be what is measured");
    assert!(mean < 0.001, "{mean} on average");
}

#[test]
fn fast_finds_the_layers_of_a_staircase() {
    let mut shortfall = 0.0;
    for seed in 0..60 {
        let rng = &mut Rng::seed_from_u64(seed);
        let steps = (0..7).scan((0, 0.0), |step, _| {
            let next = (step.0 + rng.random_range(1..700), step.1 + rng.random::<f64>());
            Some(std::mem::replace(step, next))
        });
        let (curve, loss) = (QualityCurve::from_steps(steps).unwrap(), random_loss(rng, 48));
        let problem = Problem::new(&curve, &loss, 60).unwrap();
        shortfall +=
            (1.0 - expected(&Fast, &problem) / expected(&Exact::default(), &problem)) / 60.0;
    }
    assert!(shortfall < 0.0005, "{shortfall}");
}

#[test]
fn the_hill_climb_ends_where_no_single_change_helps() {
    let curve =
        QualityCurve::from_every_byte((1..800).map(|b| f64::from(b).ln()).collect()).unwrap();
    let loss = exponential(40);
    let problem = Problem::new(&curve, &loss, 20).unwrap();
    let climb = HillClimb::new(3).unwrap();
    let (top, best) = (fec(&climb, &problem), expected(&climb, &problem));
    assert!(best > expected(&Equal, &problem));
    for stream in 0..20 {
        for new in top[stream].saturating_sub(3)..=(top[stream] + 3).min(39) {
            let mut pushed = top.clone();
            pushed[..=stream].iter_mut().for_each(|fec| *fec = new.max(*fec));
            pushed[stream..].iter_mut().for_each(|fec| *fec = new.min(*fec));
            assert!(problem.expected(&Assignment::new(40, pushed).unwrap()) <= best + 1e-12);
        }
    }
    assert!(HillClimb::new(0).is_err());
}

#[test]
fn spare_room_becomes_protection_even_on_a_perfect_link() {
    let file = QualityCurve::from_steps([(0, 0.0), (1000, 1.0)]).unwrap();
    let short = (0..=1000).map(|bytes| f64::from(bytes).sqrt()).collect();
    let short = QualityCurve::from_every_byte(short).unwrap();
    let perfect =
        LossPmf::from_weights((0..=64).map(|lost| f64::from(lost == 0)).collect()).unwrap();
    let (exact, climb, pet) = (Exact::default(), HillClimb::default(), Pet::default());
    for (curve, loss) in [(&file, &perfect), (&short, &perfect), (&file, &exponential(64))] {
        let problem = Problem::new(curve, loss, 100).unwrap();
        for allocator in [&Fast as &dyn Allocator, &exact, &climb, &Lagrangian, &Equal, &pet] {
            assert_eq!(fec(allocator, &problem), [54; 100]);
        }
    }
}

#[test]
fn fast_serves_every_size() {
    for (packets, streams) in [(65_535, 65_535), (65_535, 1), (1, 65_535), (65_535, 3), (3, 65_535)]
    {
        let (capacity, loss) = (packets * streams, exponential(packets));
        let steps = (0..2000).map(|step| (capacity / 2000 * step, (1.0 + step as f64).ln()));
        let curve = QualityCurve::from_steps(steps).unwrap();
        let problem = Problem::new(&curve, &loss, streams).unwrap();
        let plan = Fast.allocate(&problem).unwrap();
        let gap = plan.upper_bound.unwrap() - problem.expected(&plan.assignment);
        // The bound lets streams be divided, so it is close only when there are many.
        assert!(gap < 0.002 + 2.0 / streams as f64, "{gap} at {packets} × {streams}");

        let bytes = capacity / 3 * 2;
        let file = QualityCurve::from_steps([(0, 0.0), (bytes, 1.0)]).unwrap();
        let problem = Problem::new(&file, &loss, streams).unwrap();
        assert_eq!(fec(&Fast, &problem), vec![packets - bytes.div_ceil(streams); streams]);
    }
}

#[test]
fn extreme_qualities_cause_no_panic() {
    let loss = exponential(50);
    for [low, high] in [[f64::MIN, f64::MAX], [0.0, f64::MAX], [0.0, 5e-324], [1.0, 1.0]] {
        let curve = QualityCurve::from_steps([(0, low), (9, high), (usize::MAX, high)]).unwrap();
        let problem = Problem::new(&curve, &loss, 50).unwrap().with_floor(5, 0.5).unwrap();
        let (exact, climb) = (Exact::default(), HillClimb::default());
        for allocator in [&Fast as &dyn Allocator, &exact, &climb, &Lagrangian, &Equal] {
            assert!(problem.admits(&allocator.allocate(&problem).unwrap().assignment));
        }
    }
}

#[test]
fn refusals_name_the_allocator_and_the_cure() {
    let curve = QualityCurve::from_steps([(0, 0.0), (9, 1.0), (1 << 20, 2.0)]).unwrap();
    let loss = exponential(4096);
    let problem = Problem::new(&curve, &loss, 1200).unwrap().with_floor(9, 0.99).unwrap();
    let refusers: [(&dyn Allocator, _); 4] = [
        (&Exact::default(), "`exact`"),
        (&HillClimb::default(), "`hill-climb`"),
        (&Pet::default(), "`pet`"),
        (&Unprotected, "`none`"),
    ];
    for (allocator, name) in refusers {
        let message = allocator.allocate(&problem).unwrap_err().to_string();
        assert!(message.contains(name) && message.contains("`fast`"), "{message}");
    }
    let loss = exponential(10);
    let small = Problem::new(&curve, &loss, 10).unwrap();
    assert!(Exact::default().max_steps(100).allocate(&small).is_err());
    assert!(Exact::default().max_memory_bytes(100).allocate(&small).is_err());
    assert_eq!(fec(&Unprotected, &small), [0; 10]);
}

#[test]
fn pet_keeps_the_priorities_it_is_given() {
    let curve = QualityCurve::from_every_byte((0..9999).map(f64::from).collect()).unwrap();
    let loss = exponential(100);
    let problem = Problem::new(&curve, &loss, 47).unwrap();
    let plan = |pet: Pet| pet.allocate(&problem).map(|allocation| allocation.assignment);

    let thirds = plan(Pet::default()).unwrap();
    assert_eq!([59, 60, 80, 95].map(|got| thirds.prefix_len(got)), [0, 1200, 2400, 3540]);
    let own = plan(Pet::from_fragments([(100, 0.29), (500, 0.5)]).unwrap()).unwrap();
    assert_eq!([28, 29, 50].map(|got| own.prefix_len(got)), [0, 116, 116 + 43 * 50]);
    assert!(plan(Pet::from_fragments([(usize::MAX, 0.01), (usize::MAX, 1.0)]).unwrap()).is_err());

    for (priorities, bad) in [(&[][..], 0), (&[0.5, f64::NAN], 1), (&[0.5, 0.4], 1), (&[0.0], 0)] {
        let refusal = Pet::from_priorities(priorities.iter().copied());
        assert!(matches!(refusal, Err(Error::Entry { index, .. }) if index == bad));
    }
}

#[test]
fn objectives_have_their_own_units() {
    let psnr = QualityCurve::from_every_byte(vec![10.0, 10.0, 20.0, 20.0, 30.0, 30.0]).unwrap();
    let values = |objective: Objective| {
        let curve = objective.curve(&psnr).unwrap();
        [1, 3, 9].map(|bytes| (objective.value(curve.at(bytes)) * 1e3).round() / 1e3)
    };
    assert_eq!(values(Objective::Quality), [10.0, 20.0, 30.0]);
    assert_eq!(values(Objective::SquaredError), [6502.5, 650.25, 65.025]);
    assert_eq!(values(Objective::UsefulBytes), [0.0, 2.0, 4.0]);
}
