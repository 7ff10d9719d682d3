use alloc::{vec, vec::Vec};

use rand::{RngExt, seq::IndexedRandom};
use ulp_core::{Error, QualityCurve};

use super::*;

/// A family that is full of ties, and of probabilities at and next to 0 and 1.
fn awkward_family(seed: u64, most: usize) -> Family {
    let mut rng = ulp_testkit::rng(seed);
    let mut payload = 0;
    let code = |_| {
        payload += [0, 1, 1, 2, 7][..].choose(&mut rng).unwrap();
        let special = [0.0, 1.0, 0.5, 0.25, 0.125, 1e-300, 1e-17, 1e-9, 1.0 - 1e-16];
        let drawn = [*special.choose(&mut rng).unwrap(), libm::exp(-rng.random_range(0.0..6.0))];
        Code::new(payload, drawn[usize::from(rng.random_bool((seed % 3) as f64 / 2.0))])
    };
    Family::new((0..=seed as usize / 3 % most).map(code)).unwrap()
}

/// A family like a real one: payloads in small steps, and probabilities that rise steeply.
fn smooth_family(seed: u64, codes: usize) -> Family {
    let mut rng = ulp_testkit::rng(seed);
    let (steepness, weakest) = (rng.random_range(0.3..2.0), rng.random_range(0.01..0.6));
    let probability = |code| weakest * libm::exp(-steepness * (codes - 1 - code) as f64);
    Family::new((0..codes).map(|code| Code::new(60 + 4 * code, probability(code)))).unwrap()
}

/// Σ Pᵢ·worth, as section 2 of the paper defines it.
fn by_definition(family: &Family, codes: &[usize], worth: impl Fn(usize) -> f64) -> f64 {
    let codes: Vec<Code> = codes.iter().map(|&code| family.codes()[code]).collect();
    let term = |good: usize| {
        let arrive: f64 = codes[..good].iter().map(|code| 1.0 - code.error_probability).product();
        let stop = codes.get(good).map_or(1.0, |code| code.error_probability);
        arrive * stop * worth(codes[..good].iter().map(|code| code.payload_bytes).sum())
    };
    (0..=codes.len()).map(term).sum()
}

/// Every sequence of codes, in any order.
fn all_plans(family: &Family, packets: usize) -> impl Iterator<Item = Vec<usize>> {
    let codes = family.codes().len();
    let digits =
        move |number: usize| (0..packets as u32).map(move |at| number / codes.pow(at) % codes);
    (0..codes.pow(packets as u32)).map(move |number| digits(number).collect())
}

fn checked_bytes(allocator: &dyn RateAllocator, family: &Family, packets: usize) -> f64 {
    let plan = allocator.allocate(family, packets).unwrap();
    assert_eq!((plan.packets(), &RatePlan::new(plan.runs().to_vec()).unwrap()), (packets, &plan));
    family.expected_bytes(&plan)
}

#[track_caller]
fn assert_close(a: f64, b: f64, family: &Family) {
    assert!((a - b).abs() <= 1e-10 * (1.0 + b.abs()), "{a} is not {b} for {family:?}");
}

#[test]
fn every_allocator_equals_brute_force() {
    let rivals: [(&dyn RateAllocator, usize); 5] = [
        (&DynamicProgram, usize::MAX),
        (&FastOptimal, usize::MAX),
        (&FewRates::ONE, 1),
        (&FewRates::TWO, 2),
        (&FewRates::THREE, 3),
    ];
    for seed in 0..1500 {
        let family = if seed % 10 == 0 { smooth_family(seed, 4) } else { awkward_family(seed, 4) };
        let packets = ulp_testkit::rng(seed).random_range(1..=6);
        let score = |codes: Vec<usize>| {
            (
                codes.chunk_by(usize::eq).count(),
                by_definition(&family, &codes, |bytes| bytes as f64),
            )
        };
        let scores: Vec<_> = all_plans(&family, packets).map(score).collect();
        for (allocator, runs) in rivals {
            let best = scores.iter().filter(|score| score.0 <= runs).map(|score| score.1);
            assert_close(
                checked_bytes(allocator, &family, packets),
                best.fold(0.0, f64::max),
                &family,
            );
        }
    }
}

