//! Decides between guesses at a block's first pass by the look of the picture.
//!
//! Signs are coded relative to their neighbours', so a block and its negative can differ in their first pass alone. No
//! later check tells them apart, and their mean is nothing. But only the right one fits the edges that the other
//! subbands draw, so it gives the picture with less variation.

use alloc::vec::Vec;
use core::{cmp::Reverse, ops::Range};

use super::recover::{Damaged, Reading};
use crate::{
    block::BlockDecoder,
    rect::{Orientation, Plane},
    tile::Tile,
};

/// A block is judged by the picture of so many levels, so that the work does not grow with the whole.
const JUDGED_LEVELS: usize = 5;
const MOST_DISPUTES: usize = 8;

/// A block of which two readings differ in the first pass alone.
struct Dispute<'a> {
    damaged: Damaged<'a>,
    /// In order of their first guess.
    readings: Vec<Reading>,
    /// The subbands of the small picture that judges it.
    bands: Range<usize>,
}

/// The disputes with the most at stake.
#[derive(Default)]
pub(super) struct Disputes<'a>(Vec<Dispute<'a>>);

impl<'a> Disputes<'a> {
    /// Keeps a block if it is disputed, coarse enough to be judged, and among those with the most bit planes.
    pub(super) fn note(&mut self, tile: &Tile, damaged: Damaged<'a>, mut readings: Vec<Reading>) {
        if !readings.iter().any(|a| readings.iter().any(|b| differ_only_at_first(a, b))) {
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
            readings.sort_by_key(|reading| reading.guesses.first().copied());
            self.0.push(Dispute { damaged, readings, bands });
            self.0.sort_by_key(|Dispute { damaged, .. }| {
                Reverse(damaged.block.band.planes - damaged.pieces[0].zero_planes)
            });
            self.0.truncate(MOST_DISPUTES);
        }
    }

    /// Keeps of each block the readings whose first guess makes the smoothest picture.
    pub(super) fn settle(self, decoder: &mut BlockDecoder, subbands: &mut [Plane]) {
        for Dispute { damaged, readings, bands } in self.0 {
            let tried = readings.chunk_by(begin_alike).map(|party| {
                damaged.put(party, decoder, subbands);
                let mut planes = subbands[bands.clone()].iter().cloned();
                let small =
                    damaged.block.band.wavelet.synthesise(&mut planes, (bands.len() / 3) as u8);
                (variation(&small), party)
            });
            if let Some((_, party)) = tried.min_by(|a, b| a.0.total_cmp(&b.0)) {
                damaged.put(party, decoder, subbands);
            }
        }
    }
}

fn begin_alike(a: &Reading, b: &Reading) -> bool {
    a.guesses.first() == b.guesses.first()
}

/// The mark of a block and its negative: they begin differently, and the same later passes suit both. Fewer than
/// the three of a bit plane can do so by chance.
fn differ_only_at_first(a: &Reading, b: &Reading) -> bool {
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
