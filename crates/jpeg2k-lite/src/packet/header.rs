//! The packet header of section B.10. One traversal serves both the writer and the reader.
//!
//! A header starts with a bit that says whether the packet holds anything. If it does, each code block follows:
//!
//! ```text
//! included?           a tag tree until the block's first inclusion, and one bit after that
//! zero bit planes     a tag tree, at the first inclusion only
//! number of passes    table B.4
//! growth of Lblock    unary
//! lengths             one for each codeword segment
//! ```

use alloc::{format, vec, vec::Vec};

use ulp_core::SourceError;

use super::{
    bits::{Bits, HeaderError},
    piece::Piece,
    tag_tree::TagTree,
};
use crate::{
    block::{MAX_PLANES, Pass},
    rect::Rect,
    tile::{Band, Tile},
};

fn damaged(cause: &'static str) -> HeaderError {
    HeaderError::Refused(SourceError::malformed(cause))
}

/// What earlier headers have said of a block.
#[derive(Clone, Copy, Debug)]
struct BlockState {
    passes: u8,
    zero_planes: u8,
    /// Lblock of section B.10.7.1.
    length_bits: u8,
}

/// The code blocks of a precinct in one subband, with their two tag trees.
#[derive(Clone, Debug)]
struct PrecinctBand {
    blocks: Rect,
    first_layers: TagTree,
    zero_planes: TagTree,
}

/// The pieces that a writer is to announce, in order of block and pass. A reader's is empty.
struct PiecesToWrite<'a> {
    pieces: &'a [Piece],
    /// Each block's first piece, and the end of the last block's.
    starts: Vec<usize>,
}

impl<'a> PiecesToWrite<'a> {
    fn new(pieces: &'a [Piece], blocks: usize) -> Self {
        let mut starts = Vec::new();
        for (index, piece) in pieces.iter().enumerate() {
            starts.resize(piece.block + 1, index);
        }
        if !pieces.is_empty() {
            starts.resize(blocks + 1, pieces.len());
        }
        Self { pieces, starts }
    }

    fn of_block(&self, block: usize) -> &'a [Piece] {
        self.starts.get(block..block + 2).map_or(&[], |ends| &self.pieces[ends[0]..ends[1]])
    }

    fn in_layer(&self, block: usize, layer: u16) -> &'a [Piece] {
        let pieces = self.of_block(block);
        let pieces = &pieces[pieces.partition_point(|piece| piece.layer < layer)..];
        &pieces[..pieces.partition_point(|piece| piece.layer == layer)]
    }
}

/// The state that the headers of a tile share.
pub(super) struct Headers<'a> {
    tile: &'a Tile,
    plan: PiecesToWrite<'a>,
    states: Vec<BlockState>,
    /// By precinct and subband. They are made only when a packet needs them, so that a short input cannot take much
    /// memory.
    trees: Vec<Vec<PrecinctBand>>,
    /// Each precinct and layer in which the plan has something.
    nonempty_packets: Vec<(usize, u16)>,
}

impl<'a> Headers<'a> {
    pub(super) fn new(tile: &'a Tile, pieces: &'a [Piece]) -> Self {
        let states = vec![BlockState { passes: 0, zero_planes: 0, length_bits: 3 }; tile.blocks];
        let plan = PiecesToWrite::new(pieces, tile.blocks);
        let mut nonempty_packets = Vec::new();
        for (index, precinct) in tile.precincts.iter().enumerate().filter(|_| !pieces.is_empty()) {
            for band in &tile.bands[precinct.bands.clone()] {
                let planned = band
                    .blocks_in(precinct)
                    .points()
                    .flat_map(|at| plan.of_block(band.block_number(at)));
                nonempty_packets.extend(planned.map(|piece| (index, piece.layer)));
                nonempty_packets.dedup();
            }
        }
        nonempty_packets.sort_unstable();
        Self { tile, plan, states, trees: vec![Vec::new(); tile.precincts.len()], nonempty_packets }
    }