#[test]
fn the_fast_algorithm_equals_the_dynamic_program() {
    for seed in 0..4000 {
        let family = if seed % 4 == 0 { smooth_family(seed, 20) } else { awkward_family(seed, 12) };
        let packets = [7, 40, 406, 3000][..].choose(&mut ulp_testkit::rng(seed)).copied().unwrap();
        let slow = checked_bytes(&DynamicProgram, &family, packets);
        assert_close(checked_bytes(&FastOptimal, &family, packets), slow, &family);
        assert!(checked_bytes(&FewRates::THREE, &family, packets) <= slow * (1.0 + 1e-10));
    }
}

#[test]
fn the_local_search_comes_close_to_the_best_quality() {
    let curve =
        QualityCurve::from_every_byte((0..600).map(|b| libm::log(1.0 + f64::from(b))).collect())
            .unwrap();
    let mut gains = 0;
    for seed in 0..40 {
        let family = smooth_family(seed, 4);
        let quality = |allocator: &dyn RateAllocator| {
            family.expected_quality(&allocator.allocate(&family, 6).unwrap(), &curve)
        };
        let all =
            all_plans(&family, 6).map(|codes| by_definition(&family, &codes, |b| curve.at(b)));
        let (found, longest) = (quality(&LocalSearch::new(&curve)), quality(&FastOptimal));
        assert!(found >= longest && (found - all.fold(0.0, f64::max)).abs() < 1e-4);
        gains += usize::from(found > longest + 1e-3);
    }
    assert!(gains >= 20, "{gains}");
}

#[test]
fn the_local_search_fits_a_whole_file_in_the_strongest_codes_that_hold_it() {
    let family = smooth_family(1, 10);
    for bytes in [1, 20 * 60, 20 * 70, 20 * 96] {
        let curve = QualityCurve::from_steps([(0, 0.0), (bytes, 1.0)]).unwrap();
        let plan = LocalSearch::new(&curve).allocate(&family, 20).unwrap();
        assert_eq!(family.capacity(&plan), bytes.max(20 * 60));
    }
}

#[test]
fn plans_survive_their_compact_form() {
    let mut rng = ulp_testkit::rng(1);
    for _ in 0..2000 {
        let codes = rng.random_range(1..40);
        let lengths = [0, 0, 0, 0, 1, 2, 30, 1000];
        let run = |code| Run { code, packets: *lengths.choose(&mut rng).unwrap() };
        let Ok(plan) = RatePlan::new((0..codes).map(run)) else { continue };
        let bits = plan.to_bits(codes);
        let read = |bits: &[bool]| RatePlan::from_bits(bits.to_vec(), codes, plan.packets());
        assert_eq!(read(&bits), Ok(Some(plan.clone())));
        assert_eq!(read(&bits[..rng.random_range(0..bits.len())]), Ok(None));
        let noise: Vec<bool> = (0..200).map(|_| rng.random()).collect();
        if let Ok(Some(other)) = read(&noise) {
            assert!(other.packets() == plan.packets() && noise.starts_with(&other.to_bits(codes)));
        }
    }
}

#[test]
fn bad_input_is_refused() {
    let code = Code::new;
    let bad = [
        vec![],
        vec![code(2, 0.1), code(1, 0.2)],
        vec![code(1, f64::NAN)],
        vec![code(1 << 20, 0.0)],
    ];
    assert!(bad.into_iter().all(|codes| Family::new(codes).is_err()));
    assert!(RatePlan::new([1, 0].map(|code| Run { code, packets: 1 })).is_err());
    let (family, curve) = (smooth_family(1, 3), QualityCurve::from_every_byte(vec![0.0]).unwrap());
    let local = LocalSearch::new(&curve);
    for allocator in [&DynamicProgram as &dyn RateAllocator, &FastOptimal, &FewRates::TWO, &local] {
        for packets in [0, usize::MAX] {
            assert_eq!(allocator.allocate(&family, packets), Err(Error::PacketCount(packets)));
        }
    }
}
