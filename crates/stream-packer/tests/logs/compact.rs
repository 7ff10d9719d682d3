//! Packets that have only their size to be known by.

use proptest::prelude::*;
use ulp_stream_packer::{Boundaries, Deframer, Framing};
use ulp_testkit::{cases, random_bytes};

use crate::{
    read,
    writers::{behind_ax25, kiss, named, utf16},
};

fn compact(count: u8, packet_bytes: usize, seed: u64) -> Vec<Vec<u8>> {
    let payload = |index| random_bytes(packet_bytes - 1, seed ^ u64::from(index));
    (0..count).map(|index| [vec![index], payload(index)].concat()).collect()
}

fn of_size(packet_bytes: usize) -> Deframer {
    Deframer::new(Framing::Auto, Boundaries::Size(packet_bytes))
}

proptest! {
    #![proptest_config(cases(1500))]

    #[test]
    fn the_framing_is_told_by_the_first_frame_that_fits(
        count in 1..20u8,
        packet_bytes in 17..300usize,
        piece_bytes in 1..999usize,
        seed: u64,
    ) {
        let sent = compact(count, packet_bytes, seed);
        for name in [
            "raw",
            "KISS",
            "KISS with time stamps",
            "hex",
            "SatNOGS export",
            "modem",
            "spaced hex",
            "hex in UTF-16",
            "base64 with chatter",
            "base64 in JSON",
            "base64 for URLs",
            "GNU Radio dump",
            "JSON array",
            "monitor",
        ] {
            let (found, _) = read(of_size(packet_bytes), &named(name)(&sent), piece_bytes);
            prop_assert!(found == sent, "{name}: {} packets", found.len());
        }
    }

    #[test]
    fn each_framing_reads_what_it_writes(packet_bytes in 8..5000usize, seed: u64) {
        let sent = compact(3, packet_bytes, seed);
        for &framing in Framing::ALL {
            let mut stream = Vec::new();
            sent.iter().for_each(|packet| framing.write(packet, &mut stream));
            for reader in [framing, Framing::Auto] {
                let deframer = Deframer::new(reader, Boundaries::Size(packet_bytes));
                prop_assert!(read(deframer, &stream, 100) == (sent.clone(), 0), "{framing}, {reader}");
            }
        }
    }
}

#[test]
fn packets_behind_ax25_are_found_amid_other_traffic() {
    let sent = compact(24, 51, 1);
    let mut frames: Vec<_> = sent.iter().map(|packet| kiss(0, &behind_ax25(packet))).collect();
    frames.insert(0, kiss(0, &behind_ax25(b"!4903.50N/07201.75W-")));
    assert_eq!(read(of_size(51), &frames.concat(), 64), (sent, 1));
}

#[test]
fn a_title_does_not_make_a_log_raw() {
    let sent = compact(4, 51, 1);
    let log = ["\u{FEFF}Zürich, 47° N\r\n".as_bytes(), &named("hex")(&sent)].concat();
    assert_eq!(read(of_size(51), &log, 64).0, sent);
    assert_eq!(read(of_size(51), &utf16(&named("base64")(&sent)), 64).0, sent);
}

#[test]
fn raw_packets_stay_raw_whichever_comes_first() {
    let mut sent = compact(255, 51, 1);
    for _ in 0..sent.len() {
        sent.rotate_left(1);
        assert!(read(of_size(51), &sent.concat(), 4096) == (sent.clone(), 0));
    }
}

#[test]
fn a_tnc_may_greet_before_it_turns_to_kiss() {
    let sent = compact(4, 51, 1);
    let log = [&b"TNC 1.2\r\ncmd:"[..], &named("KISS")(&sent)].concat();
    assert_eq!(read(of_size(51), &log, 64), (sent, 0));
}

#[test]
fn a_log_with_no_packet_of_the_size_is_not_cut_into_raw_packets() {
    let log = named("hex")(&compact(24, 51, 1));
    assert_eq!(read(of_size(50), &log, 64), (vec![], 1));
}

#[test]
fn a_log_may_be_one_long_line() {
    for packet_bytes in 40..80 {
        let sent = compact(200, packet_bytes, 1);
        let log = String::from_utf8(named("hex")(&sent)).unwrap().replace('\n', r#"","frame":""#);
        assert!(read(of_size(packet_bytes), log.as_bytes(), 999).0 == sent, "{packet_bytes}");
    }
}
