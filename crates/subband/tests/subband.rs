//! The coder and the packet scheme, through their public interfaces.

use rand::RngExt;
use ulp_channel_models::{Binomial, Exponential};
use ulp_core::{DecodeLimits, LossEstimator, ProgressiveSource, SourceError};
use ulp_raster::{Color, Picture, Shape, psnr_db, squared_error};
use ulp_subband::{
    Subband, Tables,
    scheme::{Distortion, Grain, Options, Sent, receive, send},
};
use ulp_testkit::pictures;

fn small() -> Picture {
    pictures::crop(&pictures::camera(), 64, 56)
}

fn lossy() -> Binomial {
    Binomial::new(0.2).unwrap()
}

fn every_kind_of_option() -> [Options; 8] {
    let default = Options::default();
    [
        default,
        default.grain(Grain::Subband),
        default.grain(Grain::Uniform),
        default.distortion(Distortion::Absolute),
        default.distortion(Distortion::TrimmedSquared),
        default.fragments(true),
        default.code_length(5),
        default.code_length(5).fragments(true),
    ]
}

fn has_short_codes(options: Options) -> bool {
    options == options.code_length(5)
}

fn received(sent: &Sent, arrives: impl Fn(usize) -> bool) -> Option<Picture> {
    let arrived = sent.payloads.iter().enumerate().filter(|&(index, _)| arrives(index));
    receive(arrived, DecodeLimits::default()).unwrap()
}

fn error(picture: &Picture, received: Option<Picture>) -> f64 {
    let received = received.unwrap_or_else(|| Picture::mid_grey(picture.shape()));
    squared_error(picture, &received).unwrap() as f64
}

#[test]
fn the_coder_keeps_the_promises_of_a_source() {
    ulp_testkit::check_picture_source(&Subband, 0.05);
}

#[test]
fn quality_rises_with_bytes_on_sharp_text() {
    let picture = pictures::text(200, 140, 1);
    let stream = Subband.encode(&picture, 1 << 20).unwrap().bytes;
    let errors = [64, 16, 4, 2, 1].map(|share| {
        error(
            &picture,
            Subband.decode(&stream[..stream.len() / share], DecodeLimits::default()).unwrap(),
        )
    });
    assert!(errors.is_sorted_by(|a, b| a > b) && errors[4] == 0.0, "{errors:?}");
}

#[test]
fn the_tables_account_for_the_whole_picture() {
    let picture = pictures::crop(&pictures::astronaut(), 256, 256);
    let tables = Tables::new(&picture, usize::MAX);
    assert!((tables.squared.distortion / error(&picture, None) - 1.0).abs() < 0.25);
    for table in [tables.squared, tables.absolute] {
        let removed: f64 = table.bands.iter().flatten().map(|plane| plane.reduction).sum();
        let left = (table.distortion - removed) / picture.shape().samples() as f64;
        assert!(table.bands.len() == 48 && (0.0..0.04).contains(&left), "{left}");
    }
}

#[test]
fn the_prediction_is_the_mean_over_every_pattern_of_losses() {
    let picture = small();
    for link in [&lossy() as &dyn LossEstimator, &Exponential::default()] {
        let pmf = link.pmf(9).unwrap();
        for options in every_kind_of_option() {
            let sent = send(&picture, 9, 160, link, &options).unwrap();
            let mut by_count = vec![Vec::new(); 10];
            for lost in 0..1u32 << 9 {
                let arrived = received(&sent, |index| lost >> index & 1 == 0);
                by_count[lost.count_ones() as usize].push(error(&picture, arrived));
            }
            let means =
                by_count.iter().map(|errors| errors.iter().sum::<f64>() / errors.len() as f64);
            let mean: f64 = means.zip(pmf.probabilities()).map(|(mean, p)| mean * p).sum();
            let miss = sent.psnr_db - picture.shape().psnr_db(mean);
            // In so small a picture the edges weigh, and the correction into pixels is rough for several blocks.
            let tolerance = if has_short_codes(options) { 0.35 } else { 0.02 };
            assert!(miss.abs() < tolerance, "{miss} dB with {options:?}");
        }
    }
}

#[test]
fn a_finer_grain_is_better() {
    let picture = pictures::astronaut();
    let psnr_db = [Grain::Uniform, Grain::Subband, Grain::BitPlane].map(|grain| {
        let options = Options::default().grain(grain);
        send(&picture, 64, 244, &Exponential::default(), &options).unwrap().psnr_db
    });
    assert!(psnr_db.is_sorted_by(|a, b| a < b), "{psnr_db:?}");
}

#[test]
fn fragments_outlive_their_codes() {
    let (picture, perfect) =
        (pictures::crop(&pictures::camera(), 256, 256), Binomial::new(0.0).unwrap());
    let options = Options::default().fragments(true);
    let sent = send(&picture, 16, 400, &Binomial::new(0.01).unwrap(), &options).unwrap();
    let plain = send(&picture, 16, 400, &perfect, &Options::default()).unwrap();
    assert!(sent.side_bytes > plain.side_bytes + 50, "the slices' tags are paid for");
    // With equally many lost, it matters which: data that arrives is used, and parity alone is not.
    let [data_lost, parity_lost] =
        [2..4, 14..16].map(|lost| error(&picture, received(&sent, |i| !lost.contains(&i))));
    assert!(parity_lost < data_lost && data_lost < error(&picture, None));
}

