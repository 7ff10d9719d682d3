//! Damaged standard packets.

use proptest::prelude::*;
use rand::{RngExt, seq::SliceRandom};
use ulp::{
    Codec, CodecId, Encoded, Limits, Outcome, PacketState, QualityCurve, Receiver, Reception,
    Sender, Transmission,
    loss::{BinarySymmetric, Binomial},
};
use ulp_testkit::{cases, random_bytes, rng};

use crate::{forge, hear, small_photo};

/// Seeded bytes whose quality rises as a photograph's does, by 3 dB for each doubling.
pub(crate) fn source(len: usize, seed: u64) -> Encoded {
    let quality = |bytes: usize| 12.0 + 3.0 * (1.0 + bytes as f64 / 150.0).log2();
    let curve = QualityCurve::from_every_byte((0..=len).map(quality).collect()).unwrap();
    Encoded::new(random_bytes(len, seed), curve)
}

pub(crate) fn send(sender: &Sender, source: &Encoded) -> Transmission {
    sender.send_stream(CodecId(200), source).unwrap()
}

/// The packets that a link leaves, in order.
pub(crate) fn noisy(sent: &[Vec<u8>], loss: f64, bit_error_rate: f64, seed: u64) -> Vec<Vec<u8>> {
    let (link, rng) = (BinarySymmetric::new(bit_error_rate).unwrap(), &mut rng(seed));
    let mut heard: Vec<_> = sent.iter().filter(|_| !rng.random_bool(loss)).cloned().collect();
    heard.iter_mut().for_each(|packet| _ = link.flip(packet, rng));
    heard
}

/// The longest prefix of any reception, each of which must be true.
pub(crate) fn prefix_len(receiver: &Receiver, source: &Encoded) -> usize {
    let messages = receiver.receptions().filter_map(|reception| reception.message().ok()?);
    let checked = |message: ulp::Message| {
        assert!(source.bytes.starts_with(&message.bytes), "a wrong byte");
        message.bytes.len()
    };
    messages.map(checked).max().unwrap_or(0)
}

fn only(receiver: &Receiver) -> &Reception {
    assert_eq!(receiver.receptions().len(), 1);
    receiver.receptions().next().unwrap()
}

/// 64 packets of 256 bytes under the default plan, and all that they hold.
fn usual() -> (Encoded, Transmission, usize) {
    let source = source(16_000, 1);
    let sent = send(&Sender::new(64, 256).unwrap(), &source);
    let all = sent.sure_bytes(64).unwrap();
    (source, sent, all)
}

#[test]
fn a_picture_comes_through_with_no_packet_whole() {
    let source = source(16_000, 1);
    let sent = send(&Sender::new(64, 256).unwrap().callsign("N0CALL".parse().unwrap()), &source);
    let mut receiver = Receiver::new();
    for (index, packet) in sent.iter().enumerate() {
        // The damage wanders through the sync, the tag, the index, the callsign, the payload and the CRC.
        let mut packet = packet.clone();
        packet[(index * 257 / 2 + 250) % 256] ^= 0x18;
        packet[20 + 3 * index] ^= 0xFF;
        let arrival = receiver.push(packet).unwrap();
        assert_eq!((arrival.outcome, arrival.kept), (Outcome::Skipped, true));
    }
    assert_eq!(prefix_len(&receiver, &source), sent.sure_bytes(64).unwrap());
    let reception = only(&receiver);
    assert_eq!((reception.tag(), reception.packets(), reception.repaired()), (sent.tag, 0, 64));
    assert_eq!(reception.callsign().unwrap().as_str(), "N0CALL");
}

