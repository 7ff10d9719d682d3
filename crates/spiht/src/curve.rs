//! The PSNR of each prefix: the error among coefficients, corrected by a few measurements in pixels.
//!
//! The correction is a sawtooth. It rises while sets are split and falls or rests between, because the basis is not
//! quite orthogonal and because samples are clamped. So it is measured where the passes turn or where most
//! receptions will end, and then wherever it still changes fast.

use alloc::{vec, vec::Vec};

use ulp_core::{EncodeHints, QualityCurve};
use ulp_raster::{CurveEstimate, Picture};

/// Plans seldom stop in a stream's first eighth, so it gets only the measurements that can be spared.
const HEAD: usize = 8;
/// Doubts that earn a measurement while there are some to spare, and once there are none.
const TOLERANCES_DB: [f64; 2] = [0.015, 0.06];

/// A measured prefix.
#[derive(Clone, Copy)]
struct Knot {
    bytes: usize,
    squared_error: u64,
    correction_db: f64,
    /// How far it lay from the line between its neighbours, if it was taken to test that line.
    surprise_db: Option<f64>,
}

/// The curve of a stream, from its `estimates` among coefficients and the real squared errors that `measure` gives.
pub(crate) fn fit(
    picture: &Picture,
    header_bytes: usize,
    mut estimates: Vec<f64>,
    bends: &[usize],
    hints: EncodeHints,
    mut measure: impl FnMut(usize) -> u64,
) -> QualityCurve {
    let shape = picture.shape();
    let (len, samples) = (estimates.len() - 1, shape.samples() as f64);
    estimates.iter_mut().for_each(|error| *error = samples * after_rounding(*error / samples));
    let mut knot = |bytes: usize| {
        let squared_error = measure(bytes);
        let correction_db = shape.psnr_db(squared_error as f64) - shape.psnr_db(estimates[bytes]);
        Knot { bytes, squared_error, correction_db, surprise_db: None }
    };

    let (mut lengths, allowance) = first_lengths(shape.samples(), len, bends, hints);
    lengths.iter_mut().for_each(|bytes| *bytes = (*bytes).clamp(header_bytes, len));
    lengths.sort_unstable();
    lengths.dedup();
    let mut knots: Vec<Knot> = lengths.into_iter().map(&mut knot).collect();
    while knots.len() < allowance + 16 {
        let tolerance_db = TOLERANCES_DB[usize::from(knots.len() >= allowance)];
        let doubts = knots.array_windows().map(|[from, to]| doubt_db(from, to, len)).enumerate();
        let worst = doubts.max_by(|a, b| a.1.total_cmp(&b.1));
        let Some((at, _)) = worst.filter(|&(_, doubt)| doubt > tolerance_db) else { break };
        let (from, to) = (knots[at], knots[at + 1]);
        let middle = knot(from.bytes.midpoint(to.bytes));
        let surprise_db =
            (middle.correction_db - from.correction_db.midpoint(to.correction_db)).abs();
        knots.insert(at + 1, Knot { surprise_db: Some(surprise_db), ..middle });
    }

    // The very first prefixes matter to plans with tiny streams, and only small pictures can afford to check them.
    let first = core::iter::successors(Some(knots[0].bytes / 2), |bytes| Some(bytes / 2));
    let spare = allowance.saturating_sub(knots.len() + 4);
    knots.extend(first.take_while(|&bytes| bytes >= 2 * header_bytes).take(spare).map(knot));

    let mut estimate = CurveEstimate::new(picture, header_bytes, estimates);
    knots.iter().for_each(|knot| estimate.record(knot.bytes, knot.squared_error));
    let (curve, inexact_db) = (estimate.finish(), shape.psnr_db(1.0));
    if curve.at(len - 1) <= inexact_db || curve.at(0) > inexact_db {
        return curve;
    }
    // No shorter prefix may pass for exact, or a sender would stop at it.
    let capped = curve.map(|bytes, db| if bytes < len { db.min(inexact_db) } else { db });
    capped.expect("a cap keeps a curve rising")
}

/// The prefixes that are measured whatever they show, and how many measurements do not slow encoding much. Each is an
/// inverse transform, which a small picture hardly notices, and neither does a long stream.
fn first_lengths(
    samples: usize,
    len: usize,
    bends: &[usize],
    hints: EncodeHints,
) -> (Vec<usize>, usize) {
    let spare = (((1 << 21) + 100 * len as u64) / samples as u64).min(64) as usize;
    match hints.likely_bytes {
        _ if hints.rough_curve => (vec![len], 0),
        Some(likely) if spare < 8 => (vec![likely / 12, likely / 2, likely, len], 0),
        likely => {
            let tail =
                bends.iter().copied().filter(|bytes| (len / HEAD..len - len / 32).contains(bytes));
            (tail.chain(likely).chain([len / (5 * HEAD), len]).collect(), 4 + spare)
        }
    }
}

/// A guess at how far the correction strays from the line between two knots. Short stretches matter less.
fn doubt_db(from: &Knot, to: &Knot, len: usize) -> f64 {
    let jump = (to.correction_db - from.correction_db).abs();
    let stray = match (from.surprise_db, to.surprise_db) {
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
