//! The framings: any bytes, in pieces of any size, hide no packet that follows them, and the search for damaged
//! packets changes no whole one.

#![no_main]

use std::collections::BTreeSet;

use ulp::packer::{Boundaries, Deframer, Error, Format, Framing, Label, Packet, Profile};

const FRAMINGS: [Framing; 5] =
    [Framing::Raw, Framing::Kiss, Framing::Base64, Framing::Hex, Framing::Auto];

fn deframe(mut deframer: Deframer, stream: &[u8], piece: usize) -> Vec<Vec<u8>> {
    let mut found = Vec::new();
    for bytes in stream.chunks(piece) {
        deframer.push(bytes, |packet| found.push(packet.to_vec()));
    }
    deframer.flush(|packet| found.push(packet.to_vec()));
    if found.is_empty() {
        _ = (deframer.skipped(), deframer.foreign_format());
    }
    found
}

fn whole(packets: &[Vec<u8>]) -> BTreeSet<&Vec<u8>> {
    packets.iter().filter(|packet| Packet::parse(packet) != Err(Error::NotAPacket)).collect()
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [mode, size, ref junk @ ..] = *data else { return };
    let framing = FRAMINGS[usize::from(mode) % FRAMINGS.len()];
    let piece = usize::from(mode) / FRAMINGS.len() + 1;
    for boundaries in [Boundaries::Size(size.into()), Boundaries::Frames] {
        let deframer = Deframer::new(framing, boundaries);
        assert_eq!(deframe(deframer.clone(), junk, piece), deframe(deframer, junk, usize::MAX));
    }

    let payload = [mode, size, 0xC0, 0xDB];
    let format = Format::new(Profile::Standard, 9, 16, None).unwrap();
    let packet = format.write(Label::of_payloads(0, [junk]), 0, &payload).unwrap();
    let mut stream = [junk, b"\n"].concat();
    let written_as = FRAMINGS[usize::from(size) % FRAMINGS.len()];
    if framing == Framing::Auto { written_as } else { framing }.write(&packet, &mut stream);

    let deframer = Deframer::new(framing, Boundaries::Standard);
    let found = deframe(deframer.clone(), &stream, piece);
    assert!(found.contains(&packet));
    assert_eq!(whole(&deframe(deframer.keep_damaged(true), &stream, piece)), whole(&found));
});
