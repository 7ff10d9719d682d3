//! A code block with erased bits, and what those bits may have been.

use alloc::vec::Vec;

use super::{body::Body, segment::Segment};
use crate::{block::BlockDecoder, packet::Piece, rect::Plane, tile::Block};

/// A code block as it arrived.
#[derive(Clone, Copy)]
pub(super) struct DamagedBlock<'a> {
    pub(super) block: Block<'a>,
    /// One piece for each pass. They lie back to back in the body.
    pub(super) pieces: &'a [Piece],
    pub(super) body: &'a Body,
}

/// One possible value of a block's erased bits.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Hypothesis {
    /// The values of the erased bits in each of the passes to decode.
    pub(super) guesses: Vec<u32>,
    /// Its weight in the mean that gives the block's coefficients.
    pub(super) weight: f32,
}

impl DamagedBlock<'_> {
    /// For each pass, the number of its bits that are erased and its length in bytes.
    pub(super) fn damage(self) -> impl Iterator<Item = (usize, usize)> {
        self.pieces.iter().map(|piece| {
            let masks = &self.body.erased[piece.bytes()];
            (masks.iter().map(|mask| mask.count_ones() as usize).sum(), piece.len)
        })
    }

    pub(super) fn segment(self, pass: usize) -> Segment {
        let bytes = self.pieces[pass].bytes();
        Segment::new(&self.body.bytes[bytes.clone()], &self.body.erased[bytes])
    }

    /// Sets the block's coefficients in `subbands` to the weighted mean of what these hypotheses decode to.
    pub(super) fn put(
        self,
        hypotheses: &[Hypothesis],
        decoder: &mut BlockDecoder,
        subbands: &mut [Plane],
    ) {
        let subband = &mut subbands[self.block.band_index];
        subband.rect.rows_of(self.block.rect).for_each(|row| subband.values[row].fill(0.0));
        let total: f32 = hypotheses.iter().map(|hypothesis| hypothesis.weight).sum();
        for hypothesis in hypotheses {
            let (mut pieces, mut bytes) = (Vec::new(), Vec::new());
            for (pass, &guess) in hypothesis.guesses.iter().enumerate() {
                pieces.push(Piece { start: bytes.len(), ..self.pieces[pass] });
                bytes.extend_from_slice(self.segment(pass).with(guess));
            }
            decoder.add(self.block, &pieces, &bytes, hypothesis.weight / total, subband);
        }
    }
}
