//! What each tree costs and gains, so that any run of trees can be judged without coding it.

use alloc::vec::Vec;
use core::ops::Range;

use ulp_range_coder::BitCoder;

use super::order::Order;
use crate::{
    model::Model,
    oracle::EncoderOracle,
    passes::{PassCoder, Passes},
    quantizer::{LOWEST_PLANE, PassPosition, gain},
};

/// The planes at whose ends trees are measured, around the one where the budget runs out.
const PLANES: usize = 5;

/// Bits spent, and the squared error that they removed.
#[derive(Clone, Copy, Debug, Default)]
struct Point {
    bits: f64,
    gain: f64,
}

/// A coder that writes nothing, and only adds up the bits that its decisions would take.
struct BitCounter {
    /// The probability of the decisions whose bits are not yet in `spent`.
    pending: f64,
    spent: Point,
}

impl BitCounter {
    fn new() -> Self {
        Self { pending: 1.0, spent: Point::default() }
    }

    fn read(&mut self) -> Point {
        self.spent.bits -= libm::log2(core::mem::replace(&mut self.pending, 1.0));
        self.spent
    }
}

impl BitCoder for BitCounter {
    #[inline(always)]
    fn code(&mut self, probability: u16, bit: impl FnOnce() -> bool) -> Option<bool> {
        let (bit, one) = (bit(), f64::from(probability) / 65_536.0);
        self.pending *= if bit { one } else { 1.0 - one };
        if self.pending < 1e-200 {
            self.read();
        }
        Some(bit)
    }
}

impl PassCoder for BitCounter {
    #[inline(always)]
    fn bit_coded(&mut self, before: PassPosition, value: f32) {
        self.spent.gain += gain(value, before.plane);
    }
}

/// For each number of trees from the first on, their sums at the end of each measured plane.
pub(super) struct Costs(Vec<[Point; PLANES]>);

impl Costs {
    /// Codes each tree alone, a plane further than `budget_bits` go for all of them together.
    pub(super) fn measure(
        order: &Order<'_>,
        known: &EncoderOracle,
        model: &mut Model,
        budget_bits: f64,
    ) -> Self {
        let forest = order.forest;
        // Phase 1: code all trees together, to find the plane in which the budget runs out.
        let mut passes = Passes::new(forest, known, model, BitCounter::new());
        let top = known.top_plane(forest.all_roots());
        passes.add_roots(forest.all_roots());
        let last = (LOWEST_PLANE..=top).rev().find(|&plane| {
            passes.code_plane(plane);
            passes.coder.read().bits > budget_bits
        });
        passes.reset(forest.all_roots());
        let last_plane = last.map_or(LOWEST_PLANE, |plane| (plane - 1).max(LOWEST_PLANE));

        // Phase 2: code each tree alone, down to the plane after that one.
        let mut sums = Vec::with_capacity(order.len() + 1);
        sums.push([Point::default(); PLANES]);
        for tree in 0..order.len() {
            let (roots, mut sum) = (|| order.roots(tree..tree + 1), sums[tree]);
            passes.coder = BitCounter::new();
            passes.add_roots(roots());
            for plane in (last_plane..=top).rev() {
                passes.code_plane(plane);
                if let Some(point) = sum.iter_mut().nth_back(usize::from(plane - last_plane)) {
                    let spent = passes.coder.read();
                    *point = Point { bits: point.bits + spent.bits, gain: point.gain + spent.gain };
                }
            }
            passes.reset(roots());
            sums.push(sum);
        }
        Self(sums)
    }

    pub(super) fn trees(&self) -> usize {
        self.0.len() - 1
    }

    /// The points of a run of trees, from nothing spent on.
    fn points(&self, trees: Range<usize>) -> [Point; PLANES + 1] {
        let mut points = [Point::default(); PLANES + 1];
        for (point, (from, to)) in
            points[1..].iter_mut().zip(self.0[trees.start].iter().zip(&self.0[trees.end]))
        {
            *point = Point { bits: to.bits - from.bits, gain: to.gain - from.gain };
        }
        points
    }

    /// The squared error that `bits` remove from a run of trees coded together.
    pub(super) fn gain(&self, trees: Range<usize>, bits: f64) -> f64 {
        let points = self.points(trees);
        let Some([from, to]) = points.array_windows().find(|[_, to]| to.bits > bits) else {
            return points[PLANES].gain;
        };
        // A plane's first bits gain more than its last.
        let share = (bits - from.bits) / (to.bits - from.bits);
        from.gain + (to.gain - from.gain) * share * (1.4 - 0.4 * share)
    }

    /// The bits of the first 0, 1, 2 … trees, when all stop at the moment where `budget_bits` run out.
    pub(super) fn running_bits(&self, budget_bits: f64) -> Vec<f64> {
        let all = self.points(0..self.trees());
        let plane = all[1..PLANES].partition_point(|point| point.bits <= budget_bits);
        let share =
            ((budget_bits - all[plane].bits) / (all[plane + 1].bits - all[plane].bits)).min(1.0);
        let bits = |trees| {
            let points = self.points(0..trees);
            points[plane].bits + share * (points[plane + 1].bits - points[plane].bits)
        };
        (0..=self.trees()).map(bits).collect()
    }
}