    /// Codes one header and appends its pieces to `announced`. Returns the number of blocks that it went over.
    pub(super) fn code(
        &mut self,
        bits: &mut impl Bits,
        precinct: usize,
        layer: u16,
        announced: &mut Vec<Piece>,
    ) -> Result<usize, HeaderError> {
        if !bits.bit(self.nonempty_packets.binary_search(&(precinct, layer)).is_ok())? {
            return Ok(0);
        }
        let (trees, precinct) = (&mut self.trees[precinct], &self.tile.precincts[precinct]);
        let bands = &self.tile.bands[precinct.bands.clone()];
        if trees.is_empty() {
            *trees = bands
                .iter()
                .map(|band| PrecinctBand::new(band, band.blocks_in(precinct), &self.plan))
                .collect();
        }
        for (band, trees) in bands.iter().zip(&mut *trees) {
            for at in trees.blocks.points() {
                let block = band.block_number(at);
                let (state, planned) = (&mut self.states[block], self.plan.in_layer(block, layer));
                let is_included = match state.passes {
                    0 => trees.code_first_inclusion(bits, band, at, layer, state)?,
                    _ => bits.bit(!planned.is_empty())?,
                };
                if is_included {
                    state.code_pieces(bits, band, (block, layer), planned, announced)?;
                }
            }
        }
        Ok(trees.iter().map(|trees| trees.blocks.area()).sum())
    }
}

impl PrecinctBand {
    fn new(band: &Band, blocks: Rect, plan: &PiecesToWrite<'_>) -> Self {
        let tree = TagTree::new(blocks.width(), blocks.height());
        let mut trees = Self { blocks, first_layers: tree.clone(), zero_planes: tree };
        for at in blocks.points() {
            if let Some(first) = plan.of_block(band.block_number(at)).first() {
                let leaf = trees.leaf(at);
                trees.first_layers.set(leaf, first.layer);
                trees.zero_planes.set(leaf, first.zero_planes.into());
            }
        }
        trees
    }

    fn leaf(&self, [x, y]: [u64; 2]) -> [usize; 2] {
        [(x - self.blocks.x0) as usize, (y - self.blocks.y0) as usize]
    }

    /// Sections B.10.4 and B.10.5.
    fn code_first_inclusion(
        &mut self,
        bits: &mut impl Bits,
        band: &Band,
        at: [u64; 2],
        layer: u16,
        state: &mut BlockState,
    ) -> Result<bool, HeaderError> {
        let leaf = self.leaf(at);
        if self.first_layers.code(bits, leaf, layer)?.is_none() {
            return Ok(false);
        }
        let zero_planes = self.zero_planes.code(bits, leaf, band.planes.into())?;
        state.zero_planes =
            zero_planes.ok_or(damaged("a code block skips more bit planes than it has"))? as u8;
        if band.planes - state.zero_planes > MAX_PLANES {
            let what = format!("code blocks of more than {MAX_PLANES} bit planes");
            return Err(HeaderError::Refused(SourceError::unsupported(what)));
        }
        Ok(true)
    }
}

impl BlockState {
    /// Sections B.10.6 and B.10.7.
    fn code_pieces(
        &mut self,
        bits: &mut impl Bits,
        band: &Band,
        (block, layer): (usize, u16),
        planned: &[Piece],
        announced: &mut Vec<Piece>,
    ) -> Result<(), HeaderError> {
        let passes =
            code_pass_count(bits, planned.iter().map(|piece| usize::from(piece.passes)).sum())?;
        let end = usize::from(self.passes) + passes;
        if end > Pass::count(band.planes - self.zero_planes).into() {
            return Err(damaged("a code block has more passes than its bit planes allow"));
        }
        let needed = |piece: &Piece| {
            (usize::BITS - piece.len.leading_zeros()).saturating_sub(piece.passes.ilog2())
        };
        let needed = planned.iter().map(needed).max().unwrap_or(0);
        while bits.bit(u32::from(self.length_bits) < needed)? {
            self.length_bits = self.length_bits.saturating_add(1);
        }
        let (mut planned, end) = (planned.iter(), end as u8);
        while self.passes < end {
            let first_pass = self.passes;
            self.passes = (first_pass + 1..end)
                .find(|&next| band.style.ends_segment(next - 1))
                .unwrap_or(end);
            let passes = self.passes - first_pass;
            let length_bits = u32::from(self.length_bits) + passes.ilog2();
            if length_bits > 32 {
                return Err(damaged("a code block's length has more than 32 bits"));
            }
            let (start, len) = planned.next().map_or((0, 0), |piece| (piece.start, piece.len));
            let len = bits.number(length_bits, len)?;
            announced.push(Piece {
                block,
                layer,
                zero_planes: self.zero_planes,
                first_pass,
                passes,
                start,
                len,
            });
        }
        Ok(())
    }
}

/// Table B.4: fields of growing width, each of which passes on to the next when it is all ones.
fn code_pass_count(bits: &mut impl Bits, count: usize) -> Result<usize, HeaderError> {
    let mut total = 1;
    for width in [1, 1, 2, 5, 7] {
        let all_ones = (1 << width) - 1;
        let field = bits.number(width, count.saturating_sub(total).min(all_ones))?;
        total += field;
        if field < all_ones {
            break;
        }
    }
    Ok(total)
}
