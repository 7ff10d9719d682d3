//! What the encoder answered, kept so that any prefix can be visited again.
//!
//! The encoder knows its error among coefficients after each byte. To learn the error in pixels it replays its
//! answers, which needs no mixer, and makes pictures on the way. Those take most of a sender's time.

use alloc::{vec, vec::Vec};

use ulp_raster::{Shape, StepScale};

use super::{
    gauge::Gauge,
    knowledge::Knowledge,
    layout::Layout,
    scan::{Question, Witness, scan},
};

/// The prefixes that are measured before the whole stream, in thousandths of it.
const CHECKPOINTS: [u64; 11] = [900, 800, 700, 590, 480, 380, 290, 200, 120, 50, 8];
/// Up to this size every checkpoint is restored. Of larger pictures every second or third is, to save time.
const SMALL_PIXELS: usize = 2_100_000;
/// Near an exact picture, rounding makes the error in pixels fall fast. Such a stream is measured at this spacing too.
const FINE_SPACING: usize = 25;

/// The encoder's answers, and where each byte of the stream stands among them.
pub(crate) struct Transcript {
    header_bytes: usize,
    answers: Vec<u64>,
    len: usize,
    /// For each prefix, the answers that it settles and the squared error that those leave.
    settled: Vec<usize>,
    pub(crate) errors: Vec<f64>,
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
    pub(crate) fn checkpoints(
        &self,
        shape: Shape,
        likely_bytes: Option<usize>,
    ) -> Vec<(usize, bool)> {
        let whole = self.errors.len() - 1;
        let place = |at: u64| ((whole as u64 * at / 1000) as usize).max(self.header_bytes);
        let period = shape.pixels().div_ceil(SMALL_PIXELS).min(3);
        let numbered = CHECKPOINTS.into_iter().zip(1..);
        let mut checkpoints: Vec<_> =
            numbered.map(|(at, n)| (place(at), n % period == 0)).collect();
        checkpoints.extend(likely_bytes.map(|bytes| (bytes.max(self.header_bytes), true)));
        if self.errors[whole] < shape.samples() as f64 {
            checkpoints.extend((0..1000).step_by(FINE_SPACING).map(|at| (place(at), false)));
        }
        checkpoints.retain(|&(bytes, _)| bytes < whole);
        checkpoints.sort_unstable_by(|a, b| b.cmp(a));
        checkpoints.dedup_by_key(|&mut (bytes, _)| bytes);
        checkpoints
    }

    /// Gives the answers again, and has the gauge measure these [`checkpoints`](Self::checkpoints) on the way.
    pub(crate) fn replay(
        &self,
        layout: &Layout,
        scale: StepScale,
        pending: Vec<(usize, bool)>,
        gauge: &mut Gauge<'_>,
    ) {
        if !pending.is_empty() {
            scan(layout, scale, &mut Replay { transcript: self, asked: 0, pending, gauge });
        }
    }
}

struct Replay<'a, 'g> {
    transcript: &'a Transcript,
    asked: usize,
    /// The checkpoints still to come, the next one last.
    pending: Vec<(usize, bool)>,
    gauge: &'a mut Gauge<'g>,
}

impl Witness for Replay<'_, '_> {
    #[inline]
    fn answer(&mut self, known: &Knowledge<'_>, _: Question<'_>, _: f32) -> Option<bool> {
        let Transcript { answers, settled, .. } = self.transcript;
        while let Some((bytes, restore)) = self.pending.pop_if(|next| settled[next.0] == self.asked)
        {
            self.gauge.measure(known, bytes, restore);
        }
        let index = self.asked;
        self.asked += 1;
        (!self.pending.is_empty()).then(|| answers[index / 64] >> (index % 64) & 1 == 1)
    }
}
