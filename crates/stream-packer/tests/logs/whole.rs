//! Whole standard packets.

use proptest::{collection::vec, prelude::*, sample::select};
use ulp_stream_packer::{Boundaries, Deframer, Format, Framing, Label, MAX_PACKET_BYTES, Profile};
use ulp_testkit::{cases, random_bytes};

use crate::{
    auto, message, read, sorted,
    writers::{TIDY, UNTIDY, named},
};

fn packet(payload: &[u8]) -> Vec<u8> {
    let format = Format::new(Profile::Standard, 9, payload.len() + 12, None).unwrap();
    format.write(Label::of_payloads(0, [payload]), 0, payload).unwrap()
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn every_log_gives_its_packets_once_and_skips_nothing(
        count in 1..30usize,
        packet_bytes in 13..300usize,
        piece_bytes in select(&[1, 7, 1000, usize::MAX]),
        keep_damaged: bool,
        seed: u64,
    ) {
        let sent = message(count, packet_bytes, seed);
        for (name, write) in TIDY.iter().chain(UNTIDY) {
            let (found, skipped) = read(auto().keep_damaged(keep_damaged), &write(&sent), piece_bytes);
            // Where several readings find packets, they need not keep their order.
            let keeps_order = packet_bytes > 16 && TIDY.iter().any(|(tidy, _)| tidy == name);
            prop_assert!(if keeps_order { found } else { sorted(found) } == sent, "{name}");
            // A second reading can get one tiny packet right by chance, and then counts the others as lost.
            prop_assert!(skipped == 0 || !keeps_order && packet_bytes < 32, "{name}: {skipped}");
        }
    }

    #[test]
    fn each_framing_reads_what_it_writes_and_so_does_auto(
        payloads in vec(vec(select(&[0, 0x20, 0xC0, 0xD7, 0xDB, 0xDC, b'\n', b'<', b'0']), 1..99), 1..9),
        piece_bytes in 1..500usize,
    ) {
        let sent: Vec<_> = payloads.iter().map(|payload| packet(payload)).collect();
        for &framing in Framing::ALL {
            let mut stream = Vec::new();
            sent.iter().for_each(|packet| framing.write(packet, &mut stream));
            let told = Deframer::new(framing, Boundaries::Standard);
            prop_assert_eq!(read(told, &stream, piece_bytes), (sent.clone(), 0), "{}", framing);
            // These payloads can pass for KISS within KISS, whose reading then goes first.
            let (found, skipped) = read(auto(), &stream, piece_bytes);
            prop_assert_eq!((sorted(found), skipped), (sorted(sent.clone()), 0), "{}", framing);
        }
    }
}

#[test]
fn hex_is_written_in_small_letters_a_packet_a_line() {
    let mut line = Vec::new();
    Framing::Hex.write(&[0xD7, 0x0A, 0], &mut line);
    assert_eq!(line, b"d70a00\n");
}

#[test]
fn the_largest_packets_are_found() {
    let sent = message(2, MAX_PACKET_BYTES, 1);
    for name in
        ["raw", "KISS", "hex", "spaced hex", "xxd", "JSON array", "monitor", "wrapped base64"]
    {
        let (found, skipped) = read(auto(), &named(name)(&sent), 4096);
        assert!(found == sent && skipped == 0, "{name}: {} found, {skipped} skipped", found.len());
    }
}

#[test]
fn a_packet_that_was_sent_twice_is_found_twice() {
    let sent = [message(3, 40, 1), message(3, 40, 1)].concat();
    for (name, write) in TIDY {
        assert_eq!(read(auto(), &write(&sent), 100), (sent.clone(), 0), "{name}");
    }
}

#[test]
fn one_stream_may_change_its_framing() {
    let (mut stream, mut sent) = (Vec::new(), Vec::new());
    for ((_, write), seed) in TIDY.iter().chain(UNTIDY).zip(0..) {
        let packets = message(5, 100, seed);
        stream.extend([&write(&packets)[..], b"\n"].concat());
        sent.extend(packets);
    }
    assert_eq!(sorted(read(auto(), &stream, 333).0), sorted(sent));
}

#[test]
fn rows_that_a_dump_leaves_out_are_put_back() {
    let sent = [packet(&[0; 200]), packet(&[random_bytes(30, 1), vec![7; 99]].concat())];
    let dump = named("hexdump -C")(&sent);
    assert_eq!(dump.split(|&byte| byte == b'\n').filter(|line| line == b"*").count(), 2);
    assert_eq!(read(auto(), &dump, 50), (sent.to_vec(), 0));
}

#[test]
fn a_live_packet_comes_out_before_the_next_one_starts() {
    let sent = message(6, 90, 1);
    for name in ["raw", "KISS", "hex", "modem", "GNU Radio dump", "monitor", "base64 in colour"] {
        let (mut deframer, mut found) = (auto(), Vec::new());
        for packet in sent.chunks(1) {
            deframer.push(&named(name)(packet), |packet| found.push(packet.to_vec()));
            assert_eq!(found.last(), packet.last(), "{name}");
        }
    }
}

#[test]
fn each_datagram_may_have_its_own_framing() {
    let (mut deframer, mut found) = (auto(), Vec::new());
    let sent = message(TIDY.len(), 64, 1);
    for ((_, write), packet) in TIDY.iter().zip(sent.chunks(1)) {
        deframer.push(write(packet).trim_ascii_end(), |packet| found.push(packet.to_vec()));
        deframer.flush(|packet| found.push(packet.to_vec()));
    }
    assert_eq!((found, deframer.skipped()), (sent, 0));
}

#[test]
fn a_log_counts_the_packets_that_it_lost() {
    let mut heard = message(20, 100, 1);
    heard[0][50] ^= 1;
    heard[9][20] ^= 1;
    heard[19].truncate(60);
    for (name, write) in TIDY {
        let (found, skipped) = read(auto(), &write(&heard), 4096);
        assert_eq!((found.len(), skipped), (17, 3), "{name}");
    }
}

#[test]
fn a_given_framing_counts_every_frame_or_word_that_holds_no_packet() {
    let sent = message(1, 30, 1);
    let chatter =
        [&b"12:00:01 rx "[..], &named("base64")(&sent), b"a VeryLongWordThatIsNoPacket\n"];
    let base64 = Deframer::new(Framing::Base64, Boundaries::Standard);
    assert_eq!(read(base64, &chatter.concat(), 5), (sent.clone(), 6));

    let frames = [vec![vec![b'x'; 100]; 5000], sent.clone(), vec![vec![1]; 2]].concat();
    let kiss = Deframer::new(Framing::Kiss, Boundaries::Standard);
    assert_eq!(read(kiss, &named("KISS")(&frames), 999), (sent, 5002));
}
