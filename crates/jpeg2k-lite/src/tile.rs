//! A tile's subbands, precincts and code blocks, and the order of its packets (annex B).

use alloc::{format, vec::Vec};
use core::ops::Range;

use ulp_core::SourceError;

use crate::{
    Result, Wavelet,
    block::{Grid, Style},
    codestream::{Coding, Component, Progression},
    rect::{Orientation, Plane, Rect},
};

// Precincts and blocks can be as small as one sample, so the limit on pixels does not bound their memory well.
const MAX_PRECINCTS: usize = 1 << 22;
const MAX_BLOCKS: usize = 1 << 25;

/// A subband of one component of a tile.
#[derive(Clone, Debug)]
pub(crate) struct Band {
    pub(crate) rect: Rect,
    pub(crate) orientation: Orientation,
    pub(crate) wavelet: Wavelet,
    pub(crate) style: Style,
    /// The bit planes of a coefficient, M_b.
    pub(crate) planes: u8,
    /// The quantiser's step, Δ_b.
    pub(crate) step: f32,
    precinct_exponents: [u8; 2],
    block_exponents: [u8; 2],
    /// The coordinates of its blocks, which are numbered in raster order from `first_block`.
    blocks: Rect,
    first_block: usize,
}

impl Band {
    /// The coordinates of its blocks in a precinct.
    pub(crate) fn blocks_in(&self, precinct: &Precinct) -> Rect {
        Rect::cell(precinct.cell, self.precinct_exponents)
            .intersect(self.rect)
            .cells(self.block_exponents)
    }

    pub(crate) fn block_number(&self, coordinates: [u64; 2]) -> usize {
        self.first_block + self.blocks.index(coordinates)
    }
}

/// A code block.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Block<'a> {
    pub(crate) band: &'a Band,
    pub(crate) band_index: usize,
    pub(crate) rect: Rect,
}

impl Block<'_> {
    /// Its state before the first pass.
    pub(crate) fn grid(self) -> Grid {
        Grid::new(self.rect, self.band.orientation, self.band.style)
    }
}

/// The part of one resolution of one component that has a packet in each layer.
#[derive(Clone, Debug)]
pub(crate) struct Precinct {
    pub(crate) bands: Range<usize>,
    cell: [u64; 2],
    resolution: u8,
    /// Its place in the progression.
    rank: u128,
}

#[derive(Clone, Debug)]
pub(crate) struct Tile {
    pub(crate) coding: Coding,
    rect: Rect,
    /// Component by component, from coarse to fine.
    pub(crate) bands: Vec<Band>,
    /// In the order of the progression.
    pub(crate) precincts: Vec<Precinct>,
    pub(crate) blocks: usize,
}

impl Tile {
    pub(crate) fn new(rect: Rect, bit_depth: u8, coding: Coding) -> Result<Self> {
        let mut tile = Self {
            coding: coding.clone(),
            rect,
            bands: Vec::new(),
            precincts: Vec::new(),
            blocks: 0,
        };
        for (index, component) in coding.components.iter().enumerate() {
            for resolution in 0..=component.levels {
                tile.add_resolution(index, component, resolution, bit_depth)?;
            }
        }
        tile.precincts.sort_by_key(|precinct| precinct.rank);
        Ok(tile)
    }

    fn add_resolution(
        &mut self,
        index: usize,
        component: &Component,
        resolution: u8,
        bit_depth: u8,
    ) -> Result<()> {
        let halvings = component.levels - resolution;
        let rect = (0..halvings).fold(self.rect, |rect, _| rect.subband(Orientation::LowLow));
        let exponents = component.precinct_exponents[usize::from(resolution)];
        let is_detail = resolution > 0;
        let first_band = self.bands.len();
        for &orientation in
            if is_detail { &Orientation::DETAILS[..] } else { &[Orientation::LowLow] }
        {
            let rect = if is_detail { rect.subband(orientation) } else { rect };
            let precinct_exponents = exponents.map(|exponent| exponent - u8::from(is_detail));
            let block_exponents =
                [0, 1].map(|axis| component.block_exponents[axis].min(precinct_exponents[axis]));
            let (planes, step) =
                component.quantization.of_band(resolution, orientation, bit_depth)?;
            let blocks = rect.cells(block_exponents);
            self.bands.push(Band {
                rect,
                orientation,
                wavelet: component.wavelet,
                style: component.style,
                planes,
                step: if component.wavelet == Wavelet::Reversible { 1.0 } else { step },
                precinct_exponents,
                block_exponents,
                blocks,
                first_block: self.blocks,
            });
            self.blocks += blocks.area();
        }
        let cells = rect.cells(exponents);
        if self.precincts.len() + cells.area() > MAX_PRECINCTS || self.blocks > MAX_BLOCKS {
            let what = format!(
                "a tile with over {MAX_PRECINCTS} precincts or {MAX_BLOCKS} code blocks: use larger ones"
            );
            return Err(SourceError::unsupported(what));
        }
        for cell in cells.points() {
            // Section B.12.1: a precinct is met at its top left corner on the reference grid, or at the tile's.
            let corner = Rect::cell(cell, exponents.map(|exponent| exponent + halvings));
            let (x, y) = (corner.x0.max(self.rect.x0), corner.y0.max(self.rect.y0));
            let (c, r) = (index as u64, u64::from(resolution));
            let keys = match self.coding.progression {
                Progression::Lrcp | Progression::Rlcp => [r, c, y, x],
                Progression::Rpcl => [r, y, x, c],
                Progression::Pcrl => [y, x, c, r],
                Progression::Cprl => [c, y, x, r],
            };
            let rank = keys.iter().fold(0, |rank, &key| rank << 32 | u128::from(key));
            self.precincts.push(Precinct {
                bands: first_band..self.bands.len(),
                cell,
                resolution,
                rank,
            });
        }
        Ok(())
    }

    /// Each packet's precinct and layer, in the order of the codestream.
    pub(crate) fn packets(&self) -> impl Iterator<Item = (usize, u16)> {
        // The layers loop around all precincts, around those of a resolution, or around each one.
        let groups = self.precincts.chunk_by(|a, b| match self.coding.progression {
            Progression::Lrcp => true,
            Progression::Rlcp => a.resolution == b.resolution,
            _ => false,
        });
        let ranges = groups.scan(0..0, |range, group| {
            *range = range.end..range.end + group.len();
            Some(range.clone())
        });
        ranges.flat_map(|range| {
            (0..self.coding.layers)
                .flat_map(move |layer| range.clone().map(move |precinct| (precinct, layer)))
        })
    }

    pub(crate) fn block(&self, number: usize) -> Block<'_> {
        let band_index = self.bands.partition_point(|band| band.first_block <= number) - 1;
        let band = &self.bands[band_index];
        let cell = Rect::cell(band.blocks.point(number - band.first_block), band.block_exponents);
        Block { band, band_index, rect: cell.intersect(band.rect) }
    }

    /// A plane of zeros for each subband.
    pub(crate) fn blank_subbands(&self) -> Vec<Plane> {
        self.bands.iter().map(|band| Plane::zeros(band.rect)).collect()
    }
}
