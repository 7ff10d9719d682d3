//! Where to cut each block: Taubman's post-compression rate-distortion optimisation.

use alloc::{vec, vec::Vec};

use ulp_core::SourceError;

use super::{
    assemble::Assembled,
    coded::{CodedTile, Increment},
    cost::CostModel,
};
use crate::{
    Result, Wavelet,
    block::{BlockCode, Style},
};

/// About what a packet header spends on a block's inclusion and zero planes.
const INCLUSION_BITS: u32 = 5;
/// Once an increment does not fit, at most this many later ones are tried in the room that is left.
const FILL_ATTEMPTS: usize = 24;

impl CodedTile<'_> {
    pub(super) fn body_bytes(&self) -> usize {
        self.blocks.iter().map(|block| block.bytes.len()).sum()
    }

    /// The codestream of all passes, if it fits.
    pub(super) fn whole(&self, cost_model: &dyn CostModel) -> Option<Assembled> {
        let increments = self.increments(cost_model.header_price());
        self.room_after(&increments, cost_model).and_then(|_| self.assemble(&increments))
    }

    /// The best codestream that fits.
    pub(super) fn fit(&self, cost_model: &dyn CostModel) -> Result<Assembled> {
        let budget = self.options.max_bytes;
        let too_small = || SourceError::BudgetTooSmall {
            budget,
            needed: self.cost(&[], cost_model).unwrap_or(usize::MAX),
        };
        let mut room = self.room_after(&[], cost_model).ok_or_else(too_small)?;

        // Phase 1: find by bisection how many of the steepest increments fit.
        let increments = self.increments(cost_model.header_price());
        let (mut fitting, mut too_many) = (0, increments.len() + 1);
        while too_many - fitting > 1 {
            let count = fitting.midpoint(too_many);
            match self.room_after(&increments[..count], cost_model) {
                Some(left) => (fitting, room) = (count, left),
                None => too_many = count,
            }
        }

        // Phase 2: fill the room that is left with later increments that are small enough.
        let mut chosen = increments[..fitting].to_vec();
        let mut passes = vec![0; self.blocks.len()];
        chosen.iter().for_each(|increment| passes[increment.block] = increment.end_pass);
        let mut attempts = 0..FILL_ATTEMPTS;
        for &increment in increments.iter().skip(too_many) {
            if passes[increment.block] != increment.first_pass || increment.cost > room as f64 + 1.0
            {
                continue;
            }
            if attempts.next().is_none() {
                break;
            }
            chosen.push(increment);
            match self.room_after(&chosen, cost_model) {
                Some(left) => (passes[increment.block], room) = (increment.end_pass, left),
                None => chosen.truncate(chosen.len() - 1),
            }
        }
        self.assemble(&chosen).ok_or_else(too_small)
    }

    fn cost(&self, increments: &[Increment], cost_model: &dyn CostModel) -> Option<usize> {
        let assembled = self.assemble(increments)?;
        Some(
            cost_model.cost(assembled.header_bytes, assembled.bytes.len() - assembled.header_bytes),
        )
    }

    /// What the codestream of these increments leaves of the budget, if it fits.
    fn room_after(&self, increments: &[Increment], cost_model: &dyn CostModel) -> Option<usize> {
        self.options.max_bytes.checked_sub(self.cost(increments, cost_model)?)
    }

    /// The increments of all blocks, with the most gain for a byte first.
    fn increments(&self, header_price: f64) -> Vec<Increment> {
        let mut increments = Vec::new();
        for (block, code) in self.blocks.iter().enumerate() {
            self.add_hull(block, code, header_price, &mut increments);
        }
        increments.sort_by(|a, b| b.slope.total_cmp(&a.slope));
        increments
    }

    /// Appends the increments along one block's rate-distortion hull.
    fn add_hull(
        &self,
        block: usize,
        code: &BlockCode,
        header_price: f64,
        hull: &mut Vec<Increment>,
    ) {
        let component = &self.tile.coding.components[0];
        let (first, mut longest) = (hull.len(), 0);
        // The cost and gain after each number of passes.
        let mut points = vec![(0.0, 0.0)];
        for (end_pass, end) in (1u8..).zip(&code.passes) {
            // Estimate the bits that a packet header spends on these passes.
            let length_bits = if component.style.has(Style::RESTART) {
                let start =
                    usize::from(end_pass).checked_sub(2).map_or(0, |pass| code.passes[pass].bytes);
                longest = longest.max(end.bytes - start);
                (u32::from(end_pass) + 1) * bit_length(longest).max(3) - 3
            } else {
                bit_length(end.bytes).max(3 + end_pass.ilog2())
            };
            let count_bits = match end_pass {
                1 | 2 => u32::from(end_pass),
                3..=5 => 4,
                _ => 9,
            };
            let header_bytes = f64::from(INCLUSION_BITS + count_bits + length_bits) / 8.0;
            let (cost, gain) = (end.bytes as f64 + header_price * header_bytes, end.gain);
            points.push((cost, gain));
            // Only a block with all its passes is exact in every decoder, whatever it takes for a midpoint.
            let completes = component.wavelet == Wavelet::Reversible
                && usize::from(end_pass) == code.passes.len();
            // Drop the earlier corners that this point puts under the hull, and then add it.
            loop {
                let last = hull[first..].last();
                let first_pass = last.map_or(0, |last| last.end_pass);
                let from = points[usize::from(first_pass)];
                let cost = (cost - from.0).max(0.01);
                let slope = (gain - from.1) / cost;
                if last.is_some_and(|last| slope >= last.slope) {
                    hull.pop();
                    continue;
                }
                if slope > 0.0 || completes {
                    hull.push(Increment { block, first_pass, end_pass, cost, slope });
                }
                break;
            }
        }
    }
}

fn bit_length(number: usize) -> u32 {
    usize::BITS - number.leading_zeros()
}
