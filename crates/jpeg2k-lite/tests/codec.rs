//! The codec through its public interface.

use rand::RngExt;
use ulp_core::{DecodeLimits, ProgressiveSource, SourceError};
use ulp_jpeg2k_lite::{EncodeOptions, Jpeg2000, Wavelet, complete, encode, is_jpeg2000};
use ulp_raster::{Color, Picture, Shape, psnr_db};
use ulp_testkit::pictures;

/// [`pattern`] without loss, by OpenJPEG 2.5.0: `opj_compress -r 2,1 -n 2 -t 16,12 -d 3,5 -T 1,2 -c [16,16] -b 8,8
/// -p PCRL -M 59 -SOP -EPH`.
const FOREIGN: &[u8] = include_bytes!("data/openjpeg.jp2");

fn pattern() -> Picture {
    let shape = Shape::new(21, 14, Color::Rgb, 8).unwrap();
    pictures::from_fn(shape, |plane, x, y| ((x * x + 9 * y + 70 * plane) % 256) as u16)
}

fn decode(bytes: &[u8]) -> Result<Option<Picture>, SourceError> {
    Jpeg2000.decode(bytes, DecodeLimits::default())
}

fn modes(base: EncodeOptions<'_>) -> [EncodeOptions<'_>; 6] {
    [
        base,
        base.block_size(4, 8).levels(0),
        base.layers(5).levels(10).comment("hello"),
        base.erterm(true).layers(3),
        base.restart(true).layers(2),
        base.restart(true).erterm(true).packed_headers(true).block_size(8, 8),
    ]
}

#[test]
fn it_keeps_the_promises_of_a_progressive_source() {
    ulp_testkit::check_picture_source(&Jpeg2000, 0.1);
}

#[test]
fn another_encoders_file_decodes_exactly() {
    assert!(
        is_jpeg2000(FOREIGN) && !is_jpeg2000(b"\x89PNG\r\n\x1a\n\0\0\0\0") && !is_jpeg2000(&[])
    );
    assert_eq!(decode(FOREIGN), Ok(Some(pattern())));
}

#[test]
fn every_mode_is_exact_without_a_budget() {
    // Random black and white drives the coefficients as far as they go.
    let noise = pictures::noise(Shape::new(45, 50, Color::Rgb, 16).unwrap(), 1);
    let extremes = noise.samples().iter().map(|sample| (sample & 1) * u16::MAX).collect();
    for picture in [pattern(), Picture::from_planes(noise.shape(), extremes).unwrap()] {
        for options in modes(EncodeOptions::default()) {
            assert_eq!(
                decode(&encode(&picture, &options).unwrap()),
                Ok(Some(picture.clone())),
                "{options:?}"
            );
            let close = decode(&encode(&picture, &options.wavelet(Wavelet::Irreversible)).unwrap());
            assert!(psnr_db(&picture, &close.unwrap().unwrap()).unwrap() > 55.0, "{options:?}");
        }
    }
}

#[test]
fn budgets_are_kept_and_used() {
    let picture = pictures::crop(&pictures::astronaut(), 120, 90);
    for mode in 0..6 {
        let mut worse_db = 0.0;
        for budget in [400, 1000, 2500, 6000] {
            let options = modes(EncodeOptions::new(budget))[mode];
            let bytes = encode(&picture, &options).unwrap();
            assert!(
                (budget * 96 / 100..=budget).contains(&bytes.len()),
                "{}: {options:?}",
                bytes.len()
            );
            let quality_db = psnr_db(&picture, &decode(&bytes).unwrap().unwrap()).unwrap();
            assert!(quality_db > worse_db + 1.0, "{options:?}");
            worse_db = quality_db;
        }
    }
}

#[test]
fn the_least_budget_is_the_one_that_the_error_names() {
    let Err(SourceError::BudgetTooSmall { needed, .. }) = Jpeg2000.encode(&pattern(), 0) else {
        panic!()
    };
    assert!(Jpeg2000.encode(&pattern(), needed - 1).is_err());
    let stream = Jpeg2000.encode(&pattern(), needed).unwrap().bytes;
    assert_eq!(decode(&stream), Ok(Some(Picture::mid_grey(pattern().shape()))));
}

