//! Decodes a codestream of whose body some bits are erased.

use alloc::vec::Vec;

use ulp_core::{DecodeLimits, SourceError};
use ulp_raster::Picture;

use super::{
    ambiguity::AmbiguousBlocks,
    body::Body,
    damaged::{DamagedBlock, Hypothesis},
};
use crate::{
    Result,
    block::{BlockDecoder, Style},
    codestream::{Codestream, Settings},
    decode::Canvas,
    packet::{self, Piece},
    tile::Tile,
};

/// A codestream's tile, and the passes that its header tells of.
pub(super) struct DamagedCodestream<'a> {
    codestream: Codestream<'a>,
    tile: Tile,
    pieces: Vec<Piece>,
    body: &'a Body,
}

impl<'a> DamagedCodestream<'a> {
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
    pub(super) fn blocks(&self) -> impl Iterator<Item = DamagedBlock<'_>> {
        let blocks = packet::by_block(&self.pieces);
        blocks.map(|pieces| DamagedBlock {
            block: self.tile.block(pieces[0].block),
            pieces,
            body: self.body,
        })
    }

    /// The picture in which each block is the weighted mean of the hypotheses that `resolve` gives for it. Returns
    /// `None` if no pass could be restored, unless the picture has none.
    pub(super) fn picture(
        &self,
        mut resolve: impl FnMut(DamagedBlock<'_>) -> Vec<Hypothesis>,
    ) -> Option<Picture> {
        let (mut decoder, mut subbands) = (BlockDecoder::default(), None);
        let mut ambiguous = AmbiguousBlocks::default();
        for damaged in self.blocks() {
            let hypotheses = resolve(damaged);
            if hypotheses.iter().any(|hypothesis| !hypothesis.guesses.is_empty()) {
                let subbands = subbands.get_or_insert_with(|| self.tile.blank_subbands());
                damaged.put(&hypotheses, &mut decoder, subbands);
                ambiguous.note(&self.tile, damaged, hypotheses);
            }
        }
        let is_blank = self.pieces.is_empty() && !self.codestream.tiles.is_empty();
        if subbands.is_none() && !is_blank {
            return None;
        }
        let mut canvas = Canvas::new(self.codestream.size);
        if let Some(mut subbands) = subbands {
            ambiguous.settle(&mut decoder, &mut subbands);
            canvas.paint(&self.tile, subbands);
        }
        Some(canvas.finish())
    }
}
