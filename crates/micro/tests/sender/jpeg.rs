//! The kinds of JPEG that the sender takes, and the faults of cameras that it puts up with.

use jpeg_encoder::{QuantizationTableType, SamplingFactor};
use ulp_micro::{Chroma, Error, Input, ReadError, SliceInput};
use ulp_raster::{Color, Picture, psnr_db};
use ulp_testkit::pictures;

use crate::{ROOMY, find_marker, photo, save, send, send_from, without_segments};

const SAMPLINGS: [(SamplingFactor, Chroma); 4] = [
    (SamplingFactor::F_2_2, Chroma::Half),
    (SamplingFactor::F_2_1, Chroma::Half),
    (SamplingFactor::F_1_2, Chroma::Full),
    (SamplingFactor::F_1_1, Chroma::Full),
];

/// With room for the whole JPEG, the picture is about as near the original as an ordinary decoder's.
fn assert_is_as_good_as_the_jpeg(original: &Picture, jpeg: &[u8], what: &str) {
    let pixels = jpeg_decoder::Decoder::new(jpeg).decode().unwrap();
    let color = original.shape().color();
    let theirs = Picture::from_u8(original.width(), original.height(), color, &pixels).unwrap();
    let sent = send(ROOMY, jpeg).unwrap();
    let [ours, theirs] = [sent.picture(), theirs].map(|got| psnr_db(original, &got).unwrap());
    assert!(ours > theirs.min(40.0) - 0.5 && !sent.cut_short, "{what}: {ours} dB, not {theirs}");
}

#[test]
fn every_sampling_gives_the_picture() {
    let grey = pictures::crop(&pictures::camera(), 70, 67);
    assert_is_as_good_as_the_jpeg(&grey, &save(&grey, |_| {}), "grey");
    let photo = photo();
    for (sampling, _) in SAMPLINGS {
        // With tables of its own, this encoder writes a scan for each component, and cannot restart.
        for (own_tables, restart_interval) in [(false, 0), (false, 3), (true, 0)] {
            let jpeg = save(&photo, |encoder| {
                encoder.set_sampling_factor(sampling);
                encoder.set_optimized_huffman_tables(own_tables);
                encoder.set_restart_interval(restart_interval);
            });
            let what = format!("{sampling:?}, {own_tables}, {restart_interval}");
            assert_is_as_good_as_the_jpeg(&photo, &jpeg, &what);
        }
    }
}

#[test]
fn unusual_quantizers_give_the_picture() {
    let photo = photo();
    let ramp = QuantizationTableType::Custom(Box::new(std::array::from_fn(|at| 1 + 4 * at as u16)));
    let ones = QuantizationTableType::Custom(Box::new([1; 64]));
    for table in [ramp, ones, QuantizationTableType::Flat] {
        let jpeg = save(&photo, |to| to.set_quantization_tables(table.clone(), table.clone()));
        assert_is_as_good_as_the_jpeg(&photo, &jpeg, &format!("{table:?}"));
    }
}

#[test]
fn any_size_fits_the_work_buffer_that_its_width_calls_for() {
    let astronaut = pictures::astronaut();
    for (width, height) in [(1, 1), (16, 16), (17, 9), (2, 140), (129, 3), (1600, 8)] {
        let picture = pictures::crop(&astronaut, width, height);
        let grey = Picture::from_u8(width, height, Color::Grey, &picture.to_u8()[..width * height]);
        let colour = SAMPLINGS.map(|(sampling, chroma)| {
            (save(&picture, |encoder| encoder.set_sampling_factor(sampling)), chroma)
        });
        let grey = (save(&grey.unwrap(), |_| {}), Chroma::Absent);
        for (jpeg, chroma) in colour.into_iter().chain([grey]) {
            let work = &mut vec![0; ROOMY.jpeg_work_bytes(width as u16, chroma)];
            let transmission = ROOMY.send_jpeg(&mut SliceInput::new(&jpeg), work).unwrap();
            assert_eq!(
                [transmission.width(), transmission.height()],
                [width as u16, height as u16]
            );
            let got = crate::Sent::new(ROOMY, transmission).picture();
            assert_eq!([got.width(), got.height()], [width, height]);
        }
    }
}

