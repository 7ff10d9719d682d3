//! Where to cut the sequence of trees into payloads.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use super::costs::Costs;

/// How many trees a cut may move from where equal shares of the bits would put it.
const REACH: usize = 8;

/// The best way found to reach one place of a cut.
#[derive(Clone, Copy)]
struct Path {
    /// The squared error that the runs before the cut remove.
    gain: f64,
    /// The first tree of the last of those runs.
    last_start: usize,
}

/// The places that one cut may take, which are `first_place` and those after it.
struct Stage {
    first_place: usize,
    paths: Vec<Path>,
}

/// Cuts the trees into `payloads` runs, none of them empty, that remove the most error with `room_bits` each.
///
/// This is a dynamic program over the places of the cuts. There must be at least as many trees as payloads.
pub(super) fn choose_runs(costs: &Costs, payloads: usize, room_bits: f64) -> Vec<Range<usize>> {
    let trees = costs.trees();

    // Phase 1: find the best path to each place of each cut. The last cut must come after the last tree.
    let mut stages = vec![Stage { first_place: 0, paths: vec![Path { gain: 0.0, last_start: 0 }] }];
    for (cut, even) in (1..).zip(even_cuts(costs, payloads, room_bits)) {
        let reach = if cut < payloads { REACH } else { 0 };
        let (low, high) = (even.saturating_sub(reach).max(cut), (even + reach).min(trees));
        let before = &stages[cut - 1];
        let best_path_to = |end| {
            let paths = (before.first_place..end).zip(&before.paths).map(|(start, path)| Path {
                gain: path.gain + costs.gain(start..end, room_bits),
                last_start: start,
            });
            paths
                .max_by(|a, b| a.gain.total_cmp(&b.gain))
                .expect("each stage starts after the one before")
        };
        let paths = (low..=high).map(best_path_to).collect();
        stages.push(Stage { first_place: low, paths });
    }

    // Phase 2: follow the best path back from the last tree.
    let (mut runs, mut end) = (Vec::with_capacity(payloads), trees);
    for stage in stages[1..].iter().rev() {
        let start = stage.paths[end - stage.first_place].last_start;
        runs.push(start..end);
        end = start;
    }
    debug_assert!(end == 0 && runs.iter().all(|run| !run.is_empty()));
    runs.reverse();
    runs
}

/// The ends of runs, none empty, that need about equal bits.
fn even_cuts(costs: &Costs, payloads: usize, room_bits: f64) -> Vec<usize> {
    let (bits, trees) = (costs.running_bits(room_bits * payloads as f64), costs.trees());
    let mut end = 0;
    let cut = |later: usize| {
        // Sharing what is left anew keeps one huge tree from starving the runs after it.
        let goal = bits[end] + (bits[trees] - bits[end]) / (later + 1) as f64;
        let past = bits.partition_point(|&bits| bits < goal).clamp(1, trees);
        let nearest = past - usize::from(goal - bits[past - 1] < bits[past] - goal);
        end = if later == 0 { trees } else { nearest.clamp(end + 1, trees - later) };
        end
    };
    (0..payloads).rev().map(cut).collect()
}
