//! The coders and packetized zerotrees, through their public interface.

use rand::RngExt;
use ulp_core::{DecodeLimits, EncodeHints, ProgressiveSource, SourceError};
use ulp_raster::{Color, Picture, Shape, psnr_db};
use ulp_spiht::{Spiht, SpihtAc, pzw};
use ulp_testkit::{check_picture_source, pictures};

type Source<'a> = &'a dyn ProgressiveSource<Item = Picture>;

fn decode(source: Source<'_>, prefix: &[u8]) -> Picture {
    source.decode(prefix, DecodeLimits::default()).unwrap().unwrap()
}

fn receive(payloads: &[Vec<u8>], arrives: impl Fn(usize) -> bool) -> Picture {
    let arrived = payloads.iter().enumerate().filter(|&(index, _)| arrives(index));
    pzw::receive(arrived, DecodeLimits::default()).unwrap().unwrap()
}

fn small_shapes() -> impl Iterator<Item = Shape> {
    let sizes = [(1, 1), (2, 1), (1, 40), (90, 2), (5, 70), (18, 22), (37, 35)];
    sizes.into_iter().flat_map(|(width, height)| {
        let kinds = [(Color::Grey, 1), (Color::Grey, 12), (Color::Rgb, 8), (Color::Rgb, 16)];
        kinds.map(|(color, depth)| Shape::new(width, height, color, depth).unwrap())
    })
}

#[test]
fn plain_spiht_keeps_the_contract() {
    check_picture_source(&Spiht, 0.03);
}

#[test]
fn arithmetic_spiht_keeps_the_contract() {
    check_picture_source(&SpihtAc, 0.03);
}

#[test]
fn arithmetic_coding_gains_a_third_of_a_decibel() {
    let picture = pictures::camera();
    let [plain, coded] = [&Spiht as Source<'_>, &SpihtAc].map(|source| {
        psnr_db(&picture, &decode(source, &source.encode(&picture, 8192).unwrap().bytes)).unwrap()
    });
    assert!(plain > 30.0 && coded > plain + 0.33, "{plain} and {coded} dB");
}

#[test]
fn the_curve_holds_with_clipped_highlights_and_up_to_exactness() {
    let photograph = pictures::crop(&pictures::astronaut(), 256, 200);
    let overexposed = pictures::from_fn(photograph.shape(), |plane, x, y| {
        (photograph.plane(plane)[y * 256 + x] * 3 / 2).min(255)
    });
    for (picture, budget) in [(&overexposed, 9000), (&photograph, 70_000)] {
        let encoded = SpihtAc.encode(picture, budget).unwrap();
        for len in (3..=20).map(|step| budget * step / 20) {
            let real = psnr_db(picture, &decode(&SpihtAc, &encoded.bytes[..len])).unwrap();
            let miss = encoded.curve.at(len) - real;
            assert!(miss.abs() < 0.05, "{miss} dB off {real} dB at {len} of {budget} bytes");
        }
    }
}

#[test]
fn the_prefix_that_the_curve_calls_best_is_exact() {
    for (seed, shape) in (0..).zip(small_shapes()) {
        let picture = pictures::noise(shape, seed);
        for source in [&Spiht as Source<'_>, &SpihtAc] {
            let encoded = source.encode(&picture, usize::MAX).unwrap();
            let best = source
                .decode(&encoded.bytes[..encoded.curve.useful_bytes()], DecodeLimits::default());
            assert_eq!(best.unwrap().unwrap_or(Picture::mid_grey(shape)), picture, "{shape}");
        }
    }
}

#[test]
fn random_bytes_behind_a_header_decode() {
    for (seed, shape) in (0..).zip(small_shapes()) {
        for (top, filler) in [
            (0xFF, ulp_testkit::random_bytes(3000, seed)),
            (31, vec![0x80; 3000]),
            (0, vec![255; 9]),
        ] {
            let mut stream = Vec::new();
            shape.write(&mut stream);
            stream.push(top);
            stream.extend(filler);
            assert_eq!(decode(&SpihtAc, &stream).shape(), shape);
        }
    }
}

#[test]
fn a_likely_length_is_favoured() {
    let mut gains = Vec::new();
    for picture in [pictures::camera(), pictures::astronaut()] {
        for likely in (3000..7000).step_by(500) {
            let quality = |hints| {
                let stream = SpihtAc.encode_with(&picture, 8000, hints).unwrap().bytes;
                psnr_db(&picture, &decode(&SpihtAc, &stream[..likely])).unwrap()
            };
            let plain = EncodeHints::default();
            gains.push(quality(plain.likely_bytes(likely)) - quality(plain));
        }
    }
    assert!(gains.iter().sum::<f64>() / gains.len() as f64 > 0.03, "{gains:.2?}");
}

