//! Wu's scheme through its public interface.

use rand::RngExt;
use ulp_core::{DecodeLimits, LossPmf, SourceError};
use ulp_jpeg2k_lite::interleave::{self, HeaderProtection, Options, receive};
use ulp_raster::{Color, Picture, Shape, psnr_db};
use ulp_testkit::pictures;

const PROTECTIONS: [HeaderProtection; 2] =
    [HeaderProtection::Repeat, HeaderProtection::ReedSolomon];

/// A link that loses just this many of 100 packets.
fn losing(percent: usize) -> LossPmf {
    LossPmf::from_weights((0..=100).map(|lost| f64::from(lost == percent)).collect()).unwrap()
}

fn send(
    picture: &Picture,
    packets: usize,
    payload_bytes: usize,
    options: &Options,
    loss: &LossPmf,
) -> Result<Vec<Vec<u8>>, SourceError> {
    Ok(interleave::send(picture, packets, payload_bytes, loss, options)?.payloads)
}

fn photograph() -> Picture {
    pictures::crop(&pictures::astronaut(), 96, 80)
}

fn receive_without(
    payloads: &[Vec<u8>],
    is_lost: impl Fn(usize) -> bool,
    options: Options,
) -> Option<Picture> {
    let arrived = payloads.iter().enumerate().filter(|&(index, _)| !is_lost(index));
    receive(arrived, &options, DecodeLimits::default()).unwrap()
}

fn quality_db(picture: &Picture, received: Option<Picture>) -> f64 {
    psnr_db(picture, &received.unwrap_or_else(|| Picture::mid_grey(picture.shape()))).unwrap()
}

#[test]
fn ample_payloads_of_any_shape_give_the_exact_picture() {
    let flat = Picture::mid_grey(Shape::new(1, 1, Color::Grey, 8).unwrap());
    let noise = pictures::noise(Shape::new(37, 30, Color::Rgb, 16).unwrap(), 1);
    for protection in PROTECTIONS {
        let options = Options::default().header_protection(protection).block_size(4);
        for (packets, payload_bytes) in [(65_535, 7), (3, 65_535), (700, 33)] {
            for picture in [&flat, &noise] {
                let payloads = send(picture, packets, payload_bytes, &options, &losing(0)).unwrap();
                assert!(
                    payloads.len() == packets
                        && payloads.iter().all(|payload| payload.len() == payload_bytes)
                );
                let received = receive_without(&payloads, |index| index == 0, Options::default());
                assert_eq!(received.as_ref(), Some(picture), "{packets} of {payload_bytes} bytes");
            }
        }
    }
}

#[test]
fn payloads_of_the_first_release_still_decode() {
    let shape = Shape::new(9, 7, Color::Grey, 8).unwrap();
    let picture = pictures::from_fn(shape, |_, x, y| (3 * x * x + 7 * y) as u16);
    // 30 payloads of 16 bytes with the header twice, and then 30 with Reed–Solomon.
    for sent in include_bytes!("data/interleaved.bin").as_chunks::<480>().0 {
        let payloads: Vec<_> = sent.chunks(16).map(Vec::from).collect();
        assert_eq!(
            receive_without(&payloads, |index| index == 1, Options::default()).as_ref(),
            Some(&picture)
        );
    }
}

#[test]
fn erased_bits_are_restored() {
    let (picture, options) = (photograph(), Options::default().block_size(8));
    let payloads = send(&picture, 120, 40, &options, &losing(2)).unwrap();
    let is_lost = |index| [1, 70, 101].contains(&index);
    let whole_db = quality_db(&picture, receive_without(&payloads, |_| false, options));
    let restored_db = quality_db(&picture, receive_without(&payloads, is_lost, options));
    let dropped_db =
        quality_db(&picture, receive_without(&payloads, is_lost, options.max_erasures(0)));
    assert!(
        restored_db > whole_db - 1.0 && dropped_db < whole_db - 8.0,
        "{whole_db} {restored_db} {dropped_db}"
    );
}

#[test]
fn a_repeated_header_is_used_as_far_as_it_reaches() {
    let (picture, options) = (photograph(), Options::default().block_size(8));
    let sent = interleave::send(&picture, 120, 40, &losing(0), &options).unwrap();
    let (payloads, chunks) = (sent.payloads, sent.header_packets / 2);
    assert_eq!(chunks, payloads[0][0].into());
    assert!((sent.source_bytes + chunks * 44).abs_diff(120 * 40) < 80, "{}", sent.source_bytes);
    let without = |chunk| {
        receive_without(&payloads, |index| index == chunk || index == chunks + chunk, options)
    };
    assert_eq!(without(0), None);
    let qualities =
        [0, chunks / 3, 2 * chunks / 3].map(|chunk| quality_db(&picture, without(chunk)));
    assert!(qualities.is_sorted_by(|a, b| a + 0.5 < *b), "{qualities:?}");
    for first in 2 * chunks..120 {
        assert_eq!(receive_without(&payloads, |index| index < first, options), None);
    }
}