#[test]
fn order_and_repeats_change_nothing() {
    let sent = send(&small(), 12, 60, &lossy(), &Options::default().code_length(6)).unwrap();
    let shuffled = [7, 3, 3, 11, 0, 8, 7, 1, 10, 4, 2].map(|index| (index, &sent.payloads[index]));
    let in_order = received(&sent, |index| ![5, 6, 9].contains(&index));
    assert!(in_order.is_some());
    assert_eq!(receive(shuffled, DecodeLimits::default()), Ok(in_order));
    assert_eq!(received(&sent, |_| false), None);
}

#[test]
fn spare_room_becomes_protection_for_pictures_of_any_shape() {
    let perfect = Binomial::new(0.0).unwrap();
    for (width, height, color, depth) in
        [(1, 1, Color::Grey, 8), (1, 19, Color::Rgb, 16), (9, 2, Color::Rgb, 1)]
    {
        let shape = Shape::new(width, height, color, depth).unwrap();
        for picture in [pictures::noise(shape, 1), Picture::mid_grey(shape)] {
            for fragments in [false, true] {
                let options = Options::default().fragments(fragments);
                let sent = send(&picture, 256, 200, &perfect, &options).unwrap();
                assert_eq!(received(&sent, |index| index >= 252).as_ref(), Some(&picture));
            }
        }
    }
}

#[test]
fn every_size_is_served_or_refused_by_name() {
    let picture = small();
    for (packets, payload_bytes) in
        [(1, 10), (1, 60), (2, 30), (7, 3), (31, 1), (256, 2), (255, 30), (3, 65_535)]
    {
        for options in every_kind_of_option().into_iter().chain([Options::default().code_length(2)])
        {
            match send(&picture, packets, payload_bytes, &lossy(), &options) {
                Ok(sent) => {
                    assert!(sent.payloads.iter().map(Vec::len).eq(vec![payload_bytes; packets]));
                    assert!(error(&picture, received(&sent, |_| true)) < error(&picture, None));
                }
                Err(refusal) => assert!(
                    payload_bytes <= 10 && refusal.to_string().contains("`subband`"),
                    "{refusal}"
                ),
            }
        }
    }
    for (packets, payload_bytes, code_length) in
        [(0, 50, 8), (257, 50, 8), (8, 0, 8), (8, 65_536, 8), (8, 50, 1)]
    {
        let options = Options::default().code_length(code_length);
        assert!(send(&picture, packets, payload_bytes, &lossy(), &options).is_err());
    }
}

#[test]
fn bad_payloads_are_errors_or_noise_but_no_panic() {
    let (sent, limits) =
        (send(&small(), 8, 90, &lossy(), &Options::default()).unwrap(), DecodeLimits::default());
    let first = &sent.payloads[0][..];
    assert!(receive([(256, first)], limits).is_err());
    assert!(receive([(0, first), (1, &first[1..])], limits).is_err());
    assert!(receive([(0, first), (0, &sent.payloads[7])], limits).is_err());
    assert_eq!(receive([(0, [])], limits), Ok(None));
    let refused = receive(sent.payloads.iter().enumerate(), DecodeLimits::new(100));
    assert!(matches!(refused, Err(SourceError::TooLarge { .. })));

    let rng = &mut ulp_testkit::rng(3);
    for _ in 0..300 {
        let mut payloads = sent.payloads.clone();
        payloads[rng.random_range(0..8)][rng.random_range(0..90)] ^= rng.random_range(1..=255);
        let picture =
            receive(payloads.iter().enumerate().skip(rng.random_range(0..3)), limits).unwrap();
        assert!(picture.is_none_or(|picture| psnr_db(&small(), &picture).is_ok()));
    }
}

/// Both formats are frozen: these bytes must decode to these pictures for ever.
#[test]
fn golden_streams() {
    let shape = Shape::new(12, 10, Color::Rgb, 8).unwrap();
    let picture = pictures::from_fn(shape, |plane, x, y| ((x * x + 9 * y * plane) % 256) as u16);
    let bytes = |hex: &str| -> Vec<u8> {
        (0..hex.len())
            .step_by(2)
            .map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap())
            .collect()
    };
    let stream =
        "170b09277800286f002a6d022d6c02003c2e6900030d014b062807215a5a0007635a08d79a015923f497";
    let plain = [
        "000a170b090008020c010b01536c66884e7800374f6f004a516d01f2f672b2314c9202b8a81b3300",
        "000a170b090008020c010b01536c66884e7800374f6f004a516d01f2a77dea26ce6103e7d1b5a400",
    ];
    let two_blocks_with_fragments = [
        "0020170b0903060112014e0001004f000100510001005400010055000100\
         5a0002003bea9ca67800376f004a6d01f16c021f6900045a000500000000",
        "0022170b0903060114018a01000300640003006d00050070000500720005\
         009a01000500eb37429c5a08d7fa54141356243c5524345624355923f497",
    ];
    let limits = DecodeLimits::default();
    let from_parity = |payloads: [&str; 2]| receive((2..).zip(payloads.map(bytes)), limits);
    let decoded = [
        Subband.decode(&bytes(stream), limits),
        from_parity(plain),
        from_parity(two_blocks_with_fragments),
    ];
    assert_eq!(
        decoded.map(|decoded| error(&picture, decoded.unwrap())),
        [161_333.0, 158_096.0, 89_213.0]
    );
}
