//! What every picture coder must do.

use rand::RngExt;
use ulp_core::{DecodeLimits, EncodeHints, Encoded, ProgressiveSource, QualityCurve, SourceError};
use ulp_raster::{Color, Picture, Shape, psnr_db};

use crate::pictures;

type Source<'a> = &'a dyn ProgressiveSource<Item = Picture>;

/// Asserts the promises of [`ProgressiveSource`], with the curve within `tolerance_db` of real decodes.
pub fn check_picture_source(source: Source<'_>, tolerance_db: f64) {
    generous_budgets_are_exact(source);
    every_prefix_decodes(source);
    the_curve_holds_in_pixels(source, tolerance_db);
    // Its picture is small, and so has a rougher curve.
    hints_break_no_promise(source, 2.0 * tolerance_db);
    damage_never_panics(source);
}

fn decode(source: Source<'_>, bytes: &[u8]) -> Option<Picture> {
    source.decode(bytes, DecodeLimits::default()).expect("a true prefix is no error")
}

fn psnr_curve(encoded: &Encoded) -> &QualityCurve {
    encoded.true_curve().expect("the coder knows its PSNR")
}

fn generous_budgets_are_exact(source: Source<'_>) {
    for (width, height) in [(1, 1), (1, 9), (2, 2), (70, 1), (3, 67), (33, 31), (66, 70)] {
        for (color, depth) in
            [(Color::Grey, 8), (Color::Rgb, 8), (Color::Rgb, 16), (Color::Grey, 1)]
        {
            let shape = Shape::new(width, height, color, depth).expect("a valid shape");
            let flat = |value| pictures::from_fn(shape, |_, _, _| value);
            for picture in [pictures::noise(shape, 1), flat(shape.peak()), flat(shape.middle())] {
                let stream = source.encode(&picture, 1 << 20).expect("any shape is coded").bytes;
                assert!(stream.len() < 2000 + 4 * shape.samples(), "{shape} does not stop");
                assert_eq!(decode(source, &stream), Some(picture), "{shape} is not exact");
            }
        }
    }
}

fn every_prefix_decodes(source: Source<'_>) {
    let picture = pictures::crop(&pictures::astronaut(), 45, 38);
    let stream = source.encode(&picture, 600).expect("600 bytes are enough").bytes;
    assert!(stream.len() <= 600);
    let first = (0..=stream.len()).find(|&len| decode(source, &stream[..len]).is_some());
    for len in first.expect("the whole stream gives a picture")..=stream.len() {
        assert_eq!(decode(source, &stream[..len]).map(|p| p.shape()), Some(picture.shape()));
    }
    let refused = source.decode(&stream, DecodeLimits::new(45 * 38 - 1));
    assert!(matches!(refused, Err(SourceError::TooLarge { .. })), "{refused:?}");
    assert!(matches!(source.encode(&picture, 1), Err(SourceError::BudgetTooSmall { .. })));
}

fn the_curve_holds_in_pixels(source: Source<'_>, tolerance_db: f64) {
    for picture in [pictures::camera(), pictures::astronaut()] {
        let picture = pictures::crop(&picture, 301, 256);
        let encoded = source.encode(&picture, 6000).expect("6000 bytes are enough");
        for len in [0, 1500, 2222, 3100, 4700, encoded.bytes.len()] {
            let decoded = decode(source, &encoded.bytes[..len]);
            let decoded = decoded.unwrap_or_else(|| Picture::mid_grey(picture.shape()));
            let miss =
                psnr_curve(&encoded).at(len) - psnr_db(&picture, &decoded).expect("equal shapes");
            assert!(miss.abs() <= tolerance_db, "the curve is {miss} dB off at {len} bytes");
        }
    }
}

fn hints_break_no_promise(source: Source<'_>, tolerance_db: f64) {
    let picture = pictures::crop(&pictures::astronaut(), 96, 80);
    let miss = |hints, max_bytes, len: usize| {
        let encoded = source.encode_with(&picture, max_bytes, hints).expect("the budget is enough");
        let decoded = decode(source, &encoded.bytes[..len.min(encoded.bytes.len())]);
        let decoded = decoded.expect("the prefix gives a picture");
        (psnr_curve(&encoded).at(len) - psnr_db(&picture, &decoded).expect("equal shapes")).abs()
    };
    assert!(miss(EncodeHints::default().rough_curve(true), 1500, 1500) <= tolerance_db);
    let shape = Shape::new(19, 14, Color::Rgb, 8).expect("a valid shape");
    let noise = pictures::noise(shape, 2);
    for likely in [0, 200, 215, 230, 245, 260, 275, 290, 305, usize::MAX] {
        let hints = EncodeHints::default().likely_bytes(likely);
        let stream = source.encode_with(&noise, 1 << 20, hints).expect("any hint will do").bytes;
        assert_eq!(decode(source, &stream).as_ref(), Some(&noise), "{hints:?} is not exact");
    }
    for likely in [1200, 1500, 1900] {
        let miss = miss(EncodeHints::default().likely_bytes(likely), 2000, likely);
        assert!(miss <= tolerance_db, "the curve is {miss} dB off at the likely {likely} bytes");
    }
}

fn damage_never_panics(source: Source<'_>) {
    let picture = pictures::crop(&pictures::astronaut(), 40, 33);
    let stream = source.encode(&picture, 900).expect("900 bytes are enough").bytes;
    let mut rng = crate::rng(2);
    for round in 0..400 {
        let mut damaged = stream.clone();
        let reach = if round % 2 == 0 { 24 } else { damaged.len() };
        for _ in 0..rng.random_range(1..4) {
            damaged[rng.random_range(0..reach)] = rng.random();
        }
        if let Ok(Some(decoded)) = source.decode(&damaged, DecodeLimits::new(20_000)) {
            assert!(decoded.shape().pixels() <= 20_000);
        }
    }
}
