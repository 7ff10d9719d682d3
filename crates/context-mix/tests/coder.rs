//! The coder as a caller sees it.

use rand::RngExt;
use ulp_context_mix::ContextMix;
use ulp_core::{DecodeLimits, ProgressiveSource};
use ulp_raster::{Color, Picture, Shape, psnr_db};
use ulp_testkit::pictures;

fn quality(picture: &Picture, prefix: &[u8]) -> f64 {
    let decoded = ContextMix.decode(prefix, DecodeLimits::default()).unwrap().unwrap();
    psnr_db(picture, &decoded).unwrap()
}

#[test]
fn it_keeps_the_promises_of_a_progressive_source() {
    ulp_testkit::check_picture_source(&ContextMix, 0.15);
}

#[test]
fn a_smaller_budget_gives_a_prefix_of_the_same_stream() {
    let picture = pictures::crop(&pictures::rocket(), 90, 70);
    let long = ContextMix.encode(&picture, 900).unwrap().bytes;
    for budget in [6, 7, 40, 333] {
        let short = ContextMix.encode(&picture, budget).unwrap().bytes;
        assert_eq!(short.len(), budget);
        // A carry may yet change the last byte.
        assert_eq!(short[..budget - 1], long[..budget - 1]);
    }
}

#[test]
fn sixteen_bits_cost_no_quality() {
    let picture = pictures::crop(&pictures::astronaut(), 160, 120);
    let deep = Picture::from_u16(160, 120, Color::Rgb, &picture.to_u16()).unwrap();
    let [shallow, deep] =
        [picture, deep].map(|p| quality(&p, &ContextMix.encode(&p, 2000).unwrap().bytes));
    assert!((shallow - deep).abs() < 0.2, "{shallow} dB at 8 bits, {deep} dB at 16");
}

#[test]
fn the_curve_holds_up_to_an_exact_picture() {
    let picture = pictures::crop(&pictures::camera(), 128, 96);
    let encoded = ContextMix.encode(&picture, usize::MAX).unwrap();
    for percent in [31, 58, 77, 91, 100] {
        let len = encoded.bytes.len() * percent / 100;
        let miss = encoded.curve.at(len) - quality(&picture, &encoded.bytes[..len]);
        assert!(miss.abs() < 0.5, "{miss} dB at {percent}%");
    }
}

#[test]
fn the_largest_coefficients_fit_the_first_plane() {
    for period in [1, 2, 5, 16, 400] {
        let shape = Shape::new(70, 37, Color::Rgb, 16).unwrap();
        let board =
            pictures::from_fn(shape, |_, x, y| [0, u16::MAX][(x / period + y / period) % 2]);
        let stream = ContextMix.encode(&board, usize::MAX).unwrap().bytes;
        assert_eq!(ContextMix.decode(&stream, DecodeLimits::default()), Ok(Some(board)));
    }
}

#[test]
fn any_bytes_behind_a_header_decode() {
    let mut rng = ulp_testkit::rng(3);
    for round in 0..120 {
        let color = if rng.random() { Color::Rgb } else { Color::Grey };
        let (long, short) = (rng.random_range(1..700), rng.random_range(1..12));
        let (width, height) = if rng.random() { (long, short) } else { (short, long) };
        let shape = Shape::new(width, height, color, rng.random_range(1..=16)).unwrap();
        let mut stream = Vec::new();
        shape.write(&mut stream);
        // All zeros answer yes to every question, and all ones no.
        stream.extend(match round % 4 {
            0 => vec![0; 1500],
            1 => vec![0xFF; 1500],
            _ => ulp_testkit::random_bytes(1500, round),
        });
        let decoded = ContextMix.decode(&stream, DecodeLimits::default()).unwrap();
        assert_eq!(decoded.map(|picture| picture.shape()), Some(shape));
    }
}
