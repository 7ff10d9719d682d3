use core::ops::RangeInclusive;

use ulp_core::{Allocation, Allocator, Error, Layer, Problem};

use crate::plan::{self, Plan};

/// Equal loss protection: the best assignment that gives every stream the same code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Equal;

impl Allocator for Equal {
    fn allocate(&self, problem: &Problem<'_>) -> Result<Allocation, Error> {
        best_plan(problem).finish(problem, "equal")
    }
}

pub(crate) fn best_plan(problem: &Problem<'_>) -> Plan {
    let (floor, streams) = (plan::floor(problem), problem.streams());
    // Where no code has any chance, the plan should at least hold something of use.
    let first_gain =
        problem.curve().first_gain().filter(|&bytes| bytes <= floor.received * streams);
    let fewest = first_gain.unwrap_or(1).max(floor.bytes).div_ceil(streams);
    Plan::new(problem, [best_layer(problem, 0, streams, fewest..=floor.received)])
}

/// The layer of `streams` streams that adds most after the first `start` bytes; the strongest, if several tie.
pub(crate) fn best_layer(
    problem: &Problem<'_>,
    start: usize,
    streams: usize,
    data_counts: RangeInclusive<usize>,
) -> Layer {
    let (curve, before) = (problem.curve(), problem.curve().at(start));
    let mut best = (0.0, *data_counts.start());
    for data in data_counts {
        let gain = plan::survival(problem, data) * (curve.at(start + streams * data) - before);
        if gain > best.0 {
            best = (gain, data);
        }
    }
    Layer { streams, data: best.1 }
}
