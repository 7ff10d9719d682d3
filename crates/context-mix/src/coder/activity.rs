//! A cheap estimate of each coefficient's chance to become significant. It orders the questions.

use ulp_wavelet97::Orientation;

use super::layout::{Band, Grid, Site};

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
pub(crate) fn spread(activity: &mut [u8], Site { band, x, y }: Site<'_>) {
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

/// How often the answer was yes. It remembers a number of yeses, so it is as precise for rare events as for common.
#[derive(Clone, Copy)]
pub(crate) struct Tally {
    yes: f32,
    all: f32,
}

impl Tally {
    fn new(chance: f32) -> Self {
        Self { yes: 1.0, all: 1.0 / chance }
    }

    #[inline(always)]
    pub(crate) fn chance(self) -> f32 {
        self.yes / self.all
    }

    #[inline(always)]
    pub(crate) fn count(&mut self, answer: bool) {
        self.all += 1.0;
        if answer {
            self.yes += 1.0;
            self.forget_beyond(96.0);
        }
    }

    fn forget_beyond(&mut self, yes: f32) {
        if self.yes > yes {
            *self = Self { yes, all: self.all * yes / self.yes };
        }
    }
}

/// The tallies of one class of bands.
#[derive(Clone, Copy)]
pub(crate) struct Odds {
    by_bucket: [Tally; BUCKETS.len()],
    /// Of runs with no activity: does one hold a significant coefficient?
    pub(crate) quiet_run: Tally,
}

impl Odds {
    pub(crate) const CLASSES: usize = 24;

    pub(crate) fn class(band: &Band) -> usize {
        let diagonal = band.subband.orientation == Orientation::HighHigh;
        (band.level.min(3) * 3 + band.color) * 2 + usize::from(diagonal)
    }

    pub(crate) fn new() -> Self {
        let prior = |least: u8| Tally::new((f32::from(least) + 0.5) / (f32::from(least) + 120.0));
        Self { by_bucket: BUCKETS.map(prior), quiet_run: Tally::new(0.02) }
    }

    #[inline(always)]
    pub(crate) fn at(&mut self, activity: u8) -> &mut Tally {
        &mut self.by_bucket[usize::from(BUCKET_OF[usize::from(activity)])]
    }

    /// The least activity that gives this chance, if any does.
    pub(crate) fn least_activity(&self, chance: f32) -> Option<u8> {
        let bucket = self.by_bucket.iter().position(|tally| tally.yes >= chance * tally.all)?;
        Some(BUCKETS[bucket])
    }

    /// Keeps little more than a hint of the last bit plane.
    pub(crate) fn age(&mut self) {
        self.by_bucket.iter_mut().chain([&mut self.quiet_run]).for_each(|t| t.forget_beyond(6.0));
    }
}
