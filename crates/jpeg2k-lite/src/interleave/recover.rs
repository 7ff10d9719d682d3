//! Decodes a codestream of whose body some bits are erased.

use alloc::vec::Vec;

use ulp_core::{DecodeLimits, SourceError};
use ulp_raster::Picture;

use super::{body::Body, disputes::Disputes, segment::Segment};
use crate::{
    Result,
    block::{BlockDecoder, Style},
    codestream::{Codestream, Settings},
    decode::Canvas,
    packet::{self, Piece},
    rect::Plane,
    tile::{Block, Tile},
};

/// A code block as it arrived.
#[derive(Clone, Copy)]
pub(super) struct Damaged<'a> {
    pub(super) block: Block<'a>,
    /// One for each pass, back to back in the body.
    pub(super) pieces: &'a [Piece],
    body: &'a Body,
}

impl Damaged<'_> {
    /// Each pass's erased bits and its bytes.
    pub(super) fn damage(self) -> impl Iterator<Item = (usize, usize)> {
        self.pieces.iter().map(|piece| {
            (
                self.body.erased[piece.bytes()].iter().map(|mask| mask.count_ones() as usize).sum(),
                piece.len,
            )
        })
    }

    pub(super) fn segment(self, pass: usize) -> Segment {
        let bytes = self.pieces[pass].bytes();
        Segment::new(&self.body.bytes[bytes.clone()], &self.body.erased[bytes])
    }

    /// Sets the block's coefficients among `subbands` to the weighted mean of some readings.
    pub(super) fn put(
        self,
        readings: &[Reading],
        decoder: &mut BlockDecoder,
        subbands: &mut [Plane],
    ) {
        let subband = &mut subbands[self.block.band_index];
        subband.rect.rows_of(self.block.rect).for_each(|row| subband.values[row].fill(0.0));
        let total: f32 = readings.iter().map(|reading| reading.weight).sum();
        for reading in readings {
            let (mut pieces, mut bytes) = (Vec::new(), Vec::new());
            for (pass, &guess) in reading.guesses.iter().enumerate() {
                pieces.push(Piece { start: bytes.len(), ..self.pieces[pass] });
                bytes.extend_from_slice(self.segment(pass).with(guess));
            }
            decoder.add(self.block, &pieces, &bytes, reading.weight / total, subband);
        }
    }
}

/// One belief about a block.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Reading {
    /// The values of the erased bits in each of the passes to decode.
    pub(super) guesses: Vec<u32>,
    /// Its share in the block's coefficients.
    pub(super) weight: f32,
}

/// A codestream's tile, and the passes that its header tells of.
pub(super) struct Outline<'a> {
    codestream: Codestream<'a>,
    tile: Tile,
    pieces: Vec<Piece>,
    body: &'a Body,
}

impl<'a> Outline<'a> {
    /// Reads a `header` that may be cut short anywhere.
    pub(super) fn read(
        header: &'a [u8],
        body: &'a Body,
        limits: DecodeLimits,
    ) -> Result<Option<Self>> {
        let Some(codestream) = Codestream::read(header, limits)? else { return Ok(None) };
        let tile = codestream.layout(0, &Settings::default())?;
        let has_the_modes =
            tile.bands.iter().all(|band| band.style == Style(Style::ERTERM | Style::RESTART));
        if !has_the_modes || tile.coding.layers != 1 || codestream.size.tile_count() != 1 {
            return Err(SourceError::malformed(
                "its codestream is not one tile and layer with ERTERM and RESTART",
            ));
        }
        // The only tile-part's headers follow their length.
        let packed_headers =
            codestream.packed_headers.as_deref().and_then(|packed| packed.get(4..));
        let pieces = packet::read(&tile, &body.bytes, Some(packed_headers.unwrap_or_default()))?;
        Ok(Some(Self { codestream, tile, pieces, body }))
    }

    /// The blocks that have passes.
    pub(super) fn blocks(&self) -> impl Iterator<Item = Damaged<'_>> {
        let blocks = packet::by_block(&self.pieces);
        blocks.map(|pieces| Damaged {
            block: self.tile.block(pieces[0].block),
            pieces,
            body: self.body,
        })
    }

    /// The picture in which each block is the mean of the readings that `resolve` gives.
    pub(super) fn picture(
        &self,
        mut resolve: impl FnMut(Damaged<'_>) -> Vec<Reading>,
    ) -> Option<Picture> {
        let (mut decoder, mut subbands) = (BlockDecoder::default(), None);
        let mut disputes = Disputes::default();
        for damaged in self.blocks() {
            let readings = resolve(damaged);
            if readings.iter().any(|reading| !reading.guesses.is_empty()) {
                let subbands = subbands.get_or_insert_with(|| self.tile.blank_subbands());
                damaged.put(&readings, &mut decoder, subbands);
                disputes.note(&self.tile, damaged, readings);
            }
        }
        let is_blank = self.pieces.is_empty() && !self.codestream.tiles.is_empty();
        (is_blank || subbands.is_some()).then(|| {
            let mut canvas = Canvas::new(self.codestream.size);
            if let Some(mut subbands) = subbands {
                disputes.settle(&mut decoder, &mut subbands);
                canvas.paint(&self.tile, subbands);
            }
            canvas.finish()
        })
    }
}
