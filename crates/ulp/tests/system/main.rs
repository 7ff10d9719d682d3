//! Senders and receivers joined by simulated links.

mod choices;
mod compact;
mod expectation;
mod golden;
mod notes;
mod receiving;
mod repair;
mod sending;
mod soak;
mod visual;

use ulp::{Picture, Receiver};
use ulp_testkit::pictures;

fn small_photo() -> Picture {
    pictures::crop(&pictures::astronaut(), 72, 56)
}

fn hear(mut receiver: Receiver, packets: impl IntoIterator<Item: AsRef<[u8]>>) -> Receiver {
    for packet in packets {
        receiver.push(packet).unwrap();
    }
    receiver
}

/// Changes a standard packet and mends its CRC.
fn forge(packet: &[u8], change: impl FnOnce(&mut [u8])) -> Vec<u8> {
    let mut body = packet[..packet.len() - 4].to_vec();
    change(&mut body);
    [&body[..], &crc32fast::hash(&body).to_le_bytes()].concat()
}
