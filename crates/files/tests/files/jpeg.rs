//! JPEGs as cameras write them.

use std::io::{self, Read};

use jpeg_encoder::{ColorType, Encoder, SamplingFactor};
use ulp::{Limits, Picture, psnr_db};
use ulp_files::{ErrorKind, JpegFrames, PictureReader, Remark};

use crate::{decode, original, refusal};

type Setting = fn(&mut Encoder<&mut Vec<u8>>);

const BASELINE: Setting = |_| {};
const RESTARTS: Setting = |encoder| encoder.set_restart_interval(3);
const PROGRESSIVE: Setting = |encoder| encoder.set_progressive(true);
/// With tables of its own, this encoder writes a scan for each component.
const SCAN_EACH: Setting = |encoder| encoder.set_optimized_huffman_tables(true);

pub(crate) fn jpeg(picture: &Picture, set: impl Fn(&mut Encoder<&mut Vec<u8>>)) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = Encoder::new(&mut file, 90);
    encoder.set_sampling_factor(SamplingFactor::F_2_2);
    set(&mut encoder);
    let (width, height) = (picture.width() as u16, picture.height() as u16);
    encoder.encode(&picture.to_u8(), width, height, ColorType::Rgb).unwrap();
    file
}

fn places(file: &[u8], code: u8) -> Vec<usize> {
    (0..file.len() - 1).filter(|&at| file[at..at + 2] == [0xFF, code]).collect()
}

/// The pixels that the image crate alone makes of a file. The packets of ordinary JPEGs must stay those.
fn plain_pixels(file: &[u8]) -> Vec<u8> {
    image::load_from_memory(file).unwrap().into_rgb8().into_raw()
}

fn assert_whole(file: &[u8], pixels: &[u8], case: &str) {
    let photo = decode(file);
    assert!(photo.picture.to_u8() == pixels, "{case}");
    assert_eq!(photo.remarks, [], "{case}");
}

#[test]
fn ordinary_files_keep_the_pixels_of_the_image_crate() {
    use SamplingFactor::{F_1_1, F_1_2, F_2_1, F_2_2};
    for sampling in [F_1_1, F_2_1, F_1_2, F_2_2] {
        for setting in [BASELINE, RESTARTS, PROGRESSIVE] {
            let file = jpeg(&original(), |encoder| {
                encoder.set_sampling_factor(sampling);
                setting(encoder);
            });
            assert_whole(&file, &plain_pixels(&file), &format!("{sampling:?}"));
        }
    }
}

#[test]
fn a_missing_end_and_stray_bytes_change_nothing() {
    let other = jpeg(&original(), BASELINE);
    let coded_data = &other[places(&other, 0xDA)[0] + 14..other.len() - 2];
    for setting in [BASELINE, RESTARTS, PROGRESSIVE] {
        let file = jpeg(&original(), setting);
        let open = &file[..file.len() - 2];
        let http = b"--frame\r\nContent-Type: image/jpeg\r\n\r\n";
        for (case, parts) in [
            ("no end", [open, &[]]),
            ("half an end", [open, &[0xFF]]),
            ("zeros", [open, &[0; 300]]),
            ("erased flash", [open, &[0xFF; 300]]),
            ("a stray byte", [&[0x55], &file]),
            ("a stray 0xFF", [&[0xFF], &file]),
            ("a header", [http, &file]),
            ("zeros before the end", [open, &[&[0; 300][..], &[0xFF, 0xD9]].concat()]),
            ("a page of zeros", [&[0; 4096], &file]),
            ("the end of another frame", [&coded_data.repeat(9), &file]),
            ("a trailer", [&file, &[0x12; 99]]),
        ] {
            assert_whole(&parts.concat(), &plain_pixels(&file), case);
        }
    }
}

#[test]
fn missing_huffman_tables_are_the_usual_ones() {
    let file = jpeg(&original(), BASELINE);
    let mut bare = file.clone();
    for at in places(&file, 0xC4).into_iter().rev() {
        bare.drain(at..at + 2 + usize::from(u16::from_be_bytes([file[at + 2], file[at + 3]])));
    }
    assert!(bare.len() + 400 < file.len());
    assert_whole(&bare, &plain_pixels(&file), "no tables");
}

