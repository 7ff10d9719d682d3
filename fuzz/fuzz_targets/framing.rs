//! The framings: any bytes, in pieces of any size, hide no packet that follows them.

#![no_main]

use ulp::packer::{Boundaries, Deframer, Format, Framing, Label, Profile};

fn deframe(framing: Framing, boundaries: Boundaries, stream: &[u8], piece: usize) -> Vec<Vec<u8>> {
    let (mut deframer, mut found) = (Deframer::new(framing, boundaries), Vec::new());
    for bytes in stream.chunks(piece) {
        deframer.push(bytes, |packet| found.push(packet.to_vec()));
    }
    deframer.flush(|packet| found.push(packet.to_vec()));
    found
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [mode, size, ref junk @ ..] = *data else { return };
    let framing = [Framing::Raw, Framing::Kiss, Framing::Base64][usize::from(mode % 3)];
    let piece = usize::from(mode / 3) + 1;
    for boundaries in [Boundaries::Size(size.into()), Boundaries::Frames] {
        assert_eq!(
            deframe(framing, boundaries, junk, piece),
            deframe(framing, boundaries, junk, usize::MAX)
        );
    }
    let payload = [mode, size, 0xC0, 0xDB];
    let format = Format::new(Profile::Standard, 9, 16, None).unwrap();
    let packet = format.write(Label::of_payloads(0, [junk]), 0, &payload).unwrap();
    let mut stream = [junk, b"\n"].concat();
    framing.write(&packet, &mut stream);
    assert_eq!(deframe(framing, Boundaries::Standard, &stream, piece).last(), Some(&packet));
});