#[test]
fn the_same_coefficients_give_the_same_packets_however_the_camera_wraps_them() {
    let plain = save(&photo(), |_| {});
    let (body, scan) = (&plain[..plain.len() - 2], find_marker(&plain, 0xDA));
    let thumbnail = save(&pictures::crop(&photo(), 8, 8), |_| {});
    let variants = [
        ("restart markers", save(&photo(), |encoder| encoder.set_restart_interval(1))),
        ("a thumbnail", save(&photo(), |encoder| encoder.add_app_segment(1, &thumbnail).unwrap())),
        ("no end marker", body.to_vec()),
        ("padding for an end marker", [body, &[0; 300]].concat()),
        ("fill bytes for an end marker", [body, &[0xFF; 300]].concat()),
        ("a stray first byte", [&[0xFF], &plain[..]].concat()),
        ("padding before the file", [&[0; 1000], &plain[..]].concat()),
        ("fill bytes before a marker", [&plain[..scan], &[0xFF; 3], &plain[scan..]].concat()),
        ("no Huffman tables", without_segments(&plain, 0xC4)),
    ];
    let expected = send(ROOMY, &plain).unwrap().packets;
    for (what, jpeg) in variants {
        let sent = send(ROOMY, &jpeg).unwrap();
        assert!(jpeg != plain && sent.packets == expected && !sent.cut_short, "{what}");
    }
}

#[test]
fn motion_jpeg_gives_one_frame_after_another() {
    let frames = [photo(), pictures::crop(&photo(), 30, 20)].map(|frame| save(&frame, |_| {}));
    let film = frames.concat();
    let first = send(ROOMY, &film).unwrap();
    let second = send(ROOMY, &film[first.input_bytes..]).unwrap();
    for (sent, frame) in [first, second].into_iter().zip(frames) {
        assert!(sent.packets == send(ROOMY, &frame).unwrap().packets);
    }
}

#[test]
fn a_file_that_is_cut_short_gives_its_top_and_then_grey() {
    let photo = pictures::crop(&pictures::astronaut(), 64, 128);
    let rows = |picture: &Picture, first: usize| {
        Picture::from_u8(64, 16, Color::Rgb, &picture.to_u8()[first * 192..][..16 * 192]).unwrap()
    };
    for (restart_interval, ending) in [(0, &[][..]), (0, &[0xFF, 0xD9]), (2, &[])] {
        let jpeg = save(&photo, |encoder| encoder.set_restart_interval(restart_interval));
        let sent = send(ROOMY, &[&jpeg[..jpeg.len() / 2], ending].concat()).unwrap();
        let (got, grey) = (sent.picture(), Picture::mid_grey(photo.shape()));
        assert!(sent.cut_short);
        assert!(psnr_db(&rows(&photo, 0), &rows(&got, 0)).unwrap() > 30.0);
        assert!(psnr_db(&rows(&grey, 112), &rows(&got, 112)).unwrap() > 40.0);
    }
}

#[test]
fn every_cut_is_reported() {
    let picture = pictures::crop(&photo(), 33, 18);
    for own_tables in [false, true] {
        let jpeg = save(&picture, |encoder| {
            encoder.set_restart_interval(if own_tables { 0 } else { 2 });
            encoder.set_optimized_huffman_tables(own_tables);
        });
        // The last byte of the data may hold only padding.
        for len in 0..jpeg.len() - 3 {
            match send(crate::packets::SMALL, &jpeg[..len]) {
                Ok(sent) => assert!(sent.cut_short, "{len}"),
                Err(Error::NotJpeg) => assert!(len < 3),
                Err(error) => {
                    assert_eq!(error, Error::Damaged("it ends before its first block"));
                    assert!(len < find_marker(&jpeg, 0xDA) + 80, "{len}");
                }
            }
        }
    }
}

/// Gives one byte at a time.
struct Trickle<'a>(SliceInput<'a>);

impl Input for Trickle<'_> {
    fn rewind(&mut self) -> Result<(), ReadError> {
        self.0.rewind()
    }

    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ReadError> {
        self.0.read(&mut buffer[..1])
    }
}

#[test]
fn short_reads_change_nothing() {
    let jpeg = save(&photo(), |encoder| encoder.set_restart_interval(2));
    assert!(send_from(ROOMY, &mut Trickle(SliceInput::new(&jpeg))) == send(ROOMY, &jpeg));
}
