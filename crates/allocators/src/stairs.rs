//! A search for curves of a few large steps, such as the scans of a progressive JPEG file.
//!
//! A hull lets half a step count for half its worth, which misleads when there are few. So each step is given a whole
//! layer, by dynamic programming over (step, code, streams used). Of the plans that meet in a state only the best goes
//! on, whatever it has to spare, so the result is good but not sure to be optimal.

use alloc::{vec, vec::Vec};

use ulp_core::{Layer, Problem};

use crate::plan::{self, Plan};

/// Curves with more steps than this are left to the hull.
const MOST_STEPS: usize = 48;
/// The most states. Larger problems try only some of the codes, and merge close counts of streams.
const MOST_STATES: usize = 400_000;

/// A plan for the first steps.
#[derive(Clone, Copy, Debug, Default)]
struct State {
    gain: f64,
    bytes: usize,
    streams: usize,
    /// The data count of its last layer.
    data: usize,
    /// Its plan for one step fewer.
    parent: usize,
}

/// A plan for the steps `(bytes, quality)`, which start at 0 and include the floor. `None` if they are too many, or so
/// few that one code is best.
pub(crate) fn search(problem: &Problem<'_>, steps: &[(usize, f64)]) -> Option<Plan> {
    if !(3..=MOST_STEPS).contains(&steps.len()) {
        return None;
    }
    let (packets, streams, floor) = (problem.packets(), problem.streams(), plan::floor(problem));
    let side = (MOST_STATES / steps.len()).isqrt();
    let bucket = streams.div_ceil(side.max(side * side / packets));
    let stride = packets.div_ceil(side.max(side * side / streams));
    // The floor's own code is always among those tried.
    let codes = ((floor.received - 1) % stride + 1..packets).step_by(stride).chain([packets]);

    let (mut states, mut level, mut best) = (vec![State::default()], 0..1, None::<usize>);
    for pair in steps.windows(2) {
        let (target, rise) = (pair[1].0, pair[1].1 - pair[0].1);
        // For each count of streams, the best earlier state whose code is no weaker than the one being tried.
        let mut leaders: Vec<Option<usize>> = vec![None; streams / bucket + 1];
        let (mut waiting, first) = (level.peekable(), states.len());
        for data in codes.clone().filter(|&data| target > floor.bytes || data <= floor.received) {
            while let Some(index) = waiting.next_if(|&index| states[index].data <= data) {
                let merit = |index: usize| (states[index].gain, states[index].bytes);
                let leader = &mut leaders[states[index].streams / bucket];
                *leader = leader.filter(|&leader| merit(leader) >= merit(index)).or(Some(index));
            }
            let (added_gain, mut to_beat) =
                (rise * plan::survival(problem, data), f64::NEG_INFINITY);
            for &parent in leaders.iter().flatten() {
                let before = states[parent];
                let (added, gain) =
                    (target.saturating_sub(before.bytes).div_ceil(data), before.gain + added_gain);
                // More streams are worth keeping only for more gain.
                if added <= streams - before.streams && gain > to_beat {
                    let (bytes, streams) = (before.bytes + added * data, before.streams + added);
                    states.push(State { gain, bytes, streams, data, parent });
                    to_beat = gain;
                }
            }
        }
        level = first..states.len();
        if target >= floor.bytes {
            best = level
                .clone()
                .chain(best)
                .max_by(|&a, &b| states[a].gain.total_cmp(&states[b].gain));
        }
    }

    let last = states[best?];
    let path = core::iter::successors(Some(last), |state| Some(states[state.parent]));
    let layer = |state: State| Layer {
        streams: state.streams - states[state.parent].streams,
        data: state.data,
    };
    let mut layers = vec![Layer { streams: streams - last.streams, data: last.data }];
    layers.extend(path.take_while(|state| state.data > 0).map(layer));
    Some(Plan::new(problem, layers.into_iter().rev()).tightened(problem))
}
