//! Which prefixes the encoder turns into pictures to correct its curve. A restored picture takes about as long as
//! coding 16 kB, and a plain one a fortieth of that.

use alloc::{vec, vec::Vec};

use ulp_core::EncodeHints;
use ulp_raster::Shape;

use super::{Tuning, stage::Stage};

/// A prefix to measure.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Checkpoint {
    pub bytes: usize,
    /// Whether it is measured with the restorer as well as without.
    pub restored: bool,
}

/// What the curve is for.
#[derive(Clone, Copy)]
pub enum CurveUse {
    /// Only the quality of the whole codestream is wanted.
    WholeOnly,
    /// Every prefix matters, and perhaps one above all.
    EveryPrefix { likely_bytes: Option<usize> },
    /// Most receivers will get about this prefix, and few a longer one. A `quick` curve is measured at the fewest points.
    Near { likely_bytes: usize, quick: bool },
}

impl CurveUse {
    pub fn new(tuning: Tuning<'_>, hints: EncodeHints, shape: Shape) -> Self {
        // The visual tuning plans by its weighted error, which needs no measurements.
        let all_are_worth_it = matches!(tuning, Tuning::Psnr) && shape.pixels() <= THUMBNAIL_PIXELS;
        match hints.likely_bytes {
            _ if hints.rough_curve => Self::WholeOnly,
            Some(likely_bytes) if hints.quick_curve || !all_are_worth_it => {
                Self::Near { likely_bytes, quick: hints.quick_curve }
            }
            likely_bytes => Self::EveryPrefix { likely_bytes },
        }
    }
}

/// Up to this size a picture is soon restored, and the restorer's gain is too irregular to interpolate far.
const THUMBNAIL_PIXELS: usize = 256 * 256;
/// The checkpoints of [`CurveUse::EveryPrefix`], in thousandths of the codestream.
const EVERYWHERE: [u64; 11] = [900, 800, 700, 590, 480, 380, 290, 200, 120, 50, 8];
/// Up to this size every checkpoint is measured. Of larger pictures some are left out or not restored, to save time.
const SMALL_PIXELS: usize = 2_100_000;
/// The plain checkpoints of [`CurveUse::Near`], in thousandths of the likely prefix, which is itself restored.
const NEAR: [u64; 10] = [1120, 1060, 950, 880, 780, 650, 520, 400, 120, 40];
/// The restored one that stands for the receivers that lose many packets.
const NEAR_TAIL: u64 = 250;
/// The restored one that stands for a plan that ends later than was guessed.
const NEAR_AHEAD: u64 = 1060;
/// These are restored too if under half of the codestream is likely to arrive, since such a link's losses vary widely.
const NEAR_MIDDLE: [u64; 2] = [780, 520];
/// Few plans end before so many thousandths of the likely prefix.
const EARLIEST_END: u64 = 850;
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
    /// The checkpoint at the end.
    pub fn last_checkpoint(&self, curve_use: CurveUse) -> Checkpoint {
        let restored = match curve_use {
            CurveUse::Near { likely_bytes, .. } => likely_bytes >= self.bytes,
            _ => true,
        };
        Checkpoint { bytes: self.bytes, restored }
    }

    /// The checkpoints before the end, the longest first.
    pub fn earlier_checkpoints(
        &self,
        curve_use: CurveUse,
        restorer_harms_whole: bool,
    ) -> Vec<Checkpoint> {
        let part =
            |of, thousandths, restored| Checkpoint { bytes: self.part(of, thousandths), restored };
        let mut checkpoints = Vec::new();
        match curve_use {
            // The restorer may yet help the prefixes of a codestream that it harms.
            CurveUse::WholeOnly => {
                return Vec::from_iter(restorer_harms_whole.then(|| part(self.bytes, 250, true)));
            }
            CurveUse::EveryPrefix { likely_bytes } => {
                let period = self.period();
                let numbered = EVERYWHERE.into_iter().zip(1..);
                checkpoints.extend(numbered.map(|(at, n)| part(self.bytes, at, n % period == 0)));
                checkpoints
                    .extend(likely_bytes.map(|bytes| part(bytes.min(self.bytes), 1000, true)));
            }
            CurveUse::Near { likely_bytes, quick } => {
                checkpoints = self.near(likely_bytes.min(self.bytes), quick);
            }
        }
        if self.squared_error < self.shape.samples() as f64 {
            checkpoints
                .extend((0..1000).step_by(FINE_SPACING).map(|at| part(self.bytes, at, false)));
        }
        checkpoints.retain(|checkpoint| checkpoint.bytes < self.bytes);
        checkpoints.sort_unstable_by(|a, b| b.cmp(a));
        checkpoints.dedup_by_key(|checkpoint| checkpoint.bytes);
        checkpoints
    }

    /// The checkpoints of [`CurveUse::Near`], in any order.
    fn near(&self, likely_bytes: usize, quick: bool) -> Vec<Checkpoint> {
        let part = |thousandths| self.part(likely_bytes, thousandths);
        let plain = |bytes| Checkpoint { bytes, restored: false };
        let extra = |bytes| Checkpoint { bytes, restored: !quick };
        let (likely, tail) = (part(1000), self.before_dip(part(NEAR_TAIL)));
        let mut checkpoints = vec![Checkpoint { bytes: likely, restored: true }, extra(tail)];
        let spacing = if quick { 5 } else { 2 * self.period() - 1 };
        checkpoints.extend(NEAR.into_iter().rev().step_by(spacing).map(|at| plain(part(at))));
        if 2 * likely < self.bytes && self.period() == 1 {
            checkpoints.extend(NEAR_MIDDLE.map(|at| extra(self.before_dip(part(at)))));
        }
        let ahead = part(NEAR_AHEAD).min(self.bytes);
        if self.stages[likely].may_dip {
            checkpoints.push(extra(self.before_dip(likely)));
        } else if self.period() == 1 {
            checkpoints.push(extra(ahead));
        }

        // Both sides of a jump in the gain are measured. The earlier one is restored if it alone stands for some plans.
        let is_jump = |&bytes: &usize| self.stages[bytes].levels > self.stages[bytes - 1].levels;
        for jump in (tail + 1..=ahead).filter(is_jump) {
            let before = if (part(EARLIEST_END)..=likely).contains(&jump) {
                extra(jump - 1)
            } else {
                plain(jump - 1)
            };
            checkpoints.extend([before, plain(jump)]);
        }
        checkpoints
    }

    /// Some thousandths of a prefix, but no less than the header.
    fn part(&self, of_bytes: usize, thousandths: u64) -> usize {
        ((of_bytes as u64 * thousandths / 1000) as usize).max(self.header_bytes)
    }

    /// The longest prefix up to `bytes` at which the gain cannot dip.
    fn before_dip(&self, bytes: usize) -> usize {
        (self.header_bytes..=bytes).rfind(|&at| !self.stages[at].may_dip).unwrap_or(bytes)
    }

    /// 1 for a small picture, and up to 3 for a large one.
    fn period(&self) -> usize {
        self.shape.pixels().div_ceil(SMALL_PIXELS).min(3)
    }
}