#[test]
fn every_prefix_completes_to_the_same_picture() {
    let ours = modes(EncodeOptions::new(400)).map(|options| encode(&pattern(), &options).unwrap());
    for (file, step) in ours.iter().map(|file| (&file[..], 1)).chain([(FOREIGN, 5)]) {
        let mut had_picture = false;
        for prefix in (0..=file.len()).step_by(step).map(|len| &file[..len]) {
            let (picture, whole) =
                (decode(prefix).unwrap(), complete(prefix, DecodeLimits::default()).unwrap());
            assert!(whole.as_ref().is_none_or(|whole| whole.ends_with(&[0xFF, 0xD9])));
            assert_eq!(whole.and_then(|whole| decode(&whole).unwrap()), picture);
            assert!(picture.is_some() || !had_picture);
            had_picture = picture.is_some();
        }
        assert!(had_picture);
    }
    assert_eq!(complete(&ours[2], DecodeLimits::default()), Ok(Some(ours[2].clone())));
}

#[test]
fn what_is_not_supported_is_named() {
    let stream = encode(&pattern(), &EncodeOptions::default().comment("..")).unwrap();
    let comment = stream.windows(2).position(|pair| pair == [0xFF, 0x64]).unwrap() + 1;
    let changes = [
        (6, 0x80, "Part 2"),
        (41, 2, "2 components"),
        (42, 0x87, "signed"),
        (43, 2, "subsampled"),
        (45, 9, "different bit depths"),
        (63, 0x40, "HTJ2K"),
        (comment, 0x5E, "RGN"),
        (comment, 0x5F, "POC"),
    ];
    let mut refusals = Vec::from(changes.map(|(at, byte, name)| {
        (decode(&[&stream[..at], &[byte], &stream[at + 1..]].concat()).map(drop), name)
    }));
    let colr = FOREIGN.windows(4).position(|kind| kind == b"colr").unwrap();
    refusals.push((
        decode(&[&FOREIGN[..colr], b"pclr", &FOREIGN[colr + 4..]].concat()).map(drop),
        "palette",
    ));
    refusals.push((
        decode(&[&FOREIGN[..colr + 10], &[18], &FOREIGN[colr + 11..]].concat()).map(drop),
        "sYCC",
    ));
    let (base, essay) = (EncodeOptions::default(), "a".repeat(65_532));
    let options = [base.block_size(12, 8), base.levels(11), base.layers(0), base.comment(&essay)];
    let encoded = options.map(|options| encode(&pattern(), &options).map(drop));
    refusals.extend(encoded.into_iter().zip(["12×8", "11 wavelet levels", "0 layers", "comment"]));
    for (refusal, name) in refusals {
        assert!(
            matches!(&refusal, Err(SourceError::Unsupported(what)) if what.contains(name)),
            "{refusal:?}"
        );
    }
}

#[test]
fn damage_gives_an_error_or_a_picture_within_the_limits() {
    let ours = modes(EncodeOptions::new(500)).map(|options| encode(&pattern(), &options).unwrap());
    let (mut rng, limits) = (ulp_testkit::rng(3), DecodeLimits::new(5000));
    for round in 0..12_000 {
        let mut file = ours.get(round % 8).map_or(FOREIGN, |file| file).to_vec();
        let reach = if rng.random() { 200 } else { file.len() };
        for _ in 0..rng.random_range(1..5) {
            let byte = &mut file[rng.random_range(0..reach)];
            *byte = [rng.random(), 0, 0xFF, *byte ^ 1 << rng.random_range(0..8)]
                [rng.random_range(0..4)];
        }
        if let Ok(Some(picture)) = Jpeg2000.decode(&file, limits) {
            assert!(picture.shape().pixels() <= 5000);
            if let Some(Ok(Some(whole))) = (round % 15 == 0).then(|| complete(&file, limits)) {
                assert_eq!(decode(&whole), Ok(Some(picture)), "round {round}");
            }
        }
    }
}
