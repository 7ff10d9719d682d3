//! The coder as a caller sees it.

use rand::RngExt;
use ulp_context_mix::ContextMix;
use ulp_core::{DecodeLimits, EncodeHints, ProgressiveSource};
use ulp_raster::{Color, Picture, Shape, psnr_db};
use ulp_spiht::SpihtAc;
use ulp_testkit::pictures;

fn quality(picture: &Picture, prefix: &[u8]) -> f64 {
    let decoded = ContextMix.decode(prefix, DecodeLimits::default()).unwrap().unwrap();
    psnr_db(picture, &decoded).unwrap()
}

#[test]
fn it_keeps_the_promises_of_a_progressive_source() {
    ulp_testkit::check_picture_source(&ContextMix, 0.15);
}

/// Points of light on a dark, slightly noisy ground.
fn night_sky(shape: Shape) -> Picture {
    let mut rng = ulp_testkit::rng(4);
    let stars: Vec<[f32; 3]> = (0..90).map(|_| rng.random()).collect();
    pictures::from_fn(shape, |_, x, y| {
        let light = stars.iter().map(|[across, down, size]| {
            let dx = x as f32 - across * shape.width() as f32;
            let dy = y as f32 - down * shape.height() as f32;
            400.0 * size.powi(3) / (1.0 + dx * dx + dy * dy).powi(2)
        });
        (light.sum::<f32>() as u16 + rng.random_range(4..10)).min(255)
    })
}

/// Flat panels with borders, a column of text and a photograph.
fn screenshot(shape: Shape) -> Picture {
    let (text, photo) = (pictures::text(90, shape.height(), 5), pictures::rocket());
    pictures::from_fn(shape, |plane, x, y| match (x, y) {
        (_, ..21) => [40, 70, 160][plane],
        (_, 21) | (90, _) => 90,
        (..90, _) => text.samples()[y * 90 + x].clamp(20, [240, 240, 225][plane]),
        (120..220, 50..130) => photo.plane(plane)[(y + 150) * photo.width() + x + 150],
        _ => [200, 225][y / 30 % 2],
    })
}

#[test]
fn it_is_no_worse_than_spiht_on_pictures_that_are_no_photographs() {
    let [grey, color] =
        [Color::Grey, Color::Rgb].map(|color| Shape::new(240, 176, color, 8).unwrap());
    for (name, picture) in [
        ("text", pictures::text(240, 176, 1)),
        ("screenshot", screenshot(color)),
        ("night sky", night_sky(color)),
        ("grey noise", pictures::noise(grey, 1)),
        ("colour noise", pictures::noise(color, 1)),
    ] {
        let ours = ContextMix.encode(&picture, 16_000).unwrap().bytes;
        let theirs = SpihtAc.encode(&picture, 16_000).unwrap().bytes;
        for len in [250, 1000, 4000, 16_000] {
            let decoded = SpihtAc.decode(&theirs[..len.min(theirs.len())], DecodeLimits::default());
            let theirs = psnr_db(&picture, &decoded.unwrap().unwrap()).unwrap();
            let ours = quality(&picture, &ours[..len.min(ours.len())]);
            // On noise all good coders tie, and a byte of header shows in the third decimal.
            assert!(ours > theirs - 0.01, "{name} at {len} bytes: {ours} dB against {theirs}");
        }
    }
}

