//! Where to cut the sequence of trees into payloads.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use super::costs::Costs;

/// How many trees a cut may move from where equal shares of the bits would put it.
const REACH: usize = 8;

/// `payloads` runs, none empty, that cover all trees and remove the most error with `room_bits` each.
///
/// This is a dynamic program over the places of the cuts. There must be as many trees as payloads, or more.
pub(super) fn share_out(costs: &Costs, payloads: usize, room_bits: f64) -> Vec<Range<usize>> {
    let trees = costs.trees();
    // For each place of a cut: the best gain of the runs before it, and where the last of them starts.
    let mut stages = vec![(0, vec![(0.0, 0)])];
    for (done, even) in (1..).zip(even_cuts(costs, payloads, room_bits)) {
        let reach = if done < payloads { REACH } else { 0 };
        let (low, high) = (even.saturating_sub(reach).max(done), (even + reach).min(trees));
        let (first, before) = &stages[done - 1];
        let best = (low..=high).map(|end| {
            let starts = (*first..end).zip(before);
            let gains =
                starts.map(|(start, best)| (best.0 + costs.gain(start..end, room_bits), start));
            gains
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .expect("each stage starts after the one before")
        });
        stages.push((low, best.collect()));
    }
    let mut end = trees;
    let runs = stages[1..].iter().rev().map(|(first, best)| {
        let run = best[end - first].1..end;
        end = run.start;
        run
    });
    let mut runs: Vec<_> = runs.collect();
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
