//! Streams that hold no packet of this version.

use ulp_stream_packer::{Error, ForeignFormat, Packet};
use ulp_testkit::random_bytes;

use crate::{auto, message, read, writers::named};

/// Gives a packet the next version's number.
fn of_later_version(mut packet: Vec<u8>) -> Vec<u8> {
    packet.truncate(packet.len() - 4);
    packet[1] = 2 << 5;
    packet.extend(crc32fast::hash(&packet).to_le_bytes());
    packet
}

/// The layout of SSDV: `55`, a type, the CRC-32 of all from the type on, and parity unless the type is `67`.
fn ssdv_packet(kind: u8, packet_bytes: usize, seed: u64) -> Vec<u8> {
    let parity_bytes = if kind == 0x66 { 32 } else { 0 };
    let checked = [vec![kind], random_bytes(packet_bytes - 6 - parity_bytes, seed)].concat();
    let crc = crc32fast::hash(&checked).to_be_bytes();
    [&[0x55], &checked[..], &crc, &random_bytes(parity_bytes, !seed)].concat()
}

fn foreign_format(stream: &[u8]) -> Option<ForeignFormat> {
    let mut deframer = auto();
    deframer.push(stream, |_| panic!("there is no packet"));
    deframer.flush(|_| panic!("there is no packet"));
    deframer.foreign_format()
}

#[test]
fn ssdv_is_named_in_any_framing() {
    for (kind, packet_bytes) in [(0x66, 256), (0x67, 256), (0x66, 128), (0x67, 100), (0x66, 255)] {
        let packets: Vec<_> = (0..3).map(|seed| ssdv_packet(kind, packet_bytes, seed)).collect();
        for name in ["raw", "KISS", "spaced hex", "base64"] {
            assert_eq!(foreign_format(&named(name)(&packets)), Some(ForeignFormat::Ssdv), "{name}");
        }
    }
    assert_eq!(foreign_format(&random_bytes(300_000, 1)), None);
}

#[test]
fn a_crc_that_holds_by_chance_is_not_called_a_later_version() {
    let chance = of_later_version(message(1, 700, 1).remove(0));
    let stream = [random_bytes(5000, 2), chance, random_bytes(5000, 3)].concat();
    assert_eq!(read(auto(), &stream, 4096), (vec![], 1));
}

#[test]
fn a_later_version_is_handed_out_to_be_refused_by_name() {
    let sent: Vec<_> = message(3, 100, 1).into_iter().map(of_later_version).collect();
    assert_eq!(Packet::parse(&sent[0]), Err(Error::UnknownVersion(2)));
    assert_eq!(read(auto(), &sent[0], 9).0, sent[..1]);
    for name in ["KISS with time stamps", "modem", "monitor", "base64 with chatter"] {
        assert_eq!(read(auto(), &named(name)(&sent), 9).0, sent, "{name}");
    }
}

#[test]
fn junk_gives_nothing_and_hides_nothing() {
    let sent = message(2, 100, 1);
    let junks = [
        random_bytes(2_000_000, 1),
        vec![0xD7; 200_000],
        vec![b'0'; 200_000],
        b"d7 20 ".repeat(30_000),
        b"<0xd7>\\x%d\x1B[".repeat(20_000),
        b"\xC0\x00\xDB".repeat(50_000),
    ];
    for (number, junk) in junks.iter().enumerate() {
        let (found, skipped) = read(auto().keep_damaged(true), junk, 65_536);
        assert!(found.is_empty() && skipped > 0, "junk {number}");
        for name in ["raw", "KISS", "hex", "base64"] {
            let stream = [&junk[junk.len() - 140_000..], &named(name)(&sent)].concat();
            assert_eq!(read(auto(), &stream, 65_536).0, sent, "junk {number}, then {name}");
        }
    }
}
