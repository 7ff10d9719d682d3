//! The forecast, corrected so that it holds in pixels.
//!
//! Errors among coefficients differ from those in pixels by up to some tenths of a dB, since the basis is not quite
//! orthogonal and samples are rounded and clamped. The difference is measured at a few losses, and interpolated.

use alloc::vec::Vec;

use ulp_core::{DecodeLimits, LossPmf};
use ulp_raster::Picture;

use super::{
    forecast::{Patterns, expectation},
    packing::Layout,
    receiver::{Recovered, recover},
};
use crate::analysis::{CodedRegion, Norm};

/// A count of losses is measured only if its distortion is this many times that of the last one measured.
const MIN_RATIO: f64 = 1.5;
/// A count of losses is measured only if it makes up this share of the expected distortion.
const MIN_SHARE: f64 = 1e-3;

/// The expected sum of squared errors in pixels.
pub(super) fn squared_error(
    picture: &Picture,
    bands: &[Vec<CodedRegion>],
    layouts: &[Layout],
    payloads: &[Vec<u8>],
    pmf: &LossPmf,
) -> f64 {
    let errors = Patterns::new(pmf.packets()).distortions(bands, layouts, Norm::Squared);
    let expected = expectation(pmf, errors.iter().copied());
    let (mut measured, mut last) = (Vec::new(), 0.0);
    for (lost, (&error, p)) in errors.iter().zip(pmf.probabilities()).enumerate() {
        if lost == 0
            || lost == pmf.packets()
            || (error > MIN_RATIO * last && p * error > MIN_SHARE * expected)
        {
            measured.push(measure(picture, bands, payloads.iter().enumerate().skip(lost)));
            last = error;
        }
    }
    measured.sort_by(|a, b| a.0.total_cmp(&b.0));
    let in_pixels = |error: f64| {
        let next = measured.partition_point(|point| point.0 < error).clamp(1, measured.len() - 1);
        let (below, above) = (measured[next - 1], measured[next]);
        let share = if above.0 > below.0 { (error - below.0) / (above.0 - below.0) } else { 0.0 };
        below.1 + (above.1 - below.1) * share.clamp(0.0, 1.0)
    };
    expectation(pmf, errors.into_iter().map(in_pixels))
}

/// The squared error among coefficients, and in pixels, of what these payloads give.
pub(super) fn measure<'a>(
    picture: &Picture,
    bands: &[Vec<CodedRegion>],
    arrived: impl Iterator<Item = (usize, &'a Vec<u8>)>,
) -> (f64, f64) {
    let recovered = recover(arrived, DecodeLimits::new(u64::MAX)).ok().flatten();
    let streams = recovered.as_ref().map_or(&[][..], |recovered| &recovered.streams);
    let error = |stream: &CodedRegion| {
        let place = streams.binary_search_by_key(&stream.region, |&(region, _)| region);
        stream.error(Norm::Squared, place.map_or(0, |place| streams[place].1.len()))
    };
    let among_coefficients = bands.iter().flatten().map(error).sum();
    let received = match recovered {
        Some(Recovered { bands, streams }) => bands.decode(streams),
        None => Picture::mid_grey(picture.shape()),
    };
    (
        among_coefficients,
        ulp_raster::squared_error(picture, &received).map_or(f64::NAN, |sum| sum as f64),
    )
}