#[test]
fn a_scan_for_each_component_gives_the_picture() {
    use SamplingFactor::{F_1_1, F_1_2, F_2_2, F_4_1, F_4_2};
    for sampling in [F_1_1, F_1_2, F_2_2, F_4_1, F_4_2] {
        let file = jpeg(&original(), |encoder| {
            encoder.set_sampling_factor(sampling);
            SCAN_EACH(encoder);
        });
        assert_eq!(places(&file, 0xDA).len(), 3);
        let photo = decode(&file);
        assert!(psnr_db(&original(), &photo.picture).unwrap() > 30.0, "{sampling:?}");
        assert_eq!(photo.remarks, []);
    }
}

#[test]
fn three_blocks_across_are_read() {
    // The one unit of a mid-grey picture is three empty blocks of luma, 001010 each, and two of chroma, 0000 each.
    let grey = Picture::from_u8(24, 8, ulp::Color::Rgb, &[128; 24 * 8 * 3]).unwrap();
    let mut file = jpeg(&grey, |encoder| encoder.set_sampling_factor(SamplingFactor::F_2_1));
    let (frame, scan) = (places(&file, 0xC0)[0], places(&file, 0xDA)[0]);
    file[frame + 11] = 0x31;
    file.truncate(scan + 14);
    file.extend([0b0010_1000, 0b1010_0010, 0b1000_0000, 0b0011_1111, 0xFF, 0xD9]);
    assert_whole(&file, &grey.to_u8(), "3 by 1");
}

#[test]
fn what_is_there_of_a_cut_file_is_shown_with_a_warning() {
    for setting in [BASELINE, RESTARTS, PROGRESSIVE, SCAN_EACH] {
        let file = jpeg(&original(), setting);
        let (whole, scan) = (decode(&file).picture, places(&file, 0xDA)[0]);
        let mut last_db = 0.0;
        for percent in [20, 50, 80, 99] {
            let cut = &file[..scan + (file.len() - scan) * percent / 100];
            let photo = decode(cut);
            assert!(matches!(photo.remarks[..], [remark] if remark.is_warning()), "{percent}%");
            for ending in
                [&[0xFF, 0xD9][..], &[0; 5000], &[&[0; 50_000][..], &[0xFF, 0xD9]].concat()]
            {
                let ended = decode(&[cut, ending].concat());
                assert!(ended.remarks[0].is_warning());
                assert!(psnr_db(&photo.picture, &ended.picture).unwrap() > 25.0);
            }
            let db = psnr_db(&whole, &photo.picture).unwrap();
            assert!(db > last_db, "{percent}%: {db} dB");
            last_db = db;
        }
    }
}

#[test]
fn the_top_of_a_cut_file_is_exact_and_the_rest_grey() {
    let file = jpeg(&original(), BASELINE);
    let photo = decode(&file[..file.len() * 2 / 3]);
    let [Remark::CutShort { shown, .. }] = photo.remarks[..] else { panic!("{:?}", photo.remarks) };
    assert!((0.4..0.8).contains(&shown), "{shown}");
    let (pixels, row) = (photo.picture.to_u8(), 3 * 91);
    assert_eq!(pixels[..24 * row], plain_pixels(&file)[..24 * row]);
    assert!(pixels[66 * row..].iter().all(|&sample| sample == 128));
}

#[test]
fn the_picture_goes_on_after_a_lost_restart_interval() {
    let file = jpeg(&original(), RESTARTS);
    let (first, second) = (places(&file, 0xD0)[0], places(&file, 0xD1)[0]);
    let photo = decode(&[&file[..first], &file[second..]].concat());
    assert!(photo.remarks[0].is_warning());
    assert_eq!(photo.picture.to_u8()[3 * 91 * 32..], plain_pixels(&file)[3 * 91 * 32..]);
}

