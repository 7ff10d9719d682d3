//! A cheap estimate of the probability that a coefficient becomes significant: its *prior*. It orders the scan.

use ulp_wavelet97::Orientation;

use super::layout::{Band, Grid, Position};

/// What a significant coefficient adds to its neighbours in a band of vertical edges, of horizontal ones, and any other.
const VERTICAL: [[u8; 5]; 5] =
    [[0, 1, 4, 1, 0], [1, 4, 12, 4, 1], [2, 7, 0, 7, 2], [1, 4, 12, 4, 1], [0, 1, 4, 1, 0]];
const HORIZONTAL: [[u8; 5]; 5] =
    [[0, 1, 2, 1, 0], [1, 4, 7, 4, 1], [4, 12, 0, 12, 4], [1, 4, 7, 4, 1], [0, 1, 2, 1, 0]];
const DIAGONAL: [[u8; 5]; 5] =
    [[1, 1, 3, 1, 1], [1, 5, 8, 5, 1], [3, 8, 0, 8, 3], [1, 5, 8, 5, 1], [1, 1, 3, 1, 1]];
const SIBLINGS: [[u8; 3]; 3] = [[1, 1, 1], [1, 3, 1], [1, 1, 1]];
const CHILDREN: [[u8; 4]; 4] = [[0, 1, 1, 0], [1, 3, 2, 1], [1, 2, 2, 1], [0, 1, 1, 0]];

/// Adds a significant coefficient to the activity of its relatives.
pub fn spread(activity: &mut [u8], Position { band, x, y }: Position<'_>) {
    let own = match band.subband.orientation {
        Orientation::HighLow => &VERTICAL,
        Orientation::LowHigh => &HORIZONTAL,
        _ => &DIAGONAL,
    };
    add(activity, band.grid, x, y, own);
    for sibling in band.siblings {
        add(activity, sibling, x, y, &SIBLINGS);
    }
    add(activity, band.child, 2 * x, 2 * y, &CHILDREN);
    add(activity, band.parent, x / 2, y / 2, &[[3]]);
    add(activity, band.luma, x, y, &[[6]]);
    add(activity, band.chroma, x, y, &[[3]]);
}

#[inline(always)]
fn add<const N: usize>(activity: &mut [u8], grid: Grid, x: usize, y: usize, gains: &[[u8; N]; N]) {
    let corner = grid.corner(x, y, (N - 1) / 2);
    for (row, gains) in gains.iter().enumerate() {
        // Padded with zeros, a row is one vector instruction.
        let gains: [u8; 8] = core::array::from_fn(|x| gains.get(x).copied().unwrap_or(0));
        let cells = &mut activity[corner + row * grid.stride..][..8];
        let sums: [u8; 8] = core::array::from_fn(|x| cells[x].saturating_add(gains[x]));
        cells.copy_from_slice(&sums);
    }
}

/// The least activity in each bucket.
const BUCKETS: [u8; 16] = [0, 1, 2, 3, 5, 7, 10, 14, 19, 25, 33, 43, 56, 72, 96, 128];

const BUCKET_OF: [u8; 256] = {
    let (mut table, mut activity, mut bucket) = ([0; 256], 0, 0);
    while activity < 256 {
        if bucket + 1 < BUCKETS.len() && BUCKETS[bucket + 1] as usize == activity {
            bucket += 1;
        }
        table[activity] = bucket as u8;
        activity += 1;
    }
    table
};

/// How often a symbol was 1. It remembers a fixed number of ones, so it is as precise for rare events as for common.
#[derive(Clone, Copy)]
pub struct Counts {
    ones: f32,
    all: f32,
}

impl Counts {
    fn new(prior: f32) -> Self {
        Self { ones: 1.0, all: 1.0 / prior }
    }

    #[inline(always)]
    pub fn prior(self) -> f32 {
        self.ones / self.all
    }

    #[inline(always)]
    pub fn count(&mut self, bit: bool) {
        self.all += 1.0;
        if bit {
            self.ones += 1.0;
            self.forget_beyond(96.0);
        }
    }

    fn forget_beyond(&mut self, ones: f32) {
        if self.ones > ones {
            *self = Self { ones, all: self.all * ones / self.ones };
        }
    }
}

/// The counts of one class of bands.
#[derive(Clone, Copy)]
pub struct SignificanceModel {
    by_bucket: [Counts; BUCKETS.len()],
    /// Of runs with no activity: does one hold a significant coefficient?
    pub inactive_run: Counts,
}

impl SignificanceModel {
    pub const CLASSES: usize = 24;

    pub fn class(band: &Band) -> usize {
        let diagonal = band.subband.orientation == Orientation::HighHigh;
        (band.level.min(3) * 3 + band.color) * 2 + usize::from(diagonal)
    }

    pub fn new() -> Self {
        let prior = |least: u8| Counts::new((f32::from(least) + 0.5) / (f32::from(least) + 120.0));
        Self { by_bucket: BUCKETS.map(prior), inactive_run: Counts::new(0.02) }
    }

    #[inline(always)]
    pub fn at(&mut self, activity: u8) -> &mut Counts {
        &mut self.by_bucket[usize::from(BUCKET_OF[usize::from(activity)])]
    }

    /// The least activity that gives this prior, if any does.
    pub fn least_activity(&self, prior: f32) -> Option<u8> {
        let bucket = self.by_bucket.iter().position(|counts| counts.ones >= prior * counts.all)?;
        Some(BUCKETS[bucket])
    }

    /// Keeps little more than a hint of the last bit plane.
    pub fn age(&mut self) {
        self.by_bucket
            .iter_mut()
            .chain([&mut self.inactive_run])
            .for_each(|counts| counts.forget_beyond(6.0));
    }
}
