//! Lays chosen passes out in layers, and writes the codestream.

use alloc::{borrow::Cow, vec::Vec};

use super::coded::{CodedTile, Increment};
use crate::{
    block::{BlockCode, Style},
    codestream::{Size, marker, put_packed_headers, put_segment, put_tile},
    packet::{self, Piece},
};

/// A codestream, and what its parts are worth by the encoder's estimate.
pub(crate) struct Assembled {
    pub(crate) bytes: Vec<u8>,
    /// The bytes up to and with SOD.
    pub(crate) header_bytes: usize,
    /// Each piece in the order of `bytes`, with the squared error that it removes.
    pub(crate) pieces: Vec<(Piece, f64)>,
    /// The squared error that remains after all.
    pub(crate) squared_error: f64,
}

/// The bytes and the gain of a block's first `passes` passes.
fn after(code: &BlockCode, passes: u8) -> (usize, f64) {
    code.passes[..usize::from(passes)].last().map_or((0, 0.0), |end| (end.bytes, end.gain))
}

impl CodedTile<'_> {
    /// The codestream that holds `increments`, best first. `None` if PPM segments cannot hold its packet headers.
    pub(super) fn assemble(&self, increments: &[Increment]) -> Option<Assembled> {
        // Phase 1: group the passes into pieces, and find each piece's bytes in its block.
        let mut pieces = self.pieces(increments);
        let mut blocks = Cow::Borrowed(&self.blocks[..]);
        if self.options.style() == Style(Style::ERTERM) {
            for last in packet::by_block(&pieces).filter_map(<[Piece]>::last) {
                blocks.to_mut()[last.block].terminate_after(last.end_pass().into());
            }
        }
        for piece in &mut pieces {
            piece.start = after(&blocks[piece.block], piece.first_pass).0;
            piece.len = after(&blocks[piece.block], piece.end_pass()).0 - piece.start;
        }

        // Phase 2: write the packets.
        let (mut headers, mut body, mut placed) =
            (Vec::new(), Vec::new(), Vec::with_capacity(pieces.len()));
        packet::write(&self.tile, &pieces, |header, pieces| {
            let destination = if self.options.packed_headers { &mut headers } else { &mut body };
            destination.extend_from_slice(header);
            for piece in pieces {
                let code = &blocks[piece.block];
                let gain = after(code, piece.end_pass()).1 - after(code, piece.first_pass).1;
                placed.push((Piece { start: body.len(), ..*piece }, gain));
                body.extend_from_slice(&code.bytes[piece.bytes()]);
            }
        });

        debug_assert_eq!(placed.len(), pieces.len());

        // Phase 3: put the main header and the tile's header before them.
        let mut bytes = self.main_header();
        if self.options.packed_headers {
            put_packed_headers(&mut bytes, &headers)?;
        }
        put_tile(&mut bytes, 0, &[], body.len());
        let header_bytes = bytes.len();
        placed.iter_mut().for_each(|(piece, _)| piece.start += header_bytes);
        bytes.append(&mut body);
        bytes.extend(marker::EOC.to_be_bytes());
        let squared_error =
            (self.energy - placed.iter().map(|(_, gain)| gain).sum::<f64>()).max(0.0);
        Some(Assembled { bytes, header_bytes, pieces: placed, squared_error })
    }

    fn main_header(&self) -> Vec<u8> {
        let mut header = Vec::new();
        Size::untiled(self.shape).put(&mut header);
        self.tile.coding.put(&mut header);
        if let Some(comment) = self.options.comment {
            // The standard's text is Latin-9, which agrees with UTF-8 only in ASCII. Other text is marked as binary.
            put_segment(
                &mut header,
                marker::COM,
                &[&[0, comment.is_ascii().into()], comment.as_bytes()],
            );
        }
        header
    }

    /// The pieces in order of block and pass, as yet without their bytes.
    fn pieces(&self, increments: &[Increment]) -> Vec<Piece> {
        let layers = self.tile.coding.layers;
        let total: f64 = increments.iter().map(|increment| increment.cost).sum();
        let mut spent = 0.0;
        let layered = increments.iter().map(|increment| {
            spent += increment.cost;
            let layer = (libm::sqrt(spent / total) * f64::from(layers)) as u16;
            (increment, layer.min(layers - 1))
        });
        let mut layered: Vec<_> = layered.collect();
        layered.sort_by_key(|(increment, _)| increment.block);

        let mut pieces = Vec::new();
        for run in layered.chunk_by(|a, b| (a.0.block, a.1) == (b.0.block, b.1)) {
            let ((first, layer), end_pass) = (run[0], run[run.len() - 1].0.end_pass);
            let (block, band) = (first.block, self.tile.block(first.block).band);
            let zero_planes = band.planes - self.blocks[block].planes;
            let passes =
                if band.style.has(Style::RESTART) { 1 } else { end_pass - first.first_pass };
            for first_pass in (first.first_pass..end_pass).step_by(passes.into()) {
                pieces.push(Piece {
                    block,
                    layer,
                    zero_planes,
                    first_pass,
                    passes,
                    start: 0,
                    len: 0,
                });
            }
        }
        pieces
    }
}
