//! The share of one code block in one packet.

use core::ops::Range;

/// Passes of one block that lie in one layer and one codeword segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Piece {
    pub(crate) block: usize,
    pub(crate) layer: u16,
    /// The block's leading bit planes that are all zeros.
    pub(crate) zero_planes: u8,
    pub(crate) first_pass: u8,
    pub(crate) passes: u8,
    /// Where its bytes are, in a buffer that goes with the piece.
    pub(crate) start: usize,
    pub(crate) len: usize,
}

impl Piece {
    pub(crate) fn end_pass(&self) -> u8 {
        self.first_pass + self.passes
    }

    pub(crate) fn bytes(&self) -> Range<usize> {
        self.start..self.start + self.len
    }
}

/// Groups pieces by block. They must be in order of block and pass.
pub(crate) fn by_block(pieces: &[Piece]) -> impl Iterator<Item = &[Piece]> {
    pieces.chunk_by(|a, b| a.block == b.block)
}
