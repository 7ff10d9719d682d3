//! Which prefixes the encoder turns into pictures to correct its curve. A restored picture takes about as long as
//! coding 16 kB, and a plain one a fortieth of that.

use alloc::vec::Vec;

use ulp_core::EncodeHints;
use ulp_raster::Shape;

use super::{Tuning, medoids::medoids, stage::Stage};

/// A prefix to measure.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Checkpoint {
    pub bytes: usize,
    /// Whether it is measured with the restorer as well as without.
    pub restored: bool,
}

/// What the curve is for.
pub enum CurveUse {
    /// Only the quality of the whole codestream is wanted.
    WholeOnly,
    /// Every prefix matters, and perhaps one above all.
    EveryPrefix { likely_bytes: Option<usize> },
    /// Receivers will get these prefixes, with these probabilities. A `quick` curve is measured at the fewest points.
    Received { prefixes: Vec<(usize, f64)>, quick: bool },
}

impl CurveUse {
    /// `received` gives the sender's forecast, which is empty if there is none.
    pub fn new(
        tuning: Tuning<'_>,
        hints: EncodeHints,
        shape: Shape,
        received: impl FnOnce() -> Vec<(usize, f64)>,
    ) -> Self {
        let EncodeHints { likely_bytes, rough_curve, quick_curve: quick, .. } = hints;
        if rough_curve {
            return Self::WholeOnly;
        }
        // The visual tuning plans by its weighted error, which needs no measurements.
        if !quick && matches!(tuning, Tuning::Psnr) && shape.pixels() <= THUMBNAIL_PIXELS {
            return Self::EveryPrefix { likely_bytes };
        }
        let mut prefixes = received();
        if prefixes.is_empty() && quick {
            prefixes.extend(likely_bytes.map(|bytes| (bytes, 1.0)));
        }
        if prefixes.is_empty() {
            Self::EveryPrefix { likely_bytes }
        } else {
            Self::Received { prefixes, quick }
        }
    }
}

/// Up to this size a picture is soon restored, and the restorer's gain is too irregular to interpolate far.
const THUMBNAIL_PIXELS: usize = 256 * 256;
/// The checkpoints of [`CurveUse::EveryPrefix`], in thousandths of the codestream.
const EVERYWHERE: [u64; 11] = [900, 800, 700, 590, 480, 380, 290, 200, 120, 50, 8];
/// Up to this size every checkpoint is measured. Of larger pictures some are left out or not restored, to save time.
const SMALL_PIXELS: usize = 2_100_000;
/// For [`CurveUse::Received`] by [`Codestream::period`]: the checkpoints, and the time to spend on restoring them, where
/// the longest prefix takes 1.
const EFFORT: [(usize, f64); 3] = [(10, 2.2), (5, 1.1), (3, 1.1)];
const QUICK_EFFORT: (usize, f64) = (3, 1.1);
/// Other plans and other links get other prefixes. These stand for them, in thousandths of the longest in the forecast.
const UNFORESEEN: [u64; 8] = [1120, 1060, 880, 700, 500, 250, 120, 40];
/// The probability that each of those is given.
const UNFORESEEN_PROBABILITY: f64 = 0.01;
/// Near an exact picture, rounding makes the error in pixels fall fast. Such a codestream is measured at this spacing too.
const FINE_SPACING: usize = 25;

/// A finished codestream, as far as the choice of checkpoints depends on it.
pub struct Codestream<'a> {
    pub shape: Shape,
    pub header_bytes: usize,
    pub bytes: usize,
    /// The estimate of the squared error that all of it leaves.
    pub squared_error: f64,
    /// For each length of prefix.
    pub stages: &'a [Stage],
}

