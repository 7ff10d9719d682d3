use alloc::vec::Vec;
use core::f64::consts::{FRAC_1_SQRT_2, LOG10_2, LOG10_E};

use fearless_simd::dispatch;
use ulp_core::QualityCurve;

use crate::{Picture, Shape, quality::sum_of_squares, vector_level};

/// Turns a coder's running estimate of its error into a PSNR curve that holds in pixels.
///
/// A transform coder knows its squared error among coefficients after every byte. The error in pixels differs by up
/// to some tenths of a dB, since the basis is not quite orthogonal and samples are clamped and rounded. That
/// difference changes slowly, so it is measured at a few prefixes and interpolated between them.
#[derive(Clone, Debug)]
pub struct CurveEstimate {
    shape: Shape,
    nothing_db: f64,
    header_bytes: usize,
    estimates_db: Vec<f64>,
    /// `(bytes, measured − estimated dB)`, in order of bytes.
    corrections: Vec<(usize, f64)>,
}

/// The prefixes that are always measured, in thousandths of the stream. Plans seldom stop in its first tenth.
const CHECKPOINTS: [usize; 6] = [1000, 640, 400, 200, 50, 5];
/// Neighbouring corrections further apart than this get a measurement between them.
const TOLERANCE_DB: f64 = 0.12;
const MOST_MEASUREMENTS: usize = 24;

impl CurveEstimate {
    /// `squared_errors[b]` estimates the sum of squared errors after `b` bytes, from 0 to the whole stream.
    /// Prefixes shorter than `header_bytes` give no picture, and count as mid-grey.
    pub fn new(original: &Picture, header_bytes: usize, mut squared_errors: Vec<f64>) -> Self {
        let shape = original.shape;
        let middle = [shape.middle(); 1024];
        let blocks = original.samples.chunks(middle.len());
        let nothing: u64 = blocks
            .map(|block| dispatch!(vector_level(), _ => sum_of_squares(block, &middle)))
            .sum();
        let nothing_db = shape.psnr_db(nothing as f64);
        squared_errors.resize(squared_errors.len().max(1), f64::INFINITY);
        let unit_db = shape.psnr_db(1.0);
        for error in &mut squared_errors {
            *error = unit_db - quick_db(if error.is_nan() { 1e30 } else { error.clamp(0.5, 1e30) });
        }
        let corrections = Vec::new();
        Self { shape, nothing_db, header_bytes, estimates_db: squared_errors, corrections }
    }

    /// Records the real squared error of the picture that `bytes` bytes decode to.
    ///
    /// # Panics
    /// `bytes` is past the end of the estimates.
    pub fn record(&mut self, bytes: usize, squared_error: u64) {
        let correction = self.shape.psnr_db(squared_error as f64) - self.estimates_db[bytes];
        match self.corrections.binary_search_by_key(&bytes, |&(bytes, _)| bytes) {
            Ok(known) => self.corrections[known].1 = correction,
            Err(place) => self.corrections.insert(place, (bytes, correction)),
        }
    }

    /// Chooses 6 to 24 prefixes, more where the correction changes fast, and records `squared_error(bytes)` of each.
    pub fn measure(&mut self, mut squared_error: impl FnMut(usize) -> u64) {
        let len = self.estimates_db.len() - 1;
        for thousandths in CHECKPOINTS {
            let bytes = ((len as u64 * thousandths as u64 / 1000) as usize).max(self.header_bytes);
            if bytes <= len && self.corrections.iter().all(|&(known, _)| known != bytes) {
                self.record(bytes, squared_error(bytes));
            }
        }
        while self.corrections.len() < MOST_MEASUREMENTS {
            // A doubt counts by the share of the stream that it spans.
            let doubts = self.corrections.windows(2).filter_map(|pair| {
                let (span, jump) = (pair[1].0 - pair[0].0, (pair[1].1 - pair[0].1).abs());
                let doubt = jump * (8.0 * span as f64 / len as f64).min(1.0);
                (span > 1 && doubt > TOLERANCE_DB).then_some((pair[0].0 + span / 2, doubt))
            });
            let Some((bytes, _)) = doubts.max_by(|a, b| a.1.total_cmp(&b.1)) else { break };
            self.record(bytes, squared_error(bytes));
        }
    }

    /// The corrected curve. Where the quality dips, the curve stays level.
    pub fn finish(self) -> QualityCurve {
        let Self { mut estimates_db, corrections, .. } = self;
        let exact_db = self.shape.psnr_db(0.0);
        let mut best = self.nothing_db;
        let mut next = 0;
        for (bytes, quality) in estimates_db.iter_mut().enumerate() {
            next += usize::from(corrections.get(next).is_some_and(|&(at, _)| at < bytes));
            let correction = match (corrections[..next].last(), corrections.get(next)) {
                (Some(&(from, a)), Some(&(to, b))) => {
                    a + (b - a) * (bytes - from) as f64 / (to - from) as f64
                }
                (Some(&(_, only)), None) | (None, Some(&(_, only))) => only,
                (None, None) => 0.0,
            };
            if bytes >= self.header_bytes.max(1) {
                best = best.max((*quality + correction).min(exact_db));
            }
            *quality = best;
        }
        QualityCurve::from_every_byte(estimates_db).expect("a running maximum of finite values")
    }
}

/// 10 log₁₀ within 0.0001, several times as fast: the exponent, and three terms of a series for the rest.
#[inline(always)]
fn quick_db(ratio: f64) -> f64 {
    let octaves = (ratio.to_bits() as i64 - FRAC_1_SQRT_2.to_bits() as i64) >> 52;
    let rest = f64::from_bits((ratio.to_bits() as i64 - (octaves << 52)) as u64);
    let z = (rest - 1.0) / (rest + 1.0);
    10.0 * (f64::from(octaves as i32) * LOG10_2
        + 2.0 * LOG10_E * z * (1.0 + z * z * (1.0 / 3.0 + z * z / 5.0)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Color;

    #[test]
    fn the_quick_logarithm_is_close() {
        for ratio in (0..9000).map(|step| 0.5 * 1.0077f64.powi(step)) {
            assert!((quick_db(ratio) - 10.0 * libm::log10(ratio)).abs() < 1e-4, "{ratio}");
        }
    }

    #[test]
    fn a_drifting_estimate_is_corrected_everywhere() {
        let picture = Picture::from_u8(100, 100, Color::Grey, &[0; 10_000]).unwrap();
        let real = |bytes: usize| 1e8 / (1.0 + bytes as f64);
        let estimates = (0..=2000).map(|b| real(b) * (1.0 + (b as f64 / 2000.0).powi(2))).collect();
        let mut estimate = CurveEstimate::new(&picture, 5, estimates);
        estimate.measure(|bytes| real(bytes) as u64);
        let curve = estimate.finish();
        assert_eq!(curve.at(4), picture.shape().psnr_db(128.0 * 128.0 * 1e4));
        for bytes in 5..=2000 {
            let miss = curve.at(bytes) - picture.shape().psnr_db(real(bytes));
            assert!(miss.abs() < 0.02, "{miss} dB at {bytes} bytes");
        }
    }
}
