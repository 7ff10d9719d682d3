//! Standard packets that fail their CRC.

use proptest::prelude::*;
use rand::RngExt;
use ulp_stream_packer::{Boundaries, Deframer, Framing, Packet};
use ulp_testkit::{cases, random_bytes, rng};

use crate::{
    auto, message, read, sorted,
    writers::{TIDY, named},
};

/// A damaged packet may come late, so the order is not compared.
fn kept(deframer: Deframer, stream: &[u8], piece_bytes: usize) -> Vec<Vec<u8>> {
    sorted(read(deframer.keep_damaged(true), stream, piece_bytes).0)
}

fn with_wrong_bits(mut packets: Vec<Vec<u8>>, rate: f64, seed: u64) -> Vec<Vec<u8>> {
    let mut rng = rng(seed);
    for byte in packets.iter_mut().flatten() {
        *byte ^= (0..8).map(|bit| u8::from(rng.random_bool(rate)) << bit).sum::<u8>();
    }
    packets
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn damaged_packets_come_out_as_they_were_heard(
        packet_bytes in 100..300usize,
        rate in 0.0005..0.006,
        piece_bytes in 1..3000usize,
        seed: u64,
    ) {
        let heard = with_wrong_bits(message(24, packet_bytes, seed), rate, seed);
        let expected = sorted(heard.clone());
        for (name, write) in TIDY {
            let found = kept(auto(), &write(&heard), piece_bytes);
            prop_assert!(found == expected, "{name}: sizes {:?}", found.iter().map(Vec::len).collect::<Vec<_>>());
        }
        for &framing in Framing::ALL {
            let mut stream = Vec::new();
            heard.iter().for_each(|packet| framing.write(packet, &mut stream));
            let found = kept(Deframer::new(framing, Boundaries::Standard), &stream, piece_bytes);
            prop_assert!(found == expected, "{framing}: {} packets", found.len());
        }
    }
}

#[test]
fn headers_agree_when_no_packet_is_whole() {
    let mut heard = [message(10, 256, 1), message(10, 64, 2)].concat();
    heard.iter_mut().for_each(|packet| packet[30] ^= 4);
    assert!(heard.iter().all(|packet| Packet::parse(packet).is_err()));
    for (name, write) in TIDY {
        assert_eq!(read(auto(), &write(&heard), 500).0.len(), 0, "{name}");
        assert!(kept(auto(), &write(&heard), 500) == sorted(heard.clone()), "{name}");
    }
}

#[test]
fn a_damaged_sync_byte_tag_or_index_hides_no_packet() {
    let mut heard = message(12, 80, 1);
    for (place, packet) in heard.iter_mut().enumerate().take(7) {
        packet[place] ^= 0xFF;
        packet[place + 1] ^= 0xFF;
    }
    for (name, write) in TIDY {
        assert!(kept(auto(), &write(&heard), 64) == sorted(heard.clone()), "{name}");
    }
}

#[test]
fn a_slipped_byte_costs_only_its_own_packet() {
    let mut heard = with_wrong_bits(message(30, 200, 1), 0.001, 2);
    let mut stream = heard.clone();
    stream[10].remove(100);
    stream[15].truncate(50);
    stream[20].insert(100, 0);
    for slipped in [20, 15, 10] {
        heard.remove(slipped);
    }
    for name in ["raw", "KISS", "hex", "base64"] {
        let found = kept(auto(), &named(name)(&stream), 777);
        assert!(heard.iter().all(|packet| found.contains(packet)), "{name}");
        assert!(found.len() <= 30 && found.iter().all(|packet| packet.len() == 200), "{name}");
    }
}

#[test]
fn junk_between_damaged_packets_is_not_taken_for_more() {
    let mut heard = message(40, 128, 1);
    heard[1..].iter_mut().for_each(|packet| packet[99] ^= 1);
    let with_junk = |(packet, seed): (&Vec<u8>, u64)| {
        [&packet[..], &random_bytes(100 * seed as usize, seed)].concat()
    };
    let stream: Vec<u8> = heard.iter().zip(0..).flat_map(with_junk).collect();
    assert!(kept(auto(), &stream, 4096) == sorted(heard));
}

#[test]
fn each_datagram_may_hold_a_damaged_packet() {
    let heard = with_wrong_bits(message(20, 256, 1), 0.005, 1);
    for name in ["raw", "KISS", "hex", "base64"] {
        let (mut deframer, mut found) = (auto().keep_damaged(true), Vec::new());
        for packet in heard.chunks(1) {
            deframer.push(&named(name)(packet), |packet| found.push(packet.to_vec()));
            deframer.flush(|packet| found.push(packet.to_vec()));
        }
        assert!(sorted(found) == sorted(heard.clone()), "{name}");
    }
}

#[test]
fn packets_that_are_handed_out_late_do_not_count_as_skipped() {
    let mut heard = message(9, 50, 1);
    heard[..2].iter_mut().for_each(|packet| packet[20] ^= 1);
    for (name, write) in TIDY {
        let (found, skipped) = read(auto().keep_damaged(true), &write(&heard), 10);
        assert_eq!((found.len(), skipped), (9, 0), "{name}");
    }
}
