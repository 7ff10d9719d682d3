//! The allocators against brute force, on generated problems that shrink when they fail.

use proptest::{collection::vec, prelude::*};
use ulp_allocators::{
    BuiltInAllocator,
    rates::{Code, DynamicProgram, Family, FastOptimal, RateAllocator, RatePlan, Run},
};
use ulp_core::{Allocator, Assignment, LossPmf, Problem, QualityCurve};

/// Every sequence of `len` numbers below `base`.
fn sequences(base: usize, len: usize) -> impl Iterator<Item = Vec<usize>> {
    let digits =
        move |number: usize| (0..len as u32).map(|at| number / base.pow(at) % base).collect();
    (0..base.pow(len as u32)).map(digits)
}

/// The expected quality by its definition: for each count of losses, decode streams up to the first that fails.
fn expected_quality(problem: &Problem<'_>, fec: &[usize]) -> f64 {
    let quality = |lost: usize| {
        let decoded = fec.iter().take_while(|&&fec| fec >= lost);
        problem.curve().at(decoded.map(|fec| problem.packets() - fec).sum())
    };
    problem.loss().probabilities().iter().enumerate().map(|(lost, p)| p * quality(lost)).sum()
}

/// The bytes expected before the first packet that fails.
fn expected_bytes(family: &Family, codes: impl IntoIterator<Item = usize>) -> f64 {
    let (mut no_failure_yet, mut bytes) = (1.0, 0.0);
    for code in codes.into_iter().map(|code| family.codes()[code]) {
        no_failure_yet *= 1.0 - code.error_probability;
        bytes += no_failure_yet * code.payload_bytes as f64;
    }
    bytes
}

proptest! {
    #![proptest_config(ulp_testkit::cases(300))]

    #[test]
    fn exact_finds_the_best_assignment_and_no_allocator_finds_a_better_one(
        rises in vec(prop_oneof![Just(0.0), 0.0..9.0], 1..32),
        weights in vec(0.001..1.0, 2..=7),
        streams in 1..=5usize,
        floor_bytes in 0..6usize,
    ) {
        let qualities = (0..=rises.len()).map(|bytes| rises[..bytes].iter().sum());
        let curve = QualityCurve::from_every_byte(qualities.collect())?;
        let loss = LossPmf::from_weights(weights)?;
        let free = Problem::new(&curve, &loss, streams)?;
        let problem = free.with_floor(floor_bytes, 0.6).unwrap_or(free);

        let optimum = sequences(problem.packets(), streams)
            .filter(|fec| fec.is_sorted_by(|a, b| a >= b))
            .filter(|fec| problem.admits(&Assignment::new(problem.packets(), fec.clone()).unwrap()))
            .map(|fec| expected_quality(&problem, &fec))
            .fold(f64::MIN, f64::max);
        for &allocator in BuiltInAllocator::ALL {
            let Ok(allocation) = allocator.allocate(&problem) else {
                let may_refuse = [BuiltInAllocator::Pet, BuiltInAllocator::Unprotected];
                prop_assert!(may_refuse.contains(&allocator), "{allocator} refused");
                continue;
            };
            let quality = expected_quality(&problem, allocation.assignment.fec());
            prop_assert!(problem.admits(&allocation.assignment), "{allocator} misses the floor");
            prop_assert!(quality <= optimum + 1e-9, "{allocator} beats brute force");
            prop_assert!(allocator != BuiltInAllocator::Exact || quality >= optimum - 1e-9);
        }
    }

    #[test]
    fn the_optimal_rate_allocators_find_the_most_expected_bytes(
        mut codes in vec((0..40usize, prop_oneof![1 => Just(0.0), 1 => Just(1.0), 6 => 0.0..0.5]), 1..=4),
        packets in 1..=6usize,
    ) {
        codes.sort_by_key(|&(payload_bytes, _)| payload_bytes);
        let family = Family::new(codes.iter().map(|&(bytes, p)| Code::new(bytes, p)))?;
        let all = sequences(codes.len(), packets).map(|codes| expected_bytes(&family, codes));
        let optimum = all.fold(0.0, f64::max);
        for allocator in [&DynamicProgram as &dyn RateAllocator, &FastOptimal] {
            let plan = allocator.allocate(&family, packets)?;
            prop_assert!((expected_bytes(&family, plan.codes()) - optimum).abs() < 1e-9);
        }
    }

    #[test]
    fn a_rate_plan_comes_back_from_its_bits(mut lengths in vec(prop_oneof![Just(0usize), 1..999usize], 1..30)) {
        *lengths.last_mut().unwrap() += 1;
        let plan = RatePlan::new(lengths.iter().enumerate().map(|(code, &packets)| Run { code, packets }))?;
        let read = RatePlan::from_bits(plan.to_bits(lengths.len()), lengths.len(), plan.packets())?;
        prop_assert_eq!(read, Some(plan));
    }
}
