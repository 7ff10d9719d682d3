//! The error of some prefixes in pixels, with the restorer and without.

use alloc::{vec, vec::Vec};

use ulp_core::QualityCurve;
use ulp_raster::{ColorAxes, CurveEstimate, Picture};

use super::{Coder, knowledge::Knowledge, restorer::Restorer, synthesis::plain_signal};

pub(crate) struct Gauge<'a> {
    picture: &'a Picture,
    axes: ColorAxes,
    restorer: Restorer,
    /// The squared error of some prefixes without the restorer.
    plain: Vec<(usize, u64)>,
    /// The share of that error which the restorer leaves.
    shares: Vec<(usize, f64)>,
}

impl<'a> Gauge<'a> {
    pub(crate) fn new(coder: Coder<'_>, picture: &'a Picture, axes: ColorAxes) -> Self {
        Self { picture, axes, restorer: Restorer::new(coder), plain: vec![], shares: vec![] }
    }

    /// Measures the prefix of `bytes` bytes, which gave this knowledge.
    pub(crate) fn measure(&mut self, known: &Knowledge<'_>, bytes: usize, restore: bool) {
        let plain = self.axes.squared_error(self.picture, &plain_signal(known));
        self.plain.push((bytes, plain));
        if !Restorer::acts_on(known) {
            self.shares.push((bytes, 1.0));
        } else if restore {
            let restored = self.axes.squared_error(self.picture, &self.restorer.signal(known));
            self.shares.push((bytes, restored as f64 / plain.max(1) as f64));
        }
    }

    /// Whether to restore the picture: yes, unless that was seen to do more harm than good.
    pub(crate) fn restorer_helps(&self) -> bool {
        self.shares.iter().map(|&(_, share)| share - 1.0).sum::<f64>() <= 0.0
    }

    /// The curve from an estimate of the squared error after each byte, corrected by the measurements.
    pub(crate) fn into_curve(mut self, header_bytes: usize, estimates: Vec<f64>) -> QualityCurve {
        let restore = self.restorer_helps();
        self.shares.sort_by_key(|&(bytes, _)| bytes);
        let mut curve = CurveEstimate::new(self.picture, header_bytes, estimates);
        for (bytes, error) in self.plain {
            let share = if restore { interpolate(&self.shares, bytes) } else { 1.0 };
            curve.record(bytes, (error as f64 * share + 0.5) as u64);
        }
        curve.finish()
    }
}

/// The value at `bytes` of the line through some points, which stays level beyond them.
fn interpolate(points: &[(usize, f64)], bytes: usize) -> f64 {
    let next = points.partition_point(|&(at, _)| at < bytes).min(points.len() - 1);
    let ((from, a), (to, b)) = (points[next.saturating_sub(1)], points[next]);
    if from == to { b } else { a + (b - a) * (bytes - from) as f64 / (to - from) as f64 }
}
