//! Packets are found in the logs that other programs write, with no framing given.

mod ax25;
mod compact;
mod damaged;
mod junk;
mod whole;
mod writers;

use ulp_stream_packer::{Boundaries, Deframer, Format, Framing, Label, Profile};
use ulp_testkit::random_bytes;

/// The standard packets of one message, with random payloads.
fn message(count: usize, packet_bytes: usize, seed: u64) -> Vec<Vec<u8>> {
    let format = Format::new(Profile::Standard, count, packet_bytes, None).unwrap();
    let payloads = random_bytes(count * format.payload_bytes(), seed);
    let label = Label::of_payloads(0, [&payloads[..]]);
    let payloads = payloads.chunks(format.payload_bytes()).enumerate();
    payloads.map(|(index, payload)| format.write(label, index, payload).unwrap()).collect()
}

fn auto() -> Deframer {
    Deframer::new(Framing::Auto, Boundaries::Standard)
}

/// The packets in a stream that comes in pieces of this size, and how much was skipped.
fn read(mut deframer: Deframer, stream: &[u8], piece_bytes: usize) -> (Vec<Vec<u8>>, u64) {
    let mut found = Vec::new();
    for piece in stream.chunks(piece_bytes) {
        deframer.push(piece, |packet| found.push(packet.to_vec()));
    }
    deframer.flush(|packet| found.push(packet.to_vec()));
    (found, deframer.skipped())
}

fn sorted(mut packets: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
    packets.sort();
    packets
}