#[test]
fn every_prefix_is_refused_or_warned_of() {
    let small = ulp_testkit::pictures::crop(&original(), 20, 18);
    for setting in [BASELINE, RESTARTS, PROGRESSIVE, SCAN_EACH] {
        let file = jpeg(&small, setting);
        for len in 4..file.len() - 3 {
            match PictureReader::new().decode(&file[..len]) {
                Ok(photo) => assert!(photo.remarks[0].is_warning(), "{len}"),
                Err(error) => assert!(error.to_string().contains("cut short"), "{len}: {error}"),
            }
        }
    }
}

#[test]
fn kinds_that_are_left_out_are_named() {
    let file = jpeg(&original(), BASELINE);
    let frame = places(&file, 0xC0)[0];
    for (offset, byte, name) in [
        (1, 0xC9, "arithmetic-coded JPEG"),
        (1, 0xCA, "arithmetic-coded JPEG"),
        (1, 0xC3, "lossless JPEG"),
        (1, 0xC5, "hierarchical JPEG"),
        (1, 0xF7, "JPEG-LS"),
        (4, 12, "12-bit JPEG"),
    ] {
        let mut other = file.clone();
        other[frame + offset] = byte;
        assert!(refusal(PictureReader::new().decode(&other)).starts_with(name), "{name}");
    }
    let mut limits = Limits::default();
    limits.max_pixels = 99;
    let error = PictureReader::new().limits(limits).decode(&file).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::TooManyPixels { pixels: 6370, limit: 99 }));
}

/// A pipe that gives a few bytes at a time, and fails if it is asked for more than it has.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        assert!(!self.0.is_empty(), "the reader would wait for the next frame");
        self.0.read(&mut buffer[..7])
    }
}

#[test]
fn frames_come_out_as_soon_as_they_end() {
    let thumbnail = jpeg(&ulp_testkit::pictures::crop(&original(), 8, 8), BASELINE);
    let first = jpeg(&original(), |encoder| encoder.add_app_segment(5, &thumbnail).unwrap());
    let (endless, last) = (&first[..first.len() - 2], jpeg(&original(), PROGRESSIVE));
    let stream = [&first[..], b"\r\n--frame\r\n\r\n", endless, &last].concat();
    let frames: Vec<_> = JpegFrames::new(Trickle(&stream)).take(3).map(Result::unwrap).collect();
    assert_eq!(frames, [&first[..], endless, &last]);
}

#[test]
fn a_bad_frame_does_not_end_a_stream() {
    let upside_down: Vec<u8> = original().to_u8().chunks(3).rev().flatten().copied().collect();
    let upside_down = Picture::from_u8(91, 70, ulp::Color::Rgb, &upside_down).unwrap();
    let [first, second] = [original(), upside_down].map(|picture| jpeg(&picture, BASELINE));
    let stream = [&first[..], &first[..100], &second].concat();
    let photos: Vec<_> = PictureReader::new().decode_all(io::Cursor::new(stream)).collect();
    let pixels = photos.into_iter().map(|photo| photo.ok().map(|photo| photo.picture.to_u8()));
    assert!(pixels.eq([Some(plain_pixels(&first)), None, Some(plain_pixels(&second))]));
}

#[test]
fn a_preview_that_a_photograph_announces_is_no_frame() {
    let index = b"MPF\0MM\0\x2A\0\0\0\x08\0\0\0\0\0\0";
    let photo = jpeg(&original(), |encoder| encoder.add_app_segment(2, index).unwrap());
    let preview = jpeg(&ulp_testkit::pictures::crop(&original(), 16, 16), BASELINE);
    let stream = [&photo[..], &preview, &photo, &preview].concat();
    assert!(JpegFrames::new(&stream[..]).map(Result::unwrap).eq([photo.clone(), photo]));
}

#[test]
fn a_stream_may_be_joined_within_a_frame() {
    let file = jpeg(&original(), RESTARTS);
    let rest_of_first = &file[places(&file, 0xDA)[0] + 20..];
    assert!(rest_of_first.len() > 1024);
    let stream = io::Cursor::new([rest_of_first, &file, &file].concat());
    let photos: Vec<_> = PictureReader::new().decode_all(stream).map(Result::unwrap).collect();
    assert_eq!(photos, [decode(&file), decode(&file)]);
}
