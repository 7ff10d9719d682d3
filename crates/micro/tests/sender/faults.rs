//! What the sender refuses, and how it says why.

use jpeg_encoder::{QuantizationTableType, SamplingFactor};
use rand::RngExt;
use ulp_micro::{Error, Input, Layer, Plan, Profile, ReadError, Sender, SliceInput};
use ulp_testkit::pictures;

use crate::{find_marker, packets::SMALL, photo, save, send, send_from, unpack, without_segments};

#[track_caller]
fn assert_refused(sender: Sender<'_>, jpeg: &[u8], cause: &str) {
    let said = send(sender, jpeg).map(drop).expect_err(cause).to_string();
    assert!(said.contains(cause), "{said}");
    // The C interface promises this.
    assert!(said.len() < 128);
}

/// The JPEG with bytes replaced, from some way after a marker's first byte.
fn patched(jpeg: &[u8], marker: u8, offset: usize, bytes: &[u8]) -> Vec<u8> {
    let mut patched = jpeg.to_vec();
    patched[find_marker(jpeg, marker) + offset..][..bytes.len()].copy_from_slice(bytes);
    patched
}

#[test]
fn other_kinds_of_file_are_refused_by_name() {
    let jpeg = save(&photo(), |_| {});
    let frame = |offset, bytes: &[u8]| patched(&jpeg, 0xC0, offset, bytes);
    let adobe_rgb = b"Adobe\0\x64\0\0\0\0\0";
    for (file, cause) in [
        (vec![], "not a JPEG"),
        (b"\x89PNG\r\n\x1A\n".to_vec(), "not a JPEG"),
        (save(&photo(), |encoder| encoder.set_progressive(true)), "progressive"),
        (save(&photo(), |encoder| encoder.set_sampling_factor(SamplingFactor::F_4_1)), "4:1:1"),
        (save(&photo(), |encoder| encoder.add_app_segment(14, adobe_rgb).unwrap()), "RGB"),
        (frame(1, &[0xC3]), "lossless"),
        (frame(1, &[0xC9]), "arithmetic"),
        (frame(4, &[12]), "8 bits"),
        (frame(5, &[0, 0]), "given as 0"),
        (frame(5, &[0xFF; 4]), "16,777,216"),
        (frame(9, &[4]), "CMYK"),
    ] {
        assert_refused(SMALL, &file, cause);
    }
}

#[test]
fn damage_is_named() {
    let jpeg = save(&photo(), |encoder| encoder.set_restart_interval(4));
    for (file, cause) in [
        (without_segments(&jpeg, 0xDB), "quantization table is missing"),
        (without_segments(&jpeg, 0xC0), "before the frame header"),
        (patched(&jpeg, 0xC0, 2, &[0, 5]), "header is too short"),
        (patched(&jpeg, 0xC4, 5, &[9]), "too many codes"),
        (patched(&jpeg, 0xD1, 1, &[0xD2]), "restart marker"),
        (patched(&jpeg, 0xD1, 9, &[0xFF, 0xC4]), "marker interrupts"),
        (patched(&jpeg, 0xD1, 2, &[0xFF, 0, 0xFF, 0]), "Huffman tables lack"),
    ] {
        assert_refused(SMALL, &file, cause);
    }
}

