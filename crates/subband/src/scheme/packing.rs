//! Fitting an allocator's choice, with its side information, into whole streams of whole blocks.

use alloc::vec::Vec;

use ulp_allocators::tables::Choice;
use ulp_core::Layer;

use super::directory::{Directory, Format, Piece};
use crate::{bands::Bands, bisect::last_where, tables::Cuts};

/// A piece, and the most data bytes that a stream which holds it may have.
#[derive(Clone, Copy, Debug)]
pub(super) struct ProtectedPiece {
    piece: Piece,
    data: usize,
}

/// The pieces of a choice, region by region.
pub(super) fn items(bands: &[Cuts<'_>], choice: &Choice) -> Vec<ProtectedPiece> {
    let mut items = Vec::new();
    for (cuts, data) in bands.iter().zip(&choice.data) {
        for (slice, stream) in cuts.streams.iter().enumerate() {
            let mut cut = 0;
            for run in data.chunk_by(|a, b| a == b) {
                let [start, end] = [cut, cut + run.len()].map(|cut| cuts.places[cut][slice]);
                let piece = Piece { region: stream.region, start, len: end - start };
                items.extend((end > start).then_some(ProtectedPiece { piece, data: run[0] }));
                cut += run.len();
            }
        }
    }
    items
}

/// What the sender knows of a block.
#[derive(Debug)]
pub(super) struct Layout {
    pub(super) directory: Directory,
    /// Each piece, with the tag that stands before it in the layers.
    pub(super) pieces: Vec<(Vec<u8>, Piece)>,
}

/// The size of every block.
#[derive(Debug)]
pub(super) struct BlockSize {
    pub(super) format: Format,
    pub(super) bands: Bands,
    /// The packets of the shortest block. One more only adds protection.
    pub(super) packets: usize,
    pub(super) streams: usize,
}

impl BlockSize {
    /// Fills block after block, so that a region lies in few. `None` if the items do not fit.
    pub(super) fn pack(&self, items: &[ProtectedPiece]) -> Option<Vec<Layout>> {
        let total: usize = items.iter().map(|item| item.piece.len).sum();
        let (mut layouts, mut placed) = (Vec::new(), 0);
        for blocks_left in (0..self.format.blocks).rev() {
            let fitting = |end: usize, max_data: usize| {
                let layout = self.lay_out(between(items, placed, end), max_data);
                (layout.directory.streams() <= self.streams).then_some(layout)
            };
            let most = total.min(placed + self.packets * self.streams);
            let end = match blocks_left {
                0 => total,
                _ => last_where(placed, most, |end| fitting(end, self.packets).is_some()),
            };
            fitting(end, self.packets)?;
            // Streams that are left over strengthen the weakest codes.
            let fec =
                last_where(0, self.packets - 1, |fec| fitting(end, self.packets - fec).is_some());
            layouts.push(fitting(end, self.packets - fec)?);
            placed = end;
        }
        Some(layouts)
    }

    /// The block that holds these items, with no stream of more than `max_data` data bytes.
    pub(super) fn lay_out(&self, mut items: Vec<ProtectedPiece>, max_data: usize) -> Layout {
        // Phase 1: sort the pieces from the strongest code to the weakest, and join neighbours with the same code.
        items.iter_mut().for_each(|item| item.data = item.data.min(max_data));
        items.sort_by_key(|item| (item.data, item.piece));
        items.dedup_by(|item, kept| {
            let joins = (item.data, item.piece.region) == (kept.data, kept.piece.region);
            kept.piece.len += if joins { item.piece.len } else { 0 };
            joins
        });

        // Phase 2: give each piece and its tag the streams that they need.
        let (format, mut layers) = (self.format, Vec::<Layer>::new());
        let (mut pieces, mut tags) = (Vec::new(), Vec::new());
        // What a layer has to spare goes to the next one's bytes, which are then protected better than was asked.
        let mut spare = 0;
        for ProtectedPiece { piece, data } in items {
            let mut tag = Vec::new();
            format.write_tag(
                &self.bands,
                piece,
                if format.fragments { &mut tags } else { &mut tag },
            );
            let len = tag.len() + piece.len;
            let streams = len.saturating_sub(spare).div_ceil(data);
            spare = spare + streams * data - len;
            match layers.last_mut() {
                Some(last) if last.data == data => last.streams += streams,
                _ => layers.extend((streams > 0).then_some(Layer { streams, data })),
            }
            pieces.push((tag, piece));
        }
        debug_assert!(layers.is_sorted_by(|a, b| a.data < b.data));

        // Phase 3: protect the directory at least as well as the strongest layer.
        let own_data = match layers[..] {
            // Fragments are of use only if the directory outlives their layer.
            [only] if format.fragments => only.data.div_ceil(2),
            [strongest, ..] => strongest.data,
            [] => max_data,
        };
        let own = Layer { streams: 0, data: 1 };
        let mut directory = Directory { format, own, layers, pieces: pieces.len(), tags };
        directory.protect(own_data);
        Layout { directory, pieces }
    }
}

/// The items, cut down to the bytes from `from` up to `to` of all of them in a row.
fn between(items: &[ProtectedPiece], from: usize, to: usize) -> Vec<ProtectedPiece> {
    let mut next = 0;
    let cut = |&ProtectedPiece { piece, data }: &ProtectedPiece| {
        let first = next;
        next += piece.len;
        let (skipped, end) = (from.saturating_sub(first), to.saturating_sub(first).min(piece.len));
        let part = || Piece { start: piece.start + skipped, len: end - skipped, ..piece };
        (end > skipped).then(|| ProtectedPiece { piece: part(), data })
    };
    items.iter().filter_map(cut).collect()
}
