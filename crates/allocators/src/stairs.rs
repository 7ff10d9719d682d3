//! A search for curves with a few large steps, such as the scans of a progressive JPEG file.
//!
//! On a concave hull, half of a step's bytes give half of its quality. In truth they give none, and with few steps that
//! error matters. This search therefore gives each step a whole layer, by dynamic programming over (step, code, streams
//! used).
//!
//! When several plans reach one state, only the one with the highest gain is kept, although another may have more room
//! left in its last stream. So the result is good, but it may not be optimal.

use alloc::{vec, vec::Vec};

use ulp_core::{Layer, Problem};

use crate::plan::{self, Plan};

/// Curves with more steps than this are left to the hull.
const MAX_STEPS: usize = 48;
/// To stay under this many states, a large problem tries only some codes and treats close counts of streams as one.
const MAX_STATES: usize = 400_000;

/// A plan for the first steps.
#[derive(Clone, Copy, Debug, Default)]
struct State {
    gain: f64,
    bytes: usize,
    streams: usize,
    /// The data count of its last layer.
    data: usize,
    /// The index of the state that it extends, which has one step fewer.
    parent: usize,
}

/// A plan for the steps `(bytes, quality)`, which start at 0 bytes and include the floor. Returns `None` if there are
/// too many steps, or so few that a single code is best.
pub(crate) fn search(problem: &Problem<'_>, steps: &[(usize, f64)]) -> Option<Plan> {
    if !(3..=MAX_STEPS).contains(&steps.len()) {
        return None;
    }
    let (packets, streams, floor) = (problem.packets(), problem.streams(), plan::floor(problem));

    // Phase 1: choose how coarsely to sample the counts of streams and the codes.
    let side = (MAX_STATES / steps.len()).isqrt();
    let bucket = streams.div_ceil(side.max(side * side / packets));
    let stride = packets.div_ceil(side.max(side * side / streams));
    // The floor's own code is always among those tried.
    let codes = ((floor.received - 1) % stride + 1..packets).step_by(stride).chain([packets]);

    // Phase 2: extend the plans by one step at a time. `level` is the range of the states that end at the last step,
    // which are in order of data count.
    let mut states = vec![State::default()];
    let mut level = 0..1;
    let mut best: Option<usize> = None;
    for pair in steps.windows(2) {
        let (target, rise) = (pair[1].0, pair[1].1 - pair[0].1);
        // For each count of streams, the best earlier state whose code is no weaker than the one being tried.
        let mut best_parents: Vec<Option<usize>> = vec![None; streams / bucket + 1];
        let (mut waiting, first) = (level.peekable(), states.len());
        for data in codes.clone().filter(|&data| target > floor.bytes || data <= floor.received) {
            while let Some(index) = waiting.next_if(|&index| states[index].data <= data) {
                let merit = |index: usize| (states[index].gain, states[index].bytes);
                let best_parent = &mut best_parents[states[index].streams / bucket];
                if !best_parent.is_some_and(|best_parent| merit(best_parent) >= merit(index)) {
                    *best_parent = Some(index);
                }
            }
            let added_gain = rise * plan::survival(problem, data);
            let mut to_beat = f64::NEG_INFINITY;
            for &parent in best_parents.iter().flatten() {
                let before = states[parent];
                let added = target.saturating_sub(before.bytes).div_ceil(data);
                let gain = before.gain + added_gain;
                // A state that uses more streams is worth keeping only if it also gains more.
                if added <= streams - before.streams && gain > to_beat {
                    let (bytes, streams) = (before.bytes + added * data, before.streams + added);
                    states.push(State { gain, bytes, streams, data, parent });
                    to_beat = gain;
                }
            }
        }
        level = first..states.len();
        debug_assert!(states[level.clone()].is_sorted_by_key(|state| state.data));
        if target >= floor.bytes {
            best = level
                .clone()
                .chain(best)
                .max_by(|&a, &b| states[a].gain.total_cmp(&states[b].gain));
        }
    }

    // Phase 3: follow the best state back to the start. The streams that it leaves unused join its last layer.
    let mut state = states[best?];
    let mut layers = vec![Layer { streams: streams - state.streams, data: state.data }];
    while state.data > 0 {
        let parent = states[state.parent];
        layers.push(Layer { streams: state.streams - parent.streams, data: state.data });
        state = parent;
    }
    Some(Plan::new(problem, layers.into_iter().rev()).with_spare_as_fec(problem))
}
