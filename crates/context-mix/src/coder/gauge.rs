//! The error of some prefixes in pixels, with the restorer and without.

use alloc::{vec, vec::Vec};

use ulp_core::QualityCurve;
use ulp_raster::{ColorAxes, CurveEstimate, Picture};

use super::{
    Coder, header::NEVER_RESTORED, knowledge::Knowledge, restorer::Restorer,
    synthesis::plain_signal,
};

pub(crate) struct Gauge<'a> {
    picture: &'a Picture,
    axes: ColorAxes,
    restorer: Restorer,
    /// The squared error of some prefixes without the restorer.
    plain: Vec<(usize, u64)>,
    effects: Vec<Effect>,
}

/// What the restorer does to one prefix.
#[derive(Clone, Copy)]
struct Effect {
    bytes: usize,
    plane: i32,
    /// The share of the squared error that it leaves.
    share: f64,
}

impl<'a> Gauge<'a> {
    pub(crate) fn new(coder: Coder<'_>, picture: &'a Picture, axes: ColorAxes) -> Self {
        Self { picture, axes, restorer: Restorer::new(coder), plain: vec![], effects: vec![] }
    }

    /// Measures the prefix of `bytes` bytes, which gave this knowledge.
    pub(crate) fn measure(&mut self, known: &Knowledge<'_>, bytes: usize, restore: bool) {
        let plain = self.axes.squared_error(self.picture, &plain_signal(known));
        self.plain.push((bytes, plain));
        let share = if !Restorer::acts_on(known, 0) {
            1.0
        } else if restore {
            self.axes.squared_error(self.picture, &self.restorer.signal(known)) as f64
                / plain.max(1) as f64
        } else {
            return;
        };
        let place = self.effects.partition_point(|effect| effect.bytes < bytes);
        self.effects.insert(place, Effect { bytes, plane: known.plane, share });
    }

    /// The plane down to which restoring was seen to do the most good; the finest, if several tie.
    pub(crate) fn restored_plane(&self) -> u8 {
        let harm = |plane: &u8| {
            let restored = self.effects.iter().filter(|effect| effect.plane >= (*plane).into());
            restored.fold(0.0, |harm, effect| harm + (effect.share - 1.0))
        };
        let best = (0..NEVER_RESTORED).min_by(|a, b| harm(a).total_cmp(&harm(b)));
        // Where every measurement shows harm, the planes before them are unlikely to differ.
        best.filter(|plane| *plane == 0 || harm(plane) < 0.0).unwrap_or(NEVER_RESTORED)
    }

    /// The curve from an estimate of the squared error after each byte, corrected by the measurements.
    pub(crate) fn into_curve(self, header_bytes: usize, estimates: Vec<f64>) -> QualityCurve {
        let finest = self.restored_plane().into();
        let share = |effect: &Effect| {
            (effect.bytes, if effect.plane >= finest { effect.share } else { 1.0 })
        };
        let shares: Vec<_> = self.effects.iter().map(share).collect();
        let mut curve = CurveEstimate::new(self.picture, header_bytes, estimates);
        for (bytes, error) in self.plain {
            curve.record(bytes, (error as f64 * interpolate(&shares, bytes) + 0.5) as u64);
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
