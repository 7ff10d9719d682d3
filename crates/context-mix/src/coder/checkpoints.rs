//! Which prefixes the encoder turns into pictures to correct its curve. A restored picture takes about as long as
//! coding 16 kB, and a plain one a twentieth of that.

use alloc::vec::Vec;

use ulp_raster::Shape;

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
    /// Most receivers will get about this prefix, and few a longer one.
    Near { likely_bytes: usize },
}

/// The checkpoints of [`CurveUse::EveryPrefix`], in thousandths of the codestream.
const EVERYWHERE: [u64; 11] = [900, 800, 700, 590, 480, 380, 290, 200, 120, 50, 8];
/// Up to this size every one of them is restored. Of larger pictures every second or third is, to save time.
const SMALL_PIXELS: usize = 2_100_000;
/// The checkpoints of [`CurveUse::Near`], in thousandths of the likely prefix, and whether they are restored.
const NEAR: [(u64, bool); 4] = [(1000, true), (700, false), (400, true), (50, false)];
/// Near an exact picture, rounding makes the error in pixels fall fast. Such a codestream is measured at this spacing too.
const FINE_SPACING: usize = 25;

/// A finished codestream, as far as the choice of checkpoints depends on it.
pub struct Codestream {
    pub shape: Shape,
    pub header_bytes: usize,
    pub bytes: usize,
    /// The estimate of the squared error that all of it leaves.
    pub squared_error: f64,
}

impl Codestream {
    /// The checkpoint at the end.
    pub fn last_checkpoint(&self, curve_use: CurveUse) -> Checkpoint {
        let restored = match curve_use {
            CurveUse::Near { likely_bytes } => likely_bytes >= self.bytes,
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
        let part = |of: usize, thousandths: u64, restored: bool| {
            let bytes = (of as u64 * thousandths / 1000) as usize;
            Checkpoint { bytes: bytes.max(self.header_bytes), restored }
        };
        let mut checkpoints = Vec::new();
        match curve_use {
            // The restorer may yet help the prefixes of a codestream that it harms.
            CurveUse::WholeOnly => {
                return Vec::from_iter(restorer_harms_whole.then(|| part(self.bytes, 250, true)));
            }
            CurveUse::EveryPrefix { likely_bytes } => {
                let period = self.shape.pixels().div_ceil(SMALL_PIXELS).min(3);
                let numbered = EVERYWHERE.into_iter().zip(1..);
                checkpoints.extend(numbered.map(|(at, n)| part(self.bytes, at, n % period == 0)));
                checkpoints
                    .extend(likely_bytes.map(|bytes| part(bytes.min(self.bytes), 1000, true)));
            }
            CurveUse::Near { likely_bytes } => {
                let likely_bytes = likely_bytes.min(self.bytes);
                checkpoints.extend(NEAR.map(|(at, restored)| part(likely_bytes, at, restored)));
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
}
