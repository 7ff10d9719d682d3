//! The quality of every prefix.
//!
//! The encoder knows its error among coefficients after each byte. To learn the error in pixels it replays its
//! answers, which needs no mixer, and makes pictures on the way. Only a few of them can afford the restorer, whose
//! gain changes slowly.

use alloc::{vec, vec::Vec};

use ulp_core::QualityCurve;
use ulp_raster::{ColorAxes, CurveEstimate, Picture, Shape};

use super::{
    Coder,
    knowledge::Knowledge,
    layout::Layout,
    restorer::Restorer,
    scan::{Question, Witness, scan},
    synthesis::plain_signal,
};

/// The prefixes that are measured before the whole stream, in thousandths of it.
const CHECKPOINTS: [u64; 11] = [900, 800, 700, 590, 480, 380, 290, 200, 120, 50, 8];
/// Up to this size every checkpoint is restored: that is cheap, and the gain of a small picture is uneven. Of larger
/// pictures every second or third is.
const SMALL_PIXELS: usize = 150_000;
/// Near an exact picture, rounding makes the error in pixels fall fast. Such a stream is measured at this spacing too.
const FINE_SPACING: usize = 25;

/// The encoder's answers, and where each byte of the stream stands among them.
pub(crate) struct Transcript {
    header_bytes: usize,
    answers: Vec<u64>,
    len: usize,
    /// For each prefix, the answers that it settles and the squared error that those leave.
    settled: Vec<usize>,
    errors: Vec<f64>,
}

impl Transcript {
    pub(crate) fn new(header_bytes: usize) -> Self {
        let (settled, errors) = (vec![0; header_bytes], vec![f64::INFINITY; header_bytes]);
        Self { header_bytes, answers: Vec::new(), len: 0, settled, errors }
    }

    /// Adds an answer that `body_bytes` bytes settle.
    #[inline]
    pub(crate) fn record(&mut self, answer: bool, body_bytes: usize, error_before: f64) {
        while self.errors.len() < self.header_bytes + body_bytes {
            self.settled.push(self.len);
            self.errors.push(error_before);
        }
        if self.len.is_multiple_of(64) {
            self.answers.push(0);
        }
        self.answers[self.len / 64] |= u64::from(answer) << (self.len % 64);
        self.len += 1;
    }

    /// Ends the stream at `body_bytes` bytes.
    pub(crate) fn end(&mut self, body_bytes: usize, error: f64) {
        self.settled.resize(self.header_bytes + body_bytes + 1, self.len);
        self.errors.resize(self.settled.len(), error);
    }

    /// The prefixes to measure, the longest first, and whether with the restorer.
    fn checkpoints(&self, shape: Shape) -> Vec<(usize, bool)> {
        let whole = self.errors.len() - 1;
        let place = |at: u64| ((whole as u64 * at / 1000) as usize).max(self.header_bytes);
        let period = shape.pixels().div_ceil(SMALL_PIXELS).min(3);
        let numbered = CHECKPOINTS.into_iter().zip(1..);
        let mut checkpoints: Vec<_> =
            numbered.map(|(at, n)| (place(at), n % period == 0)).collect();
        if self.errors[whole] < shape.samples() as f64 {
            checkpoints.extend((0..1000).step_by(FINE_SPACING).map(|at| (place(at), false)));
        }
        checkpoints.sort_unstable_by(|a, b| b.cmp(a));
        checkpoints
    }

    /// The curve, and whether it counts on the restorer.
    pub(crate) fn into_curve(
        self,
        coder: Coder<'_>,
        picture: &Picture,
        axes: ColorAxes,
        layout: &Layout,
    ) -> (QualityCurve, bool) {
        let pending = self.checkpoints(layout.shape);
        let restorer = Restorer::new(coder);
        let (plain, gains) = (Vec::new(), Vec::new());
        let mut replay =
            Replay { transcript: &self, asked: 0, pending, picture, axes, restorer, plain, gains };
        let known = scan(layout, &mut replay);
        replay.measure(&known, self.errors.len() - 1, true);

        let Replay { plain, gains, .. } = replay;
        let restore = gains.iter().map(|&(_, share)| share - 1.0).sum::<f64>() < 0.0;
        let mut curve = CurveEstimate::new(picture, self.header_bytes, self.errors);
        for (bytes, error) in plain {
            let share = if restore { interpolate(&gains, bytes) } else { 1.0 };
            curve.record(bytes, (error as f64 * share + 0.5) as u64);
        }
        (curve.finish(), restore)
    }
}

struct Replay<'a> {
    transcript: &'a Transcript,
    asked: usize,
    /// The checkpoints still to come, the next one last.
    pending: Vec<(usize, bool)>,
    picture: &'a Picture,
    axes: ColorAxes,
    restorer: Restorer,
    /// The squared error of some prefixes without the restorer.
    plain: Vec<(usize, u64)>,
    /// The share of that error which the restorer leaves.
    gains: Vec<(usize, f64)>,
}

impl Replay<'_> {
    fn measure(&mut self, known: &Knowledge<'_>, bytes: usize, restore: bool) {
        let plain = self.axes.squared_error(self.picture, &plain_signal(known));
        self.plain.push((bytes, plain));
        if !Restorer::acts_on(known) {
            self.gains.push((bytes, 1.0));
        } else if restore {
            let restored = self.axes.squared_error(self.picture, &self.restorer.signal(known));
            self.gains.push((bytes, restored as f64 / plain.max(1) as f64));
        }
    }
}

impl Witness for Replay<'_> {
    #[inline]
    fn answer(&mut self, known: &Knowledge<'_>, _: Question<'_>, _: f32) -> Option<bool> {
        let Transcript { answers, settled, .. } = self.transcript;
        while let Some((bytes, restore)) = self.pending.pop_if(|next| settled[next.0] == self.asked)
        {
            self.measure(known, bytes, restore);
        }
        let index = self.asked;
        self.asked += 1;
        (index < settled[settled.len() - 1]).then(|| answers[index / 64] >> (index % 64) & 1 == 1)
    }
}

/// The value at `bytes` of the line through some points, which stays level beyond them.
fn interpolate(points: &[(usize, f64)], bytes: usize) -> f64 {
    let next = points.partition_point(|&(at, _)| at < bytes).min(points.len() - 1);
    let ((from, a), (to, b)) = (points[next.saturating_sub(1)], points[next]);
    if from == to { b } else { a + (b - a) * (bytes - from) as f64 / (to - from) as f64 }
}