#[test]
fn a_packet_with_a_wrong_bit_is_skipped_and_yet_as_good_as_a_whole_one() {
    let sent = Sender::new(20, 64).unwrap().codec(Codec::SPIHT_AC).send(&small_photo()).unwrap();
    let mut receiver = hear(Receiver::new(), &sent[..14]);
    let before = receiver.picture();
    let mut flipped = sent[15].clone();
    flipped[20] ^= 4;
    for bad in [&sent[15][..63], &flipped, &forge(&sent[0], |packet| packet[20] ^= 4), b"CQ CQ"] {
        assert_eq!(receiver.push(bad).unwrap().outcome, Outcome::Skipped);
    }
    let whole = hear(Receiver::new(), sent[..14].iter().chain([&sent[15]]));
    assert!(receiver.picture() == whole.picture() && receiver.picture() != before);
}

#[test]
fn the_map_tells_whole_repaired_damaged_and_missing_apart() {
    let (_, sent, _) = usual();
    let mut heard = sent[1..].to_vec();
    heard[1][100] ^= 1;
    let mut right = vec![PacketState::Whole; 64];
    (right[0], right[2]) = (PacketState::Missing, PacketState::Repaired);
    assert_eq!(only(&hear(Receiver::new(), &heard)).snapshot().packet_map(), right);
    right[2] = PacketState::Damaged;
    assert_eq!(only(&hear(Receiver::new(), &heard[..3])).packet_map(), right[..4]);
    right[2] = PacketState::Missing;
    assert_eq!(only(&hear(Receiver::new().repair(false), &heard)).packet_map(), right);
}

#[test]
fn wrong_indices_and_slipped_bytes_do_no_harm() {
    let (source, sent, all) = usual();
    let spare = (0..64).take_while(|&lost| sent.sure_bytes(64 - lost) == Some(all)).count() - 1;
    // No packet is to spare, and five claim the index of another, whole or lost, or one that was never sent.
    let mut heard = sent[spare..].to_vec();
    for (place, index) in [(3, 0), (9, 50), (20, 200), (21, 0), (22, 63)] {
        heard[place][6] = index;
    }
    for (index, slip) in [(0, 9), (1, 100), (2, 250)] {
        heard.push([&sent[index][..slip], &sent[index][slip + 1..], &[0]].concat());
    }
    heard.shuffle(&mut rng(1));
    assert_eq!(prefix_len(&hear(Receiver::new(), &heard), &source), all);
}

#[test]
fn copies_of_a_packet_help_each_other() {
    let (source, sent, all) = usual();
    for (bit_error_rate, passes) in [(0.01, 2), (0.02, 3)] {
        let pass = |seed| noisy(&sent, 0.0, bit_error_rate, seed);
        let alone = prefix_len(&hear(Receiver::new(), pass(0)), &source);
        let merged = prefix_len(&hear(Receiver::new(), (0..passes).flat_map(pass)), &source);
        assert!(alone < all * 3 / 4 && merged == all, "{alone} and {merged} of {all}");
    }
}

#[test]
fn a_wrong_packet_with_a_valid_crc_is_found_by_the_spare_ones() {
    let (source, sent, all) = usual();
    for (wrong_packets, place) in [(1, 8), (1, 30), (1, 251), (2, 30), (20, 30)] {
        let mut heard = sent.to_vec();
        for index in 0..wrong_packets {
            heard[3 * index] = forge(&sent[3 * index], |packet| packet[place + index] ^= 0x40);
        }
        let receiver = hear(Receiver::new(), &heard);
        assert_eq!(prefix_len(&receiver, &source), all);
        assert_eq!(only(&receiver).repaired(), wrong_packets);
    }
}

#[test]
fn a_clean_copy_replaces_a_wrong_packet_that_one_spare_packet_gives_away() {
    let file = random_bytes(900, 1);
    let sent = Sender::new(20, 112).unwrap().send_file(&file).unwrap();
    let enough = (1..).find(|&packets| sent.sure_bytes(packets) == Some(900)).unwrap();
    let mut heard = sent[..=enough].to_vec();
    heard[3] = forge(&sent[3], |packet| packet[90] ^= 1);
    let mut receiver = hear(Receiver::new(), &heard);
    let cut = only(&receiver).message().unwrap().unwrap();
    assert!(!cut.is_whole() && file.starts_with(&cut.bytes));

    let arrival = receiver.push(&sent[3]).unwrap();
    assert_eq!((arrival.outcome, arrival.changed), (Outcome::Skipped, vec![only(&receiver).id()]));
    assert_eq!(only(&receiver).file(), Ok(Some(file)));
}