#[test]
fn a_smaller_budget_gives_a_prefix_of_the_same_stream() {
    let picture = pictures::crop(&pictures::rocket(), 90, 70);
    let long = ContextMix.encode(&picture, 900).unwrap().bytes;
    for budget in [9, 40, 333] {
        let short = ContextMix.encode(&picture, budget).unwrap().bytes;
        assert_eq!(short.len(), budget);
        // The restorer's plane may differ, and a carry may yet change the last byte.
        assert_eq!(short[4..budget - 1], long[4..budget - 1]);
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
fn the_restorer_acts_only_in_the_planes_where_it_helps() {
    // Under the photograph lies noise, which is all that the fine planes hold.
    let (photo, mut rng) = (pictures::crop(&pictures::astronaut(), 120, 100), ulp_testkit::rng(5));
    let grainy = pictures::from_fn(photo.shape(), |plane, x, y| {
        photo.plane(plane)[y * 120 + x] * 3 / 4 + rng.random_range(0..24)
    });
    for rough in [false, true] {
        let hints = EncodeHints::default().rough_curve(rough);
        let stream = ContextMix.encode_with(&grainy, 7000, hints).unwrap().bytes;
        let with = |plane: u8, len: usize| {
            quality(&grainy, &[&stream[..3], &[plane], &stream[4..len]].concat())
        };
        assert!(with(0, 7000) < with(31, 7000) && with(0, 1000) > with(31, 1000));
        assert_eq!(quality(&grainy, &stream), with(31, 7000));
        assert_eq!(quality(&grainy, &stream[..1000]), with(0, 1000));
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
        stream.push(rng.random::<u8>() & 0xE3);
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

#[test]
fn a_quick_curve_changes_no_coded_bit_and_holds_up_to_the_likely_prefix() {
    let picture = pictures::crop(&pictures::rocket(), 320, 240);
    let hints = EncodeHints::default().likely_bytes(2400);
    let [full, quick] = [hints, hints.quick_curve(true)]
        .map(|hints| ContextMix.encode_with(&picture, 4000, hints).unwrap());
    assert_eq!(full.bytes, quick.bytes);
    assert_ne!(full.curve, quick.curve);
    // The restorer is measured at the likely prefix alone, so the curve is less exact far from it.
    for (len, tolerance_db) in [(700, 0.4), (1500, 0.2), (2400, 0.01)] {
        let miss = quick.curve.at(len) - quality(&picture, &quick.bytes[..len]);
        assert!(miss.abs() < tolerance_db, "{miss} dB at {len} bytes");
    }
}

#[test]
fn with_only_a_hint_the_curve_holds_where_plans_end() {
    let picture = pictures::crop(&pictures::astronaut(), 400, 300);
    for likely in [2500, 5000] {
        let hints = EncodeHints::default().likely_bytes(likely);
        let stream = ContextMix.encode_with(&picture, 7000, hints).unwrap();
        for percent in [25, 50, 90, 96, 100, 104] {
            let len = likely * percent / 100;
            let miss = stream.curve.at(len) - quality(&picture, &stream.bytes[..len]);
            assert!(miss.abs() < 0.15, "{miss} dB at {len} bytes, with {likely} likely");
        }
    }
}

#[test]
fn the_curve_is_measured_at_the_prefixes_of_a_forecast() {
    let picture = pictures::crop(&pictures::astronaut(), 400, 300);
    let hints = EncodeHints::default().likely_bytes(4000);
    for received in [[(5170, 0.6), (2345, 0.3)], [(1111, 0.2), (3020, 0.8)]] {
        let stream = ContextMix.encode_with_forecast(&picture, 7000, hints, &|_| received.to_vec());
        let stream = stream.unwrap();
        let miss = |len| (stream.curve.at(len) - quality(&picture, &stream.bytes[..len])).abs();
        for (len, _) in received {
            assert!(miss(len) < 0.005, "{} dB at {len} bytes", miss(len));
        }
        for len in (1500..5000).step_by(700) {
            assert!(miss(len) < 0.25, "{} dB at {len} bytes, with {received:?}", miss(len));
        }
    }
}

#[test]
fn a_plan_that_moves_after_the_first_measurements_is_measured_too() {
    let picture = pictures::crop(&pictures::astronaut(), 400, 300);
    let ends = std::cell::RefCell::new(vec![4100, 5300]);
    let forecast = |_: &_| Vec::from_iter(ends.borrow_mut().pop().map(|end| (end, 1.0)));
    let stream = ContextMix.encode_with_forecast(&picture, 7000, EncodeHints::default(), &forecast);
    let stream = stream.unwrap();
    for len in [4100, 5300] {
        let miss = stream.curve.at(len) - quality(&picture, &stream.bytes[..len]);
        assert!(miss.abs() < 0.005, "{miss} dB at {len} bytes");
    }
}

#[test]
fn a_senseless_forecast_changes_no_coded_bit() {
    let picture = pictures::crop(&pictures::rocket(), 270, 250);
    let hints = EncodeHints::default();
    let plain = ContextMix.encode(&picture, 900).unwrap().bytes;
    let many = Vec::from_iter((0..3000).map(|len| (len, 1.0)));
    for received in [vec![], vec![(0, 0.0)], vec![(usize::MAX, f64::NAN), (50, -1.0)], many] {
        for hints in [hints, hints.quick_curve(true)] {
            let stream =
                ContextMix.encode_with_forecast(&picture, 900, hints, &|_| received.clone());
            assert_eq!(stream.unwrap().bytes, plain);
        }
    }
}
