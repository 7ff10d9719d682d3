//! The visual tuning as a caller sees it.

use proptest::prelude::*;
use rand::RngExt;
use ulp_context_mix::{ContextMix, ContextMixVisual};
use ulp_core::{DecodeLimits, EncodeHints, ProgressiveSource, SourceError};
use ulp_raster::{Color, Picture, Shape, psnr_db};
use ulp_testkit::pictures;

type Source<'a> = &'a dyn ProgressiveSource<Item = Picture>;

fn decode(source: Source<'_>, prefix: &[u8]) -> Picture {
    source.decode(prefix, DecodeLimits::default()).unwrap().unwrap()
}

#[test]
fn it_keeps_the_promises_of_a_progressive_source() {
    ulp_testkit::check_picture_source(&ContextMixVisual, 0.2);
}

/// The left half has faint ripples, like a cloud. The right half has strong, coarse grain, like gravel.
#[test]
fn it_moves_error_from_faint_detail_to_where_it_is_hidden() {
    let shape = Shape::new(256, 128, Color::Grey, 8).unwrap();
    let grain = ulp_testkit::random_bytes(64 * 32, 1);
    let picture = pictures::from_fn(shape, |_, x, y| match x {
        ..128 => (150.0 + 7.0 * (x as f32 / 2.1).sin() * (y as f32 / 2.7).cos()) as u16,
        _ => grain[y / 4 * 64 + x / 4].into(),
    });
    let [plain, visual] = [&ContextMix as Source<'_>, &ContextMixVisual].map(|source| {
        let decoded = decode(source, &source.encode(&picture, 1500).unwrap().bytes);
        let mut halves = [0; 2];
        for (at, (a, b)) in picture.samples().iter().zip(decoded.samples()).enumerate() {
            halves[at % 256 / 128] += u32::from(a.abs_diff(*b)).pow(2);
        }
        halves
    });
    assert!(2 * visual[0] < plain[0] && visual[1] > plain[1], "{visual:?} against {plain:?}");
}

#[test]
fn its_curve_is_for_planning_and_the_true_curve_is_psnr() {
    let picture = pictures::crop(&pictures::rocket(), 320, 240);
    let hints = EncodeHints::default().likely_bytes(2400);
    let encoded = ContextMixVisual.encode_with(&picture, 4000, hints).unwrap();
    for len in [700, 1500, 2400] {
        let measured =
            psnr_db(&picture, &decode(&ContextMixVisual, &encoded.bytes[..len])).unwrap();
        let miss = encoded.true_curve().unwrap().at(len) - measured;
        assert!(miss.abs() < 0.2, "{miss} dB at {len} bytes");
        assert!(encoded.curve.at(len) > encoded.curve.at(len - 200));
    }
    assert_ne!(encoded.true_curve(), Some(&encoded.curve));
}

/// Saturated colours have the largest colour differences, and the strongest masking gives the lightest weights.
#[test]
fn extreme_pictures_come_back_exactly() {
    for (depth, period) in [(8, 1), (8, 5), (8, 400), (16, 4), (16, 400)] {
        for colors in [[0b001, 0b110], [0b100, 0b011], [0b000, 0b111]] {
            let shape = Shape::new(45, 37, Color::Rgb, depth).unwrap();
            let board = pictures::from_fn(shape, |plane, x, y| {
                (colors[(x / period + y / period) % 2] >> plane & 1) * shape.peak()
            });
            let stream = ContextMixVisual.encode(&board, usize::MAX).unwrap().bytes;
            assert!(
                decode(&ContextMixVisual, &stream) == board,
                "{depth} bits, {period}, {colors:?}"
            );
        }
    }
}

#[test]
fn a_grey_scene_in_a_colour_picture_gets_no_tint() {
    let grey = pictures::crop(&pictures::camera(), 96, 80);
    let shape = Shape::new(96, 80, Color::Rgb, 8).unwrap();
    let picture = pictures::from_fn(shape, |_, x, y| grey.samples()[y * 96 + x]);
    let decoded = decode(&ContextMixVisual, &ContextMixVisual.encode(&picture, 600).unwrap().bytes);
    for plane in [0, 2] {
        let tints = decoded.plane(plane).iter().zip(decoded.plane(1)).map(|(a, b)| a.abs_diff(*b));
        let mean = tints.map(f64::from).sum::<f64>() / shape.pixels() as f64;
        assert!(mean < 1.0, "plane {plane} differs from green by {mean}");
    }
}

#[test]
fn a_reserved_bit_is_refused() {
    let picture = pictures::crop(&pictures::camera(), 20, 20);
    let mut stream = ContextMixVisual.encode(&picture, 50).unwrap().bytes;
    stream[4] |= 0x20;
    let refused = ContextMixVisual.decode(&stream, DecodeLimits::default());
    assert!(matches!(refused, Err(SourceError::Malformed(_))), "{refused:?}");
}

proptest! {
    #![proptest_config(ulp_testkit::cases(100))]

    #[test]
    fn any_bytes_behind_a_header_decode(
        sides in (1..500usize, 1..40usize, any::<bool>()),
        color in prop_oneof![Just(Color::Grey), Just(Color::Rgb)],
        depth in 1..=16u8,
        fields in (any::<u8>(), 0..32u8),
        filler in prop_oneof![Just(Some(0)), Just(Some(0xFF)), Just(None), Just(None)],
        (len, seed) in (0..1000usize, any::<u64>()),
    ) {
        let (width, height) = if sides.2 { (sides.0, sides.1) } else { (sides.1, sides.0) };
        let shape = Shape::new(width, height, color, depth).unwrap();
        let (mut stream, mut rng) = (Vec::new(), ulp_testkit::rng(seed));
        shape.write(&mut stream);
        stream.extend([fields.0 & 0xE3, fields.1]);
        stream.extend((0..len).map(|_| filler.unwrap_or_else(|| rng.random())));
        prop_assert_eq!(decode(&ContextMixVisual, &stream).shape(), shape);
    }
}