#[test]
fn damage_that_is_the_same_in_every_packet_is_not_taken_for_data() {
    let (source, sent, _) = usual();
    for whole in [0, 3] {
        let heard = |damage: fn(&mut Vec<u8>)| {
            let mut heard = sent.to_vec();
            heard[whole..].iter_mut().for_each(damage);
            prefix_len(&hear(Receiver::new(), &heard), &source)
        };
        // The streams before the zeros are still of use.
        assert!(heard(|packet| packet[200..].fill(0)) > 2000);
        heard(|packet| packet[100] ^= 0x40);
    }
}

#[test]
fn there_is_no_repair_past_256_packets_and_no_plan_for_it() {
    let sender = Sender::new(257, 40).unwrap();
    let sent = sender.send_file(b"wide").unwrap();
    let receiver = hear(Receiver::new(), noisy(&sent, 0.0, 0.003, 1));
    assert!(!only(&receiver).is_repairable() && only(&receiver).repaired() == 0);
    let refusal = sender.bit_error_rate(0.001).send_file(b"wide").unwrap_err();
    assert!(refusal.to_string().contains("no repair of wrong bits in 257 packets"));
    assert!(Sender::new(9, 40).unwrap().bit_error_rate(0.05).send_file(b"noisy").is_err());
}

#[test]
fn damaged_packets_give_way_to_whole_ones_at_the_buffer_limit() {
    let (source, sent, all) = usual();
    let limits = Limits::default().max_buffered_bytes(64 * (244 + 32));
    let noise = (0..9).flat_map(|seed| noisy(&sent, 0.0, 0.01, seed));
    let receiver = hear(Receiver::new().limits(limits), noise.chain(sent.to_vec()));
    assert_eq!((prefix_len(&receiver, &source), only(&receiver).packets()), (all, 64));
}

#[test]
fn a_plan_for_wrong_bits_gives_what_it_expects() {
    for (packets, packet_bytes, bit_error_rate) in [
        (64, 256, 0.00001),
        (64, 256, 0.0002),
        (64, 256, 0.005),
        (64, 256, 0.01),
        (24, 100, 0.003),
        (200, 51, 0.003),
        (32, 1200, 0.002),
    ] {
        let source = source(packets * packet_bytes, 1);
        let sender = Sender::new(packets, packet_bytes).unwrap().loss(Binomial::new(0.1).unwrap());
        let sent = send(&sender.bit_error_rate(bit_error_rate), &source);
        let quality = |seed| {
            let receiver = hear(Receiver::new(), noisy(&sent, 0.1, bit_error_rate, seed));
            source.curve.at(prefix_len(&receiver, &source))
        };
        let miss = (0..100).map(quality).sum::<f64>() / 100.0 - sent.expected.unwrap();
        assert!(miss.abs() < 0.35, "{packets} × {packet_bytes} at {bit_error_rate}: {miss} dB");
    }
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn repair_gives_a_true_prefix_and_never_a_shorter_one(
        packets in 2..80_usize,
        packet_bytes in 40..120_usize,
        loss in 0.0..0.5,
        noise in 0..10,
        passes in 1..4_u64,
        seed: u64,
    ) {
        let source = source(packets * packet_bytes, seed);
        let sent = send(&Sender::new(packets, packet_bytes)?, &source);
        let pass = |pass| noisy(&sent, loss, 0.05 / f64::from(1 << noise), seed ^ pass);
        let mut heard: Vec<_> = (0..passes).flat_map(pass).collect();
        heard.shuffle(&mut rng(seed));
        let len = |repair| prefix_len(&hear(Receiver::new().repair(repair), &heard), &source);
        prop_assert!(len(true) >= len(false));
    }
}
