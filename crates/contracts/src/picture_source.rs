use ulp_core::{DecodeLimits, EncodeHints, ProgressiveSource, SourceError};
use ulp_raster::{Picture, psnr_db};

use crate::{Violation, check_source, refused};

/// Checks a coder of pictures on one picture, coded in at most `max_bytes` bytes.
///
/// - All that [`check_source`] asks holds.
/// - A decoded picture has the original's shape, and a limit below its pixels is refused as
///   [`SourceError::TooLarge`].
/// - With hints and a forecast or without, the PSNR that its curve claims is within `tolerance_db` of real decodes, at no bytes and
///   from a quarter of the stream on. A curve that is [only a stand-in](ulp_core::Encoded::true_curve) is not judged.
///
/// Every prefix is decoded, so choose a picture of a few thousand pixels and a budget of some hundred bytes.
///
/// # Errors
/// One of these promises is broken.
pub fn check_picture_source(
    source: &dyn ProgressiveSource<Item = Picture>,
    picture: &Picture,
    max_bytes: usize,
    tolerance_db: f64,
) -> Result<(), Violation> {
    check_source(source, picture, max_bytes)?;
    let plain = EncodeHints::default();
    let likely_bytes = max_bytes * 3 / 4;
    let forecast = |_: &_| [1, 2, 3, 4].map(|quarter| (max_bytes * quarter / 4, 0.25)).to_vec();
    for (hints, has_forecast) in [
        (plain, false),
        (plain.likely_bytes(likely_bytes), false),
        (plain.likely_bytes(likely_bytes), true),
        (plain.quick_curve(true), false),
        (plain.rough_curve(true), false),
    ] {
        let encoded = if has_forecast {
            source.encode_with_forecast(picture, max_bytes, hints, &forecast)
        } else {
            source.encode_with(picture, max_bytes, hints)
        };
        let encoded = encoded.map_err(refused("a hint"))?;
        let len = encoded.bytes.len();

        let too_few = picture.shape().pixels() as u64 - 1;
        let limited = source.decode(&encoded.bytes, DecodeLimits::new(too_few));
        require!(
            matches!(limited, Err(SourceError::TooLarge { .. })),
            "a limit of {too_few} pixels was not refused as too small: call `DecodeLimits::check`"
        );

        // A rough curve is promised only at its end.
        let quarters = if hints.rough_curve { 4..=4 } else { 0..=4 };
        for end in quarters.map(|quarter| len * quarter / 4) {
            let measured_db = measure_db(source, picture, &encoded.bytes[..end])?;
            let claimed_db = encoded.true_curve().map_or(measured_db, |curve| curve.at(end));
            require!(
                (claimed_db - measured_db).abs() <= tolerance_db,
                "the curve claims {claimed_db:.2} dB at {end} bytes, but they give {measured_db:.2} ({hints:?})"
            );
        }
    }
    Ok(())
}

/// The PSNR of a prefix. One that gives no picture is scored as a mid-grey picture.
fn measure_db(
    source: &dyn ProgressiveSource<Item = Picture>,
    original: &Picture,
    prefix: &[u8],
) -> Result<f64, Violation> {
    let decoded = source.decode(prefix, DecodeLimits::default()).map_err(refused("a prefix"))?;
    let shown = decoded.unwrap_or_else(|| Picture::mid_grey(original.shape()));
    psnr_db(original, &shown).map_err(refused("the decoded picture"))
}
