//! The packet header of section B.10: one traversal for the writer and the reader.

use alloc::{format, vec, vec::Vec};

use ulp_core::SourceError;

use super::{Piece, bits::Bits, tag_tree::TagTree};
use crate::{
    block::{MAX_PLANES, Pass},
    rect::Rect,
    tile::{Band, Tile},
};

/// Why a header could not be read to its end.
#[derive(Debug)]
pub(super) enum Stop {
    CutShort,
    Refused(SourceError),
}

fn damaged(cause: &'static str) -> Stop {
    Stop::Refused(SourceError::malformed(cause))
}

/// What earlier headers have said of a block.
#[derive(Clone, Copy, Debug)]
struct History {
    passes: u8,
    zero_planes: u8,
    /// Lblock of section B.10.7.1.
    length_bits: u8,
}

/// A precinct's blocks in one subband.
#[derive(Clone, Debug)]
struct Trees {
    blocks: Rect,
    first_layers: TagTree,
    zero_planes: TagTree,
}

/// The pieces that a writer is to announce, in order of block and pass. A reader's is empty.
struct Plan<'a> {
    pieces: &'a [Piece],
    /// Each block's first piece, and the end of the last block's.
    starts: Vec<usize>,
}

impl<'a> Plan<'a> {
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
    plan: Plan<'a>,
    histories: Vec<History>,
    /// By precinct and subband. They are made when first needed, so that they cost a reader some input.
    trees: Vec<Vec<Trees>>,
    /// Each precinct and layer in which the plan has something.
    busy: Vec<(usize, u16)>,
}

impl<'a> Headers<'a> {
    pub(super) fn new(tile: &'a Tile, pieces: &'a [Piece]) -> Self {
        let histories = vec![History { passes: 0, zero_planes: 0, length_bits: 3 }; tile.blocks];
        let plan = Plan::new(pieces, tile.blocks);
        let mut busy = Vec::new();
        for (index, precinct) in tile.precincts.iter().enumerate().filter(|_| !pieces.is_empty()) {
            for band in &tile.bands[precinct.bands.clone()] {
                let planned = band
                    .blocks_in(precinct)
                    .points()
                    .flat_map(|at| plan.of_block(band.block_number(at)));
                busy.extend(planned.map(|piece| (index, piece.layer)));
                busy.dedup();
            }
        }
        busy.sort_unstable();
        Self { tile, plan, histories, trees: vec![Vec::new(); tile.precincts.len()], busy }
    }

    /// Codes one header and appends its pieces to `announced`. Returns the number of blocks that it went over.
    pub(super) fn code(
        &mut self,
        bits: &mut impl Bits,
        precinct: usize,
        layer: u16,
        announced: &mut Vec<Piece>,
    ) -> Result<usize, Stop> {
        if !bits.bit(self.busy.binary_search(&(precinct, layer)).is_ok())? {
            return Ok(0);
        }
        let (trees, precinct) = (&mut self.trees[precinct], &self.tile.precincts[precinct]);
        let bands = &self.tile.bands[precinct.bands.clone()];
        if trees.is_empty() {
            *trees = bands
                .iter()
                .map(|band| Trees::new(band, band.blocks_in(precinct), &self.plan))
                .collect();
        }
        for (band, trees) in bands.iter().zip(&mut *trees) {
            for at in trees.blocks.points() {
                let block = band.block_number(at);
                let (history, planned) =
                    (&mut self.histories[block], self.plan.in_layer(block, layer));
                let is_included = match history.passes {
                    0 => trees.code_first_inclusion(bits, band, at, layer, history)?,
                    _ => bits.bit(!planned.is_empty())?,
                };
                if is_included {
                    history.code_pieces(bits, band, (block, layer), planned, announced)?;
                }
            }
        }
        Ok(trees.iter().map(|trees| trees.blocks.area()).sum())
    }
}

impl Trees {
    fn new(band: &Band, blocks: Rect, plan: &Plan<'_>) -> Self {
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
        history: &mut History,
    ) -> Result<bool, Stop> {
        let leaf = self.leaf(at);
        if self.first_layers.code(bits, leaf, layer)?.is_none() {
            return Ok(false);
        }
        let zero_planes = self.zero_planes.code(bits, leaf, band.planes.into())?;
        history.zero_planes =
            zero_planes.ok_or(damaged("a code block skips more bit planes than it has"))? as u8;
        if band.planes - history.zero_planes > MAX_PLANES {
            let what = format!("code blocks of more than {MAX_PLANES} bit planes");
            return Err(Stop::Refused(SourceError::unsupported(what)));
        }
        Ok(true)
    }
}

impl History {
    /// Sections B.10.6 and B.10.7.
    fn code_pieces(
        &mut self,
        bits: &mut impl Bits,
        band: &Band,
        (block, layer): (usize, u16),
        planned: &[Piece],
        announced: &mut Vec<Piece>,
    ) -> Result<(), Stop> {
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
fn code_pass_count(bits: &mut impl Bits, count: usize) -> Result<usize, Stop> {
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
