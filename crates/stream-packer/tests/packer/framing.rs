use rand::RngExt;
use ulp_stream_packer::{Boundaries, Deframer, Format, Framing, Label, Profile};

use crate::{random_bytes, rng};

fn packet(payload: &[u8]) -> Vec<u8> {
    let format = Format::new(Profile::Standard, 9, payload.len() + 12, None).unwrap();
    format.write(Label::of_payloads(0, [payload]), 0, payload).unwrap()
}

fn deframe(
    framing: Framing,
    boundaries: Boundaries,
    stream: &[u8],
    chunk: usize,
) -> (Vec<Vec<u8>>, u64) {
    let mut deframer = Deframer::new(framing, boundaries);
    let mut found = Vec::new();
    stream
        .chunks(chunk)
        .for_each(|bytes| deframer.push(bytes, |packet| found.push(packet.to_vec())));
    deframer.flush(|packet| found.push(packet.to_vec()));
    (found, deframer.skipped())
}

#[test]
fn every_whole_packet_is_found_amid_junk_and_half_packets() {
    let mut rng = rng(1);
    let (mut stream, mut sent, mut gaps) = (Vec::new(), Vec::new(), 0);
    for seed in 0..300 {
        let whole = packet(&random_bytes([1, 39, 244, 244, 244][rng.random_range(0..5)], seed));
        let junk = match rng.random_range(0..4) {
            0 => random_bytes(rng.random_range(1..600), seed + 1000),
            1 => whole[..rng.random_range(1..whole.len() - 4)].to_vec(),
            _ => Vec::new(),
        };
        gaps += u64::from(!junk.is_empty());
        stream.extend([junk, whole.clone()].concat());
        sent.push(whole);
    }
    for chunk in [1, 100, stream.len()] {
        assert_eq!(
            deframe(Framing::Raw, Boundaries::Standard, &stream, chunk),
            (sent.clone(), gaps)
        );
    }
}

#[test]
fn the_largest_packet_is_found_after_a_flood_of_sync_bytes() {
    let largest = packet(&random_bytes(65_507 - 12, 1));
    let stream = [[0xD7, 0x20].repeat(60_000), largest.clone()].concat();
    assert_eq!(deframe(Framing::Raw, Boundaries::Standard, &stream, 4096), (vec![largest], 1));
}

#[test]
fn kiss_escapes_its_special_bytes() {
    let mut stream = Vec::new();
    Framing::Kiss.write(&[1, 0xC0, 0xDB, 0xDC], &mut stream);
    assert_eq!(stream, [0xC0, 0, 1, 0xDB, 0xDC, 0xDB, 0xDD, 0xDC, 0xC0]);

    // A command frame, a broken escape, and a packet behind a link's own header on port 1.
    let nasty = packet(&[0xC0, 0xDB].repeat(50));
    let mut stream = vec![0xC0, 0x01, 40, 0xC0, 0x00, 0xDB, 0x00];
    Framing::Kiss.write(&[b"AX.25 address", &nasty[..]].concat(), &mut stream);
    stream[8] = 0x10;
    assert_eq!(deframe(Framing::Kiss, Boundaries::Standard, &stream, 7), (vec![nasty], 3));
}

#[test]
fn base64_is_read_as_logs_hold_it() {
    let mut line = Vec::new();
    Framing::Base64.write(b"foobar!!", &mut line);
    assert_eq!(line, b"Zm9vYmFyISE=\n");
    let log = "\u{FEFF}Zm9vYmFyISE=\r\n\r\nCQ de N0CALL\r\n12:00:01 rx \"Zm9vYmFyISE=\" -97 dBm\rZm9vYmFyISE";
    let utf16: Vec<u8> = log.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for stream in [log.as_bytes(), &utf16] {
        assert_eq!(deframe(Framing::Base64, Boundaries::Size(8), stream, 5).0, [b"foobar!!"; 3]);
    }
}

#[test]
fn fixed_sizes_and_frames_drop_what_does_not_fit() {
    let two = vec![b"abc".to_vec(), b"def".to_vec()];
    assert_eq!(deframe(Framing::Raw, Boundaries::Size(3), b"abcdefg", 2), (two, 1));
    assert_eq!(deframe(Framing::Raw, Boundaries::Frames, b"abc", 2), (vec![b"abc".to_vec()], 0));
    for framing in [Framing::Raw, Framing::Kiss, Framing::Base64] {
        assert_eq!(deframe(framing, Boundaries::Frames, &vec![b'0'; 200_000], 999), (vec![], 1));
    }
}
