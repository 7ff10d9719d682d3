//! The choices within one band: its best codes at a given price, and its best use of a few more bytes.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use super::problem::{Grain, Plane};
use crate::hull::{self, Code, CodeHull};

/// The code of a plane that is not sent.
const UNSENT: Code = Code { data: usize::MAX, cost: 0.0, survival: 0.0 };

/// The table of one band, in the form that the search needs.
#[derive(Debug)]
pub(super) struct Band {
    /// `(bytes, reduction)` of the first 0, 1, 2 … planes.
    totals: Vec<(f64, f64)>,
    /// The counts of planes at the corners of the concave hull. Planes between two corners fare best under one code.
    corners: Vec<usize>,
}

/// A step of marginal analysis: these planes get this code.
#[derive(Clone, Debug)]
pub(super) struct Move {
    planes: Range<usize>,
    code: Code,
    pub(super) cost: f64,
    /// The expected reduction that it adds for each byte.
    pub(super) gain_per_byte: f64,
}

impl Move {
    pub(super) fn apply(&self, grain: Grain, sent: &mut Vec<Code>) {
        let kept = if grain == Grain::BitPlane { sent.len() } else { 0 };
        sent.resize(kept.max(self.planes.end), UNSENT);
        sent[self.planes.clone()].fill(self.code);
    }
}

impl Band {
    pub(super) fn new(planes: &[Plane]) -> Result<Self, &'static str> {
        let (mut totals, mut total) = (vec![(0.0, 0.0)], (0.0, 0.0));
        for plane in planes {
            total = (total.0 + plane.bytes as f64, total.1 + plane.reduction);
            if plane.bytes == 0 {
                return Err("a plane has no bytes: join it to its neighbour");
            } else if !total.1.is_finite() {
                return Err("the reductions must be finite numbers");
            }
            totals.push(total);
        }
        Ok(Self { corners: hull::corners(&hull::edges(&totals), planes.len()), totals })
    }

    /// `(bytes, reduction)` of some planes together.
    pub(super) fn sum(&self, planes: Range<usize>) -> (f64, f64) {
        let (first, last) = (self.totals[planes.start], self.totals[planes.end]);
        (last.0 - first.0, last.1 - first.1)
    }

    /// `(cost, expected reduction)` of sending the first planes under these codes.
    pub(super) fn outcome(&self, sent: &[Code]) -> (f64, f64) {
        runs(sent).fold((0.0, 0.0), |(cost, gain), (planes, code)| {
            let (bytes, reduction) = self.sum(planes);
            (cost + bytes * code.cost, gain + reduction * code.survival)
        })
    }

    /// The planes of each edge of the hull.
    pub(super) fn edges(&self) -> impl Iterator<Item = Range<usize>> {
        [0].iter().chain(&self.corners).zip(&self.corners).map(|(&start, &end)| start..end)
    }

    /// Sets `sent` to the codes that maximise the expected reduction less `price` times the cost.
    pub(super) fn choose_at_price(
        &self,
        code_hull: &CodeHull,
        grain: Grain,
        price: f64,
        sent: &mut Vec<Code>,
    ) {
        // The best code for some planes together, and the profit that they make with it.
        let best_code = |planes: Range<usize>| {
            let (bytes, reduction) = self.sum(planes);
            let code = code_hull.best(reduction / bytes, price);
            (code, bytes * code.profit(reduction / bytes, price))
        };
        sent.clear();
        if grain == Grain::BitPlane {
            // Each edge of the hull has its own code. The first edge that makes no profit ends the band.
            for planes in self.edges() {
                match best_code(planes.clone()) {
                    (code, profit) if profit > 0.0 => sent.resize(planes.end, code),
                    _ => break,
                }
            }
        } else {
            // The band has one code, and ends at the corner with the highest profit.
            let mut best_profit = 0.0;
            let mut best = None;
            for &end in &self.corners {
                let (code, profit) = best_code(0..end);
                if profit > 0.0 && profit >= best_profit {
                    (best_profit, best) = (profit, Some((end, code)));
                }
            }
            if let Some((end, code)) = best {
                sent.resize(end, code);
            }
        }
    }

    /// The move of at most `room` bytes that adds most for each byte.
    pub(super) fn best_move(
        &self,
        codes: &[Code],
        grain: Grain,
        sent: &[Code],
        room: f64,
    ) -> Option<Move> {
        let mut best: Option<Move> = None;
        // Tries `planes` with each of `codes`, whose costs rise, in place of an `old` pair of cost and expected
        // reduction.
        let mut consider = |planes: Range<usize>, codes: &[Code], old: (f64, f64)| {
            let (bytes, reduction) = self.sum(planes.clone());
            for &code in codes.iter().take_while(|code| bytes * code.cost - old.0 <= room) {
                let (cost, gain) = (bytes * code.cost - old.0, reduction * code.survival - old.1);
                let gain_per_byte = if cost > 0.0 { gain / cost } else { f64::INFINITY };
                if gain > 0.0 && best.as_ref().is_none_or(|best| gain_per_byte > best.gain_per_byte)
                {
                    best = Some(Move { planes: planes.clone(), code, cost, gain_per_byte });
                }
            }
        };
        if grain == Grain::BitPlane {
            // The first planes of a run get a stronger code, up to that of the run before.
            let mut allowed = codes;
            for (run, old) in runs(sent).chain([(sent.len()..self.totals.len() - 1, UNSENT)]) {
                let (weaker, stronger) =
                    allowed.split_at(allowed.partition_point(|code| code.data >= old.data));
                for planes in run.clone().map(|last| run.start..last + 1) {
                    let (bytes, reduction) = self.sum(planes.clone());
                    consider(planes, stronger, (bytes * old.cost, reduction * old.survival));
                }
                allowed = weaker;
            }
        } else {
            let old = self.outcome(sent);
            (1..self.totals.len()).for_each(|end| consider(0..end, codes, old));
        }
        best
    }
}

/// The runs of planes that share a code.
fn runs(sent: &[Code]) -> impl Iterator<Item = (Range<usize>, Code)> {
    sent.chunk_by(|a, b| a.data == b.data).scan(0, |end, run| {
        *end += run.len();
        Some((*end - run.len()..*end, run[0]))
    })
}
