//! A tile whose blocks have been coded, before it is decided how much of each to send.

use alloc::vec::Vec;

use ulp_raster::Shape;

use super::EncodeOptions;
use crate::{block::BlockCode, tile::Tile};

/// A tile with every pass of every block.
pub(super) struct CodedTile<'a> {
    pub(super) options: &'a EncodeOptions<'a>,
    pub(super) shape: Shape,
    pub(super) tile: Tile,
    pub(super) blocks: Vec<BlockCode>,
    /// The squared error in pixels if no pass at all is sent.
    pub(super) energy: f64,
}

/// The passes of a block from one corner of its rate-distortion hull to the next.
#[derive(Clone, Copy, Debug)]
pub(super) struct Increment {
    pub(super) block: usize,
    pub(super) first_pass: u8,
    pub(super) end_pass: u8,
    /// The bytes of those passes, plus an estimate of the bytes that they add to packet headers.
    pub(super) cost: f64,
    /// The squared error that they remove for each byte of cost.
    pub(super) slope: f64,
}
