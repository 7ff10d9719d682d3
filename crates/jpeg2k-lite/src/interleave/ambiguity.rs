//! Chooses between guesses at a block's first pass, by how smooth a picture each gives.
//!
//! Signs are coded relative to those of their neighbours, so a block and its negative can differ in their first pass
//! alone. No later check tells the two apart, and their mean is zero. But only the right one fits the edges that the
//! other subbands draw, so it gives the picture with less total variation.

use alloc::vec::Vec;
use core::{cmp::Reverse, ops::Range};

use super::damaged::{DamagedBlock, Hypothesis};
use crate::{
    block::BlockDecoder,
    rect::{Orientation, Plane},
    tile::Tile,
};

/// Smoothness is measured on a small picture of at most this many levels, so the work does not grow with the picture.
const JUDGED_LEVELS: usize = 5;
const MAX_AMBIGUOUS_BLOCKS: usize = 8;

/// A block with two hypotheses that differ only in the first pass.
struct AmbiguousBlock<'a> {
    damaged: DamagedBlock<'a>,
    /// In order of their first guess.
    hypotheses: Vec<Hypothesis>,
    /// The subbands of the small picture that judges it.
    bands: Range<usize>,
}

/// The ambiguous blocks that matter most to the picture.
#[derive(Default)]
pub(super) struct AmbiguousBlocks<'a>(Vec<AmbiguousBlock<'a>>);

impl<'a> AmbiguousBlocks<'a> {
    /// Keeps a block if it is ambiguous, lies in a coarse enough subband, and is among those with the most bit planes.
    pub(super) fn note(
        &mut self,
        tile: &Tile,
        damaged: DamagedBlock<'a>,
        mut hypotheses: Vec<Hypothesis>,
    ) {
        if !hypotheses.iter().any(|a| hypotheses.iter().any(|b| differ_only_at_first(a, b))) {
            return;
        }
        let is_detail = |index: &usize| tile.bands[*index].orientation != Orientation::LowLow;
        let own = damaged.block.band_index;
        // The subbands of its component begin with LL.
        let first = own - (0..=own).rev().take_while(is_detail).count();
        let details = (first + 1..tile.bands.len()).take_while(is_detail).take(3 * JUDGED_LEVELS);
        let bands = first..first + 1 + details.count();
        // It takes a finer level to judge by.
        if own + 3 < bands.end {
            hypotheses.sort_by_key(|hypothesis| hypothesis.guesses.first().copied());
            self.0.push(AmbiguousBlock { damaged, hypotheses, bands });
            self.0.sort_by_key(|AmbiguousBlock { damaged, .. }| {
                Reverse(damaged.block.band.planes - damaged.pieces[0].zero_planes)
            });
            self.0.truncate(MAX_AMBIGUOUS_BLOCKS);
        }
    }

    /// Decodes each block again, from only those hypotheses whose first guess gives the smoothest picture.
    pub(super) fn settle(self, decoder: &mut BlockDecoder, subbands: &mut [Plane]) {
        for AmbiguousBlock { damaged, hypotheses, bands } in self.0 {
            let tried = hypotheses.chunk_by(begin_alike).map(|group| {
                damaged.put(group, decoder, subbands);
                let mut planes = subbands[bands.clone()].iter().cloned();
                let small =
                    damaged.block.band.wavelet.synthesise(&mut planes, (bands.len() / 3) as u8);
                (variation(&small), group)
            });
            if let Some((_, group)) = tried.min_by(|a, b| a.0.total_cmp(&b.0)) {
                damaged.put(group, decoder, subbands);
            }
        }
    }
}

fn begin_alike(a: &Hypothesis, b: &Hypothesis) -> bool {
    a.guesses.first() == b.guesses.first()
}

/// Whether two hypotheses look like a block and its negative: their first guesses differ, and all later ones agree.
/// There must be at least three later passes, a whole bit plane, because fewer can agree by chance.
fn differ_only_at_first(a: &Hypothesis, b: &Hypothesis) -> bool {
    match (&a.guesses[..], &b.guesses[..]) {
        ([a, a_rest @ ..], [b, b_rest @ ..]) => a != b && a_rest.len() >= 3 && a_rest == b_rest,
        _ => false,
    }
}

/// The sum of the absolute differences between neighbours.
fn variation(plane: &Plane) -> f64 {
    let (width, values) = (plane.rect.width(), &plane.values);
    let across = values.chunks(width).flat_map(|row| row.iter().zip(&row[1..]));
    let down = values.iter().zip(&values[width..]);
    across.chain(down).map(|(a, b)| f64::from((a - b).abs())).sum()
}
