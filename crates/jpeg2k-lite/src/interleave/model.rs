//! A model of the symbols of real pictures, which exposes a wrong guess long before its pass ends.
//!
//! A wrong guess decodes to random symbols that follow the MQ coder's own estimates, and those estimates then drift
//! freely. Real symbols keep to the statistics of the blocks around them. The *cost* of a symbol is its information
//! under this model, so a wrong guess soon costs more bits than it has used of the segment.

use crate::{
    block::{Contexts, Pass},
    rect::Orientation,
};

/// A context's counts are halved beyond this, so that they follow the subbands.
const MEMORY: u32 = 500;
/// The count that each symbol starts with.
const PRIOR: f32 = 8.0;

/// Costs are whole numbers, in this many parts of a bit.
pub(super) const PARTS_PER_BIT: i64 = 256;

/// How often each context has had each symbol.
pub(super) type Counts = Contexts<[u32; 2]>;

/// The information in each symbol of each context.
pub(super) type SymbolCosts = Contexts<[u16; 2]>;

/// No model: every guess is plausible.
pub(super) const NO_COSTS: SymbolCosts = Contexts([[0; 2]; 32]);

/// Whether a kind of pass is modelled. The symbols of cleanup passes vary too much from block to block.
pub(super) fn covers(pass: Pass) -> bool {
    pass != Pass::Cleanup
}

/// The counts of recent blocks, by orientation.
#[derive(Clone, Debug)]
pub(super) struct Model([Counts; 4]);

impl Model {
    pub(super) const BLANK: Self = Self([Contexts([[0; 2]; 32]); 4]);

    /// The counts to which a block is added.
    pub(super) fn counts(&mut self, orientation: Orientation) -> &mut Counts {
        let counts = &mut self.0[orientation as usize];
        for pair in &mut counts.0 {
            while pair[0] + pair[1] > MEMORY {
                *pair = pair.map(|count| count / 2);
            }
        }
        counts
    }

    pub(super) fn costs(&self, orientation: Orientation) -> SymbolCosts {
        Contexts(self.0[orientation as usize].0.map(|pair| {
            let pair = pair.map(|count| count as f32 + PRIOR);
            pair.map(|count| {
                (PARTS_PER_BIT as f32 * libm::log2f((pair[0] + pair[1]) / count) + 0.5) as u16
            })
        }))
    }
}
