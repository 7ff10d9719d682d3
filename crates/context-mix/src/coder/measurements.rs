//! The error of some prefixes in pixels, with the restorer and without.

use alloc::{vec, vec::Vec};

use ulp_core::QualityCurve;
use ulp_raster::{CurveEstimate, Picture};

use super::{
    Coder, Tuning, checkpoints::Checkpoint, color::ColorSpace, header::NEVER_RESTORED,
    restorer::Restorer, stage::Stage, state::CodingState, synthesis::Renderer,
};

/// The visual restorer gives up a little PSNR for contrast. It counts as harmful only past this ratio of squared errors.
const VISUAL_TOLERANCE: f64 = 1.1;
/// In a plain picture the restorer can remove all error at one prefix by luck. No other prefix is credited with over 3 dB.
const LEAST_BORROWED_RATIO: f64 = 0.5;

pub struct Measurements<'a> {
    picture: &'a Picture,
    renderer: Renderer,
    restorer: Restorer,
    /// The largest [`Effect::error_ratio`] that is no harm.
    tolerance: f64,
    /// Some prefixes, and their squared error without the restorer.
    plain: Vec<(Prefix, u64)>,
    /// In order of bytes.
    effects: Vec<Effect>,
}

/// A prefix, and where in the scan it ends.
#[derive(Clone, Copy)]
struct Prefix {
    bytes: usize,
    stage: Stage,
}

/// What the restorer does to one prefix.
#[derive(Clone, Copy)]
struct Effect {
    prefix: Prefix,
    /// The squared error with it, over that without.
    error_ratio: f64,
}

impl<'a> Measurements<'a> {
    pub fn new(coder: Coder<'_>, picture: &'a Picture, color_space: ColorSpace) -> Self {
        let tolerance = match coder.tuning {
            Tuning::Psnr => 1.0,
            Tuning::Visual(_) => VISUAL_TOLERANCE,
        };
        let (renderer, restorer) = (Renderer::new(color_space), Restorer::new(coder));
        Self { picture, renderer, restorer, tolerance, plain: vec![], effects: vec![] }
    }

    /// Measures the prefix that gave this state.
    pub fn measure(&mut self, state: &CodingState<'_>, Checkpoint { bytes, restored }: Checkpoint) {
        let plain = self.renderer.squared_error(state, None, self.picture);
        let prefix = Prefix { bytes, stage: Stage::of(state) };
        self.plain.push((prefix, plain));
        let error_ratio = if !Restorer::acts_on(state, 0) {
            1.0
        } else if restored {
            let error = self.renderer.squared_error(state, Some(&mut self.restorer), self.picture);
            error as f64 / plain.max(1) as f64
        } else {
            return;
        };
        let place = self.effects.partition_point(|effect| effect.prefix.bytes < bytes);
        self.effects.insert(place, Effect { prefix, error_ratio });
    }

    /// The prefixes at which the restorer's effect is known.
    pub fn restored_prefixes(&self) -> Vec<usize> {
        self.effects.iter().map(|effect| effect.prefix.bytes).collect()
    }

    /// The plane down to which restoring was seen to do the most good; the finest, if several tie.
    pub fn restored_plane(&self) -> u8 {
        let harm = |plane: &u8| -> f64 {
            let restored =
                self.effects.iter().filter(|effect| effect.prefix.stage.plane >= (*plane).into());
            restored.fold(0.0, |harm, effect| harm + (effect.error_ratio - self.tolerance))
        };
        let best = (0..NEVER_RESTORED).min_by(|a, b| harm(a).total_cmp(&harm(b)));
        // Where every measurement shows harm, the planes before them are unlikely to differ.
        best.filter(|plane| *plane == 0 || harm(plane) < 0.0).unwrap_or(NEVER_RESTORED)
    }

    /// The PSNR curve from an estimate of the squared error after each byte, corrected by the measurements.
    pub fn curve(&self, header_bytes: usize, estimates: &[f64]) -> QualityCurve {
        let finest = self.restored_plane().into();
        let mut curve = CurveEstimate::new(self.picture, header_bytes, estimates.to_vec());
        for &(prefix, error) in &self.plain {
            let error = error as f64 * self.error_ratio(prefix, finest);
            curve.record(prefix.bytes, (error + 0.5) as u64);
        }
        curve.finish()
    }

    /// The likely [`Effect::error_ratio`] of any prefix, if the restorer is used down to plane `finest`.
    fn error_ratio(&self, prefix: Prefix, finest: i32) -> f64 {
        let unlikeness = |effect: &Effect| effect.prefix.stage.unlikeness(prefix.stage);
        let least = self.effects.iter().map(unlikeness).min();
        let known = self.effects.iter().filter(|effect| Some(unlikeness(effect)) == least);
        let in_this_pass = |&Effect { prefix: Prefix { bytes, stage }, error_ratio }: &Effect| {
            let power = prefix.stage.gain_over(stage);
            let least_ratio = if bytes == prefix.bytes { 0.0 } else { LEAST_BORROWED_RATIO };
            let error_ratio = error_ratio.max(least_ratio);
            (bytes, if stage.plane >= finest { libm::pow(error_ratio, power) } else { 1.0 })
        };
        interpolate(&known.map(in_this_pass).collect::<Vec<_>>(), prefix.bytes)
    }
}

/// The value at `bytes` of the line through some points, which stays level beyond them.
fn interpolate(points: &[(usize, f64)], bytes: usize) -> f64 {
    let next = points.partition_point(|&(at, _)| at < bytes).min(points.len() - 1);
    let ((from, a), (to, b)) = (points[next.saturating_sub(1)], points[next]);
    if from == to || bytes > to {
        b
    } else {
        a + (b - a) * (bytes - from) as f64 / (to - from) as f64
    }
}
