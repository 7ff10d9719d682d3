//! The PSNR of each prefix of a stream.
//!
//! The encoder knows the squared error among the coefficients after every byte. The error in pixels differs a little
//! from that, because the wavelet basis is not quite orthogonal and because samples are clamped. A few prefixes are
//! therefore rebuilt and measured in pixels, and the correction is interpolated between them.
//!
//! The correction is a sawtooth: it rises while sets are split, and falls or stays level in between. So it is measured
//! where a pass ends or where most receptions will end, and then wherever it still changes fast.

use alloc::{vec, vec::Vec};

use ulp_core::{EncodeHints, QualityCurve};
use ulp_raster::{CurveEstimate, Picture};

/// Plans seldom end in the first eighth of a stream, so that part is measured only if measurements are to spare.
const HEAD: usize = 8;
/// A stretch is measured if its uncertainty is above this: first while measurements are to spare, and then after that.
const TOLERANCES_DB: [f64; 2] = [0.015, 0.06];

/// A measured prefix.
#[derive(Clone, Copy)]
struct Measurement {
    bytes: usize,
    squared_error: u64,
    correction_db: f64,
    /// If it was measured to test the line between its neighbours, how far from that line it lay.
    deviation_db: Option<f64>,
}

/// The curve of a stream, from its `estimates` among coefficients and the real squared errors that `measure` gives.
pub(crate) fn fit(
    picture: &Picture,
    header_bytes: usize,
    mut estimates: Vec<f64>,
    pass_ends: &[usize],
    hints: EncodeHints,
    mut measure: impl FnMut(usize) -> u64,
) -> QualityCurve {
    let shape = picture.shape();
    let (len, samples) = (estimates.len() - 1, shape.samples() as f64);
    estimates.iter_mut().for_each(|error| *error = samples * after_rounding(*error / samples));
    let mut measured_at = |bytes: usize| {
        let squared_error = measure(bytes);
        let correction_db = shape.psnr_db(squared_error as f64) - shape.psnr_db(estimates[bytes]);
        Measurement { bytes, squared_error, correction_db, deviation_db: None }
    };

    // Phase 1: measure the prefixes that always matter.
    let (mut lengths, allowance) = first_lengths(shape.samples(), len, pass_ends, hints);
    lengths.iter_mut().for_each(|bytes| *bytes = (*bytes).clamp(header_bytes, len));
    lengths.sort_unstable();
    lengths.dedup();
    let mut measurements: Vec<Measurement> = lengths.into_iter().map(&mut measured_at).collect();

    // Phase 2: halve the most uncertain stretch, until all are certain enough.
    while measurements.len() < allowance + 16 {
        let tolerance_db = TOLERANCES_DB[usize::from(measurements.len() >= allowance)];
        let uncertainties = measurements
            .array_windows()
            .map(|[from, to]| uncertainty_db(from, to, len))
            .enumerate();
        let worst = uncertainties.max_by(|a, b| a.1.total_cmp(&b.1));
        let Some((at, _)) = worst.filter(|&(_, uncertainty)| uncertainty > tolerance_db) else {
            break;
        };
        let (from, to) = (measurements[at], measurements[at + 1]);
        let middle = measured_at(from.bytes.midpoint(to.bytes));
        let deviation_db =
            (middle.correction_db - from.correction_db.midpoint(to.correction_db)).abs();
        measurements.insert(at + 1, Measurement { deviation_db: Some(deviation_db), ..middle });
    }

    // Phase 3: spend what is left on the very first prefixes. They matter to plans with tiny streams, but only small
    // pictures can afford them.
    let first = core::iter::successors(Some(measurements[0].bytes / 2), |bytes| Some(bytes / 2));
    let spare = allowance.saturating_sub(measurements.len() + 4);
    measurements
        .extend(first.take_while(|&bytes| bytes >= 2 * header_bytes).take(spare).map(measured_at));

    // Phase 4: correct the estimates.
    let mut estimate = CurveEstimate::new(picture, header_bytes, estimates);
    measurements
        .iter()
        .for_each(|measured_at| estimate.record(measured_at.bytes, measured_at.squared_error));
    let (curve, inexact_db) = (estimate.finish(), shape.psnr_db(1.0));
    if curve.at(len - 1) <= inexact_db || curve.at(0) > inexact_db {
        return curve;
    }
    // Only the whole stream may look exact. A sender would stop at a shorter prefix that did.
    let capped = curve.map(|bytes, db| if bytes < len { db.min(inexact_db) } else { db });
    capped.expect("a cap keeps a curve rising")
}

/// Returns the prefixes that are always measured, and the number of measurements that would not slow the encoder much.
/// Each measurement is an inverse transform, which costs little if the picture is small or the stream is long.
fn first_lengths(
    samples: usize,
    len: usize,
    pass_ends: &[usize],
    hints: EncodeHints,
) -> (Vec<usize>, usize) {
    let spare = (((1 << 21) + 100 * len as u64) / samples as u64).min(64) as usize;
    match hints.likely_bytes {
        _ if hints.rough_curve => (vec![len], 0),
        Some(likely) if spare < 8 => (vec![likely / 12, likely / 2, likely, len], 0),
        likely => {
            let tail = pass_ends
                .iter()
                .copied()
                .filter(|bytes| (len / HEAD..len - len / 32).contains(bytes));
            (tail.chain(likely).chain([len / (5 * HEAD), len]).collect(), 4 + spare)
        }
    }
}

/// An estimate of how far the correction strays from the line between two measurements. Short stretches count for less.
fn uncertainty_db(from: &Measurement, to: &Measurement, len: usize) -> f64 {
    let jump = (to.correction_db - from.correction_db).abs();
    let stray = match (from.deviation_db, to.deviation_db) {
        (None, None) => jump / 3.0,
        (a, b) => jump / 10.0 + a.unwrap_or(0.0).max(b.unwrap_or(0.0)) / 2.0,
    };
    let span = to.bytes - from.bytes - 1;
    stray.min(1.0)
        * (12.0 * span as f64 / len as f64).min(1.0)
        * if from.bytes * HEAD < len { 0.5 } else { 1.0 }
}

/// The mean square of Gaussian errors of this variance after rounding to whole numbers.
///
/// Rounding adds 1/12 to large errors and wipes out small ones. Foreseeing that leaves little for the
/// measurements in pixels to correct.
fn after_rounding(variance: f64) -> f64 {
    if variance > 0.6 {
        return variance + 1.0 / 12.0;
    }
    // Below this the tails would vanish, and with them the slope of the curve.
    let floor = 0.008;
    let scale = libm::sqrt(0.5 / variance.max(floor));
    let tails = [1.0, 3.0, 5.0, 7.0].map(|odd| odd * libm::erfc(0.5 * odd * scale));
    tails.into_iter().sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_matches_a_numerical_integral() {
        for variance in [0.03, 0.1, 0.3, 0.59, 0.61, 4.0] {
            let errors = (-200_000..200_000).map(|step| (f64::from(step) + 0.5) / 1e4);
            let weighted = errors.map(|e| (libm::round(e), libm::exp(-0.5 * e * e / variance)));
            let (sum, mass) = weighted.fold((0.0, 0.0), |(s, m), (e, w)| (s + e * e * w, m + w));
            assert!((after_rounding(variance) * mass / sum - 1.0).abs() < 1e-3, "{variance}");
        }
    }
}