#[test]
fn zerotrees_cost_little_without_loss_and_fade_gently_with_it() {
    for (picture, packets, bytes) in [(pictures::camera(), 140, 48), (pictures::rocket(), 64, 244)]
    {
        let payloads = pzw::send(&picture, packets, bytes).unwrap();
        assert!(payloads.len() == packets && payloads.iter().all(|payload| payload.len() == bytes));
        let one_stream = SpihtAc.encode(&picture, packets * bytes).unwrap().curve;
        let quality = |lost_of_8| {
            psnr_db(&picture, &receive(&payloads, |index| index % 8 >= lost_of_8)).unwrap()
        };
        let qualities = [0, 1, 4, 7].map(quality);
        assert!(qualities[0] > one_stream.at(usize::MAX) - 1.3, "{qualities:?}");
        assert!(qualities.is_sorted_by(|a, b| a > b), "{qualities:?}");
        assert!(qualities[3] > one_stream.at(0) + 5.0, "{qualities:?}");
    }
}

#[test]
fn any_one_payload_fills_a_flat_picture() {
    let shape = Shape::new(150, 90, Color::Rgb, 8).unwrap();
    let picture = pictures::from_fn(shape, |plane, _, _| [250, 20, 90][plane]);
    let payloads = pzw::send(&picture, 9, 200).unwrap();
    for only in 0..9 {
        assert_eq!(receive(&payloads, |index| index == only), picture);
    }
}

#[test]
fn generous_payloads_are_exact_in_any_order_and_with_repeats() {
    for (seed, shape) in (0..).zip(small_shapes()) {
        let picture = pictures::noise(shape, seed);
        for packets in [1, 7] {
            let payloads =
                pzw::send(&picture, packets, 40 + 12 * shape.samples() / packets).unwrap();
            let jumbled = payloads.iter().enumerate().rev().chain([(0, &payloads[0])]);
            let received = pzw::receive(jumbled, DecodeLimits::default()).unwrap();
            assert_eq!(received.as_ref(), Some(&picture), "{packets} packets");
        }
    }
}

#[test]
fn zerotrees_refuse_by_name() {
    let picture = pictures::crop(&pictures::camera(), 99, 77);
    let Err(SourceError::BudgetTooSmall { budget: 3, needed }) = pzw::send(&picture, 8, 3) else {
        panic!("three bytes cannot hold a header");
    };
    assert!(pzw::send(&picture, 8, needed).is_ok());
    assert!(matches!(pzw::send(&picture, 0, 48), Err(SourceError::Unsupported(_))));

    let limits = DecodeLimits::default();
    let ours = pzw::send(&picture, 8, 48).unwrap();
    let theirs = pzw::send(&pictures::crop(&picture, 98, 77), 8, 48).unwrap();
    assert_eq!(pzw::receive(ours[..0].iter().enumerate(), limits), Ok(None));
    let mixed = pzw::receive([(0, &ours[0]), (5, &theirs[5])], limits).unwrap_err();
    assert!(mixed.to_string().contains("payloads 0 and 5"), "{mixed}");
    let large = pzw::receive([(0, &ours[0])], DecodeLimits::new(1000));
    assert_eq!(large, Err(SourceError::TooLarge { size: 99 * 77, limit: 1000 }));
    assert!(pzw::receive([(0, [0; 0])], limits).is_err());
}

#[test]
fn damaged_payloads_never_panic() {
    let payloads = pzw::send(&pictures::crop(&pictures::astronaut(), 50, 41), 6, 40).unwrap();
    let (mut rng, mut pictures) = (ulp_testkit::rng(3), 0);
    for _ in 0..3000 {
        let mut damaged = payloads[..rng.random_range(1..=2)].to_vec();
        let reach = rng.random_range(1..=40);
        damaged[0][rng.random_range(0..reach)] = rng.random();
        damaged[0].truncate(rng.random_range(0..80));
        if let Ok(picture) = pzw::receive(damaged.iter().enumerate(), DecodeLimits::new(9000)) {
            assert!(picture.unwrap().shape().pixels() <= 9000);
            pictures += 1;
        }
    }
    assert!(pictures > 1000);
}

/// FNV-1a, over bytes or samples.
fn hash<T: Copy + Into<u64>>(values: &[T]) -> u64 {
    let step = |hash: u64, &value: &T| (hash ^ value.into()).wrapping_mul(0x100_0000_01B3);
    values.iter().fold(0xCBF2_9CE4_8422_2325, step)
}

#[test]
fn the_formats_are_frozen() {
    let picture = pictures::crop(&pictures::astronaut(), 93, 70);
    let coded = |source: Source<'_>, start: [u8; 13]| {
        let stream = source.encode(&picture, 5000).unwrap().bytes;
        assert_eq!(stream[..13], start);
        [hash(&stream), hash(decode(source, &stream).samples())]
    };
    assert_eq!(
        coded(&Spiht, [23, 92, 69, 21, 255, 255, 255, 255, 255, 255, 255, 255, 159]),
        [0x2D55_24AD_BC0A_10C6, 0x947D_48F6_034A_2284]
    );
    assert_eq!(
        coded(&SpihtAc, [23, 92, 69, 21, 253, 8, 159, 85, 66, 73, 180, 21, 166]),
        [0x524E_42C7_3E74_4C7D, 0xCDBB_F2C6_2656_4F12]
    );
    let payloads = pzw::send(&picture, 20, 100).unwrap();
    assert_eq!(hash(&payloads.concat()), 0x0E8A_64F6_7F1E_6100);
    assert_eq!(hash(receive(&payloads, |index| index % 3 != 0).samples()), 0x2E0B_7D37_690A_EA90);
}
