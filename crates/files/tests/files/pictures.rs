//! PNM, FITS, formats that are left out, and scaling.

use std::num::NonZeroU32;

use image::{DynamicImage, imageops::FilterType};
use ulp_files::{PictureReader, encode_picture, encode_png, shrink};

use crate::{decode, refusal, remarks};

#[test]
fn a_sensors_readings_keep_their_values_and_depth() {
    for maxval in [15u16, 1023, 4095, 16_383, 65_535] {
        let mut file = format!("P5\n{} 1\n{maxval}\n", u32::from(maxval) + 1).into_bytes();
        let skipped = usize::from(maxval < 256);
        file.extend((0..=maxval).flat_map(|value| value.to_be_bytes().into_iter().skip(skipped)));
        let picture = decode(&file).picture;
        assert!(picture.plane(0).iter().copied().eq(0..=maxval), "{maxval}");
        assert!(encode_picture("a.pgm", &picture).unwrap().0 == file, "{maxval}");
    }
    let photo = decode(b"P2 2 1 1000 200 1000\n");
    assert_eq!(photo.picture.plane(0), [13_107, 65_535]);
    assert!(remarks(&photo).contains("0 to 1000"));
}

/// One unit of a FITS file, from cards such as `NAXIS=2`.
pub(crate) fn unit(cards: &str, data: &[u8]) -> Vec<u8> {
    let card = |card: &str| {
        let (keyword, value) = card.split_once('=').unwrap();
        format!("{:80}", format!("{keyword:8}= {value:>20} / a comment"))
    };
    let header: String = cards.split(' ').map(card).collect();
    let mut unit = format!("{:2880}", header + "END").into_bytes();
    unit.extend(data);
    unit.resize(unit.len().next_multiple_of(2880), 0);
    unit
}

#[test]
fn fits_has_its_first_row_at_the_bottom() {
    let data = [1u16, 2, 3, 60_000].map(|value| (value ^ 0x8000).to_be_bytes()).concat();
    let cards = "SIMPLE=T BITPIX=16 NAXIS=2 NAXIS1=2 NAXIS2=2 BZERO=32768";
    let photo = decode(&unit(&format!("{cards} DATE-OBS='2026-03-04T05:06:07.8'"), &data));
    assert_eq!(photo.picture.plane(0), [3, 60_000, 1, 2]);
    assert_eq!(photo.time.unwrap().to_string(), "2026-03-04 05:06:07 +00:00");
    let top_down = unit(&format!("{cards} ROWORDER='TOP-DOWN'"), &data);
    assert_eq!(decode(&top_down).picture.plane(0), [1, 2, 3, 60_000]);
    assert!(refusal(PictureReader::new().decode(&top_down[..2884])).contains("cut short"));
}

#[test]
fn fits_may_have_colour_floats_or_its_image_in_an_extension() {
    let cube = unit("SIMPLE=T BITPIX=8 NAXIS=3 NAXIS1=2 NAXIS2=1 NAXIS3=3", &[1, 2, 3, 4, 5, 6]);
    assert_eq!(decode(&cube).picture.to_u8(), [1, 3, 5, 2, 4, 6]);

    let empty = unit("SIMPLE=T BITPIX=8 NAXIS=0", &[]);
    let data = [-1.5f32, 0.5, 8.5].map(f32::to_be_bytes).concat();
    let image = unit("XTENSION='IMAGE' BITPIX=-32 NAXIS=2 NAXIS1=3 NAXIS2=1", &data);
    let photo = decode(&[empty.clone(), image].concat());
    assert_eq!(photo.picture.plane(0), [0, 13_107, 65_535]);
    assert!(remarks(&photo).contains("-1.5 to 8.5"));

    let packed = [empty, unit("XTENSION='BINTABLE' ZIMAGE=T", &[])].concat();
    assert!(refusal(PictureReader::new().decode(&packed)).contains("fpack"));
}

#[test]
fn other_formats_are_refused_by_name() {
    for (start, name) in [
        (&b"\0\0\0\x18ftypheic"[..], "HEIC"),
        (b"\0\0\0\x1CftypavifXXXX", "AVIF"),
        (b"RIFF\0\0\0\0AVI LIST", "AVI"),
        (b"\xFF\x4F\xFF\x51", "JPEG 2000"),
        (b"hello", "it is not a PNG"),
        (b"", "it is not a PNG"),
    ] {
        assert!(refusal(PictureReader::new().decode(start)).starts_with(name), "{name}");
    }
}

/// The packets of a scaled picture must stay those that the image crate's scaling gave with the GNU C library.
#[test]
fn scaling_is_that_of_the_image_crate() {
    let original = ulp_testkit::pictures::rocket();
    let file = encode_png(&original, &[]).unwrap();
    let image: DynamicImage = image::load_from_memory(&file).unwrap();
    for side in [1, 7, 100, 400, 639] {
        let expected = image.resize(side, side, FilterType::Lanczos3).into_rgb8();
        let side = NonZeroU32::new(side).unwrap();
        let picture = PictureReader::new().max_side(side).decode(&file).unwrap().picture;
        assert_eq!(picture, shrink(&original, side));
        assert_eq!((picture.width() as u32, picture.height() as u32), expected.dimensions());
        let pairs = picture.to_u8().into_iter().zip(expected.iter());
        let worst = pairs.map(|(ours, &theirs)| ours.abs_diff(theirs)).max().unwrap();
        assert!(worst <= u8::from(!cfg!(all(target_os = "linux", target_env = "gnu"))), "{side}");
    }
}
