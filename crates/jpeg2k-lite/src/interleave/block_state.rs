//! A block decoder that can be copied between passes.

use super::model::{self, Counts};
use crate::{
    block::{Coder, Contexts, Grid, Pass},
    mq::MqDecoder,
    tile::Block,
};

/// A decoder that keeps no coefficients.
pub(super) struct SymbolDecoder<'a> {
    pub(super) mq: MqDecoder<'a>,
    pub(super) contexts: &'a mut Contexts,
}

impl Coder for SymbolDecoder<'_> {
    #[inline(always)]
    fn code(&mut self, context: u8, _symbol: bool) -> bool {
        self.mq.decode(&mut self.contexts[context])
    }
}

/// A [`SymbolDecoder`] that counts its symbols.
struct Counting<'a> {
    decoder: SymbolDecoder<'a>,
    counts: &'a mut Counts,
}

impl Coder for Counting<'_> {
    #[inline(always)]
    fn code(&mut self, context: u8, symbol: bool) -> bool {
        let symbol = self.decoder.code(context, symbol);
        self.counts[context][usize::from(symbol)] += 1;
        symbol
    }
}

/// All that a block's decoder carries from one pass to the next.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct BlockState {
    pub(super) grid: Grid,
    pub(super) contexts: Contexts,
    pub(super) passes: u8,
}

impl BlockState {
    pub(super) fn new(block: Block<'_>) -> Self {
        Self { grid: block.grid(), contexts: Contexts::INITIAL, passes: 0 }
    }

    /// Decodes the next pass, and returns the result of its [termination check](crate::mq::Registers::termination).
    pub(super) fn decode(&mut self, bytes: &[u8]) -> Option<f64> {
        let mut decoder = SymbolDecoder { mq: MqDecoder::new(bytes), contexts: &mut self.contexts };
        self.grid.code_pass(Pass::at(self.passes), &mut decoder);
        self.passes += 1;
        decoder.mq.registers.termination(bytes.len())
    }

    /// Decodes the next pass, and counts its symbols if the model covers it.
    pub(super) fn learn(&mut self, bytes: &[u8], counts: &mut Counts) {
        let pass = Pass::at(self.passes);
        if !model::covers(pass) {
            self.decode(bytes);
            return;
        }
        let decoder = SymbolDecoder { mq: MqDecoder::new(bytes), contexts: &mut self.contexts };
        self.grid.code_pass(pass, &mut Counting { decoder, counts });
        self.passes += 1;
    }
}