#[test]
fn a_reed_solomon_header_survives_the_loss_of_its_parity_count() {
    let options = Options::default().block_size(8).header_protection(HeaderProtection::ReedSolomon);
    let payloads = send(&photograph(), 120, 40, &options, &losing(10)).unwrap();
    let parity = usize::from(payloads[0][1]);
    assert!(parity > 2 && parity < payloads[0][0].into());
    let whole = receive_without(&payloads, |_| false, options);
    assert!(whole.is_some());
    assert_eq!(receive_without(&payloads, |index| index < parity, options), whole);
    assert_eq!(receive_without(&payloads, |index| index <= parity, options), None);
}

#[test]
fn more_loss_chooses_smaller_blocks() {
    let picture = pictures::crop(&pictures::camera(), 128, 128);
    let sent =
        |options: Options, percent| send(&picture, 100, 48, &options, &losing(percent)).unwrap();
    let chosen = [0, 4, 20].map(|percent| {
        let free = sent(Options::default(), percent);
        [4, 8, 16, 32, 64]
            .into_iter()
            .find(|&side| sent(Options::default().block_size(side), percent) == free)
            .unwrap()
    });
    assert!(chosen[0] == 64 && chosen.is_sorted_by(|a, b| a > b), "{chosen:?}");
}

#[test]
fn what_cannot_fit_is_refused_by_name() {
    let (picture, options) = (photograph(), Options::default());
    let refusal = |packets, bytes, options| {
        send(&picture, packets, bytes, &options, &losing(5)).unwrap_err().to_string()
    };
    assert!(refusal(65_536, 48, options).contains("at most 65,535"));
    assert!(refusal(500, 6, options).contains("of 7 to"));
    assert!(refusal(100, 48, options.block_size(12)).contains("12×12"));
    assert!(refusal(100, 48, options.max_erasures(25)).contains("25 erasures"));
    for protection in PROTECTIONS {
        let send = |packets| {
            send(&picture, packets, 7, &options.header_protection(protection), &losing(100))
        };
        let Err(SourceError::BudgetTooSmall { needed, .. }) = send(0) else { panic!() };
        assert!(send(needed.div_ceil(7) - 1).is_err() && send(needed.div_ceil(7)).is_ok());
    }
}

#[test]
fn payloads_that_do_not_belong_together_are_an_error() {
    let (options, limits) = (Options::default(), DecodeLimits::default());
    let payloads = send(&photograph(), 40, 40, &options, &losing(0)).unwrap();
    let with = |index, extra: &[u8]| {
        receive(
            payloads.iter().map(Vec::as_slice).enumerate().chain([(index, extra)]),
            &options,
            limits,
        )
    };
    assert!(matches!(with(30, &payloads[30]), Ok(Some(_))));
    assert!(
        with(30, &payloads[31]).is_err()
            && with(40, &payloads[31]).is_err()
            && with(39, &[1]).is_err()
    );
    assert!(receive([(0, [0xFF; 40])], &options, limits).is_err());
    let small = receive(payloads.iter().enumerate(), &options, DecodeLimits::new(100));
    assert!(matches!(small, Err(SourceError::TooLarge { .. })));
}

#[test]
fn damage_never_panics() {
    let picture = pictures::crop(&pictures::astronaut(), 24, 20);
    let options = Options::default().max_erasures(8);
    let sent = PROTECTIONS
        .map(|how| send(&picture, 50, 20, &options.header_protection(how), &losing(5)).unwrap());
    let mut rng = ulp_testkit::rng(4);
    for round in 0..4000 {
        let mut payloads = sent[round % 2].clone();
        for _ in 0..rng.random_range(0..5) {
            let (index, at) =
                (rng.random_range(0..if round % 3 == 0 { 50 } else { 8 }), rng.random_range(0..20));
            payloads[index][at] = [rng.random(), 0, 0xFF][rng.random_range(0..3)];
        }
        let len = if round % 50 == 0 { rng.random_range(0..20) } else { 20 };
        let arrived = payloads
            .iter()
            .map(|payload| &payload[..len])
            .enumerate()
            .filter(|_| rng.random_bool(0.93));
        if let Ok(Some(received)) = receive(arrived, &options, DecodeLimits::new(5000)) {
            assert!(received.shape().pixels() <= 5000);
        }
    }
}