impl Codestream<'_> {
    /// The checkpoint at the end, and those before it with the longest first.
    pub fn checkpoints(&self, curve_use: &CurveUse) -> (Checkpoint, Vec<Checkpoint>) {
        let part = |thousandths, restored| Checkpoint {
            bytes: self.part(self.bytes, thousandths),
            restored,
        };
        let mut checkpoints = match *curve_use {
            CurveUse::WholeOnly => return (part(1000, true), Vec::new()),
            CurveUse::EveryPrefix { likely_bytes } => {
                let numbered = EVERYWHERE.into_iter().zip(1..);
                let everywhere = numbered.map(|(at, n)| part(at, n % self.period() == 0));
                let likely = likely_bytes
                    .map(|bytes| Checkpoint { bytes: self.part(bytes, 1000), restored: true });
                everywhere.chain(likely).chain([part(1000, true)]).collect()
            }
            CurveUse::Received { ref prefixes, quick } => self.standing_for(prefixes, quick),
        };
        checkpoints.push(part(1000, false));
        if self.squared_error < self.shape.samples() as f64 {
            checkpoints.extend((0..1000).step_by(FINE_SPACING).map(|at| part(at, false)));
        }
        checkpoints.sort_unstable_by(|a, b| b.cmp(a));
        checkpoints.dedup_by_key(|checkpoint| checkpoint.bytes);
        (checkpoints.remove(0), checkpoints)
    }

    /// A short prefix, which the restorer may help although it harms the whole codestream.
    pub fn short_prefix(&self) -> Checkpoint {
        Checkpoint { bytes: self.part(self.bytes, 250), restored: true }
    }

    /// The received prefix of which the restored ones say least.
    pub fn least_known(&self, received: &[(usize, f64)], restored: &[usize]) -> Option<Checkpoint> {
        let mut best = medoids(self.weighted(received), restored, |a, b| self.distance(a, b));
        best.find(|&bytes| bytes < self.bytes).map(|bytes| Checkpoint { bytes, restored: true })
    }

    /// The checkpoints that best stand for the received prefixes, in any order.
    fn standing_for(&self, received: &[(usize, f64)], quick: bool) -> Vec<Checkpoint> {
        let longest = self.longest(received);
        let (count, mut time_left) = if quick { QUICK_EFFORT } else { EFFORT[self.period() - 1] };
        let mut checkpoints = Vec::new();
        for bytes in medoids(self.weighted(received), &[], |a, b| self.distance(a, b)).take(count) {
            // Each level has four times the coefficients of the one before.
            let more_levels =
                i32::from(self.stages[bytes].levels) - i32::from(self.stages[longest].levels);
            let time = libm::scalbn(1.0, 2 * more_levels);
            let restored = time <= time_left;
            time_left -= if restored { time } else { 0.0 };
            checkpoints.push(Checkpoint { bytes, restored });
        }

        // The gain jumps with each new level, so the curve is not drawn straight across one.
        let is_jump = |&bytes: &usize| self.stages[bytes].levels > self.stages[bytes - 1].levels;
        for jump in
            (self.part(longest, 250) + 1..=self.part(longest, UNFORESEEN[0])).filter(is_jump)
        {
            checkpoints.extend([jump - 1, jump].map(|bytes| Checkpoint { bytes, restored: false }));
        }
        checkpoints
    }

    /// The received prefixes and the unforeseen ones, each with its probability.
    fn weighted(&self, received: &[(usize, f64)]) -> Vec<(usize, f64)> {
        let longest = self.longest(received);
        let unforeseen = UNFORESEEN.map(|at| (self.part(longest, at), UNFORESEEN_PROBABILITY));
        received
            .iter()
            .map(|&(bytes, probability)| (self.part(bytes, 1000), probability))
            .chain(unforeseen)
            .collect()
    }

    fn longest(&self, received: &[(usize, f64)]) -> usize {
        self.part(received.iter().map(|&(bytes, _)| bytes).fold(0, usize::max), 1000)
    }

    /// How far the restorer's gain at two prefixes is likely to differ. The power is below 1 because the gain is
    /// irregular over short spans too.
    fn distance(&self, a: usize, b: usize) -> f64 {
        let unlikeness = self.stages[a].unlikeness(self.stages[b]);
        libm::pow(libm::log(a.max(b) as f64 / a.min(b) as f64) + f64::from(unlikeness), 0.75)
    }

    /// Some thousandths of a prefix, but no less than the header and no more than the codestream.
    fn part(&self, of_bytes: usize, thousandths: u64) -> usize {
        let bytes = of_bytes.min(self.bytes) as u64 * thousandths / 1000;
        (bytes as usize).clamp(self.header_bytes, self.bytes)
    }

    /// 1 for a small picture, and up to 3 for a large one.
    fn period(&self) -> usize {
        self.shape.pixels().div_ceil(SMALL_PIXELS).min(3)
    }
}
