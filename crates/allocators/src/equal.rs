use core::ops::RangeInclusive;

use ulp_core::{Allocation, Allocator, Error, Layer, Problem};

use crate::plan::{self, Plan};

/// Equal loss protection: the best assignment that gives every stream the same code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Equal;

impl Allocator for Equal {
    fn allocate(&self, problem: &Problem<'_>) -> Result<Allocation, Error> {
        best_plan(problem).into_allocation(problem, "equal")
    }
}

/// The best plan with one layer that meets the floor.
pub(crate) fn best_plan(problem: &Problem<'_>) -> Plan {
    let (floor, streams) = (plan::floor(problem), problem.streams());
    // On a hopeless link all codes tie at a gain of 0. The plan should then still hold the first useful byte.
    let first_gain =
        problem.curve().first_gain().filter(|&bytes| bytes <= floor.received * streams);
    let min_data = first_gain.unwrap_or(1).max(floor.bytes).div_ceil(streams);
    Plan::new(problem, [best_layer(problem, 0, streams, min_data..=floor.received)])
}

/// The layer of `streams` streams that adds the most expected quality after the first `start` bytes. If several tie,
/// the one with the strongest code wins.
pub(crate) fn best_layer(
    problem: &Problem<'_>,
    start: usize,
    streams: usize,
    data_counts: RangeInclusive<usize>,
) -> Layer {
    let (curve, before) = (problem.curve(), problem.curve().at(start));
    let (mut best_gain, mut best_data) = (0.0, *data_counts.start());
    for data in data_counts {
        let gain = plan::survival(problem, data) * (curve.at(start + streams * data) - before);
        if gain > best_gain {
            (best_gain, best_data) = (gain, data);
        }
    }
    Layer { streams, data: best_data }
}