#[test]
fn random_damage_gives_an_error_or_a_stream_that_decodes() {
    let picture = pictures::crop(&photo(), 24, 20);
    let (rng, mut refused) = (&mut ulp_testkit::rng(1), 0);
    for round in 0..1500 {
        let mut jpeg = save(&picture, |encoder| {
            encoder.set_restart_interval(round % 3);
            encoder.set_optimized_huffman_tables(round % 6 == 0);
        });
        for _ in 0..rng.random_range(1..4) {
            let at = rng.random_range(0..jpeg.len());
            jpeg[at] = [0xFF, rng.random(), jpeg[at] ^ 1][rng.random_range(0..3)];
        }
        let work = &mut vec![0; SMALL.jpeg_work_bytes(64, ulp_micro::Chroma::Full)];
        match SMALL.send_jpeg(&mut SliceInput::new(&jpeg), work) {
            Ok(sent) if round % 7 == 0 && sent.height() < 100 => {
                let stream = unpack(&crate::Sent::new(SMALL, sent).packets).unwrap().bytes;
                assert_eq!(crate::decode(&stream).width(), sent.width().into());
            }
            Ok(_) => {}
            Err(Error::Changed | Error::ReadFailed) => panic!("round {round} blames the input"),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 300, "{refused}");
}

#[test]
fn a_small_buffer_is_told_the_least_that_will_do() {
    let jpeg = save(&photo(), |_| {});
    let attempt = |bytes| SMALL.send_jpeg(&mut SliceInput::new(&jpeg), &mut vec![0; bytes]).err();
    let Some(Error::WorkTooSmall { found: 0, needed }) = attempt(0) else { panic!("it was sent") };
    let said = attempt(needed - 1).unwrap().to_string();
    assert_eq!(said, format!("the work buffer has {} bytes, and needs {needed}", needed - 1));
    assert_eq!(attempt(needed), None);
}

#[test]
fn wrong_settings_are_named() {
    let jpeg = save(&photo(), |_| {});
    let layer = |streams, data| Layer { streams, data };
    let (one, falling) = ([layer(1, 1)], [layer(1, 3), layer(1, 2)]);
    for (sender, cause) in [
        (Sender::new(Plan::new(0, &one), 64), "1 to 256 packets"),
        (Sender::new(Plan::new(257, &one), 64), "1 to 256 packets"),
        (Sender::new(Plan::new(4, &[]), 64), "layers"),
        (Sender::new(Plan::new(4, &falling), 64), "layers"),
        (Sender::new(Plan::new(2, &falling[..1]), 64), "layers"),
        (Sender::new(Plan::new(4, &one), 7), "8 to 65,507"),
        (Sender::new(Plan::new(4, &one), 12), "no payload"),
        (Sender::new(Plan::new(4, &one), 16), "layer table"),
        (Sender::new(Plan::new(4, &one), 28), "cannot hold the headers"),
        (SMALL.callsign("N0 CALL"), "callsign"),
        (SMALL.callsign("N0CALL").profile(Profile::Compact), "no room for a callsign"),
    ] {
        assert_refused(sender, &jpeg, cause);
    }

    let work = &mut [0; 4000];
    let transmission = SMALL.send_jpeg(&mut SliceInput::new(&jpeg), work).unwrap();
    assert!(transmission.packet(256, &mut [0; 64]).unwrap_err().to_string().contains("index"));
    assert!(transmission.packet(0, &mut [0; 63]).unwrap_err().to_string().contains("shorter"));
}

/// A camera that turns to another file after some readings. With none to turn to, it fails.
struct Fickle<'a> {
    now: Option<SliceInput<'a>>,
    readings_left: usize,
    then: Option<SliceInput<'a>>,
}

impl Input for Fickle<'_> {
    fn rewind(&mut self) -> Result<(), ReadError> {
        match self.readings_left {
            0 => self.now = self.then,
            _ => self.readings_left -= 1,
        }
        self.now.as_mut().map_or(Ok(()), Input::rewind)
    }

    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ReadError> {
        self.now.as_mut().ok_or(ReadError)?.read(buffer)
    }
}

#[test]
fn an_input_that_fails_or_changes_is_never_sent() {
    let jpeg = save(&photo(), |_| {});
    let attempt = |readings_left, then: Option<&[u8]>| {
        let (now, then) = (Some(SliceInput::new(&jpeg)), then.map(SliceInput::new));
        let mut camera = Fickle { now, readings_left, then };
        (send_from(SMALL, &mut camera).err(), camera.readings_left)
    };
    let readings = 100 - attempt(100, None).1;
    assert!((4..16).contains(&readings), "{readings}");

    let flat = QuantizationTableType::Flat;
    let requantized = save(&photo(), |to| to.set_quantization_tables(flat.clone(), flat));
    let other = save(&pictures::crop(&pictures::rocket(), 75, 43), |_| {});
    for reading in 1..readings {
        assert_eq!(attempt(reading, None).0, Some(Error::ReadFailed));
        // The last is a FIFO that does not go back.
        for changed in [&requantized[..], &[]] {
            assert_eq!(attempt(reading, Some(changed)).0, Some(Error::Changed), "{reading}");
        }
        // The first reading takes only the headers, and these are the same.
        assert_eq!(attempt(reading, Some(&other)).0, (reading > 1).then_some(Error::Changed));
    }
}
