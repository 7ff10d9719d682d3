//! What it costs to find packets when the framing is not given.

use std::{
    fs,
    time::{Duration, Instant},
};

use anyhow::{Result, ensure};
use ulp_stream_packer::{Boundaries, Deframer, Format, Framing, Label, Profile};
use ulp_testkit::random_bytes;

use crate::{report::Targets, timing::race};

const MEGABYTE: usize = 1_000_000;
/// What one read of a file gives.
const PIECE_BYTES: usize = 65_536;
const PACKET_BYTES: usize = 256;
const PACKETS_A_PICTURE: usize = 64;

/// A stream that is one block, over and over.
struct Input {
    name: &'static str,
    block: Vec<u8>,
    packets_a_block: usize,
    megabytes: usize,
}

pub(crate) fn run() -> Result<()> {
    let mut targets = Targets::default();
    let packets = packets(32)?;
    time_clean_capture(&packets, &mut targets)?;
    for input in junk().into_iter().chain(logs(&packets)) {
        time_stream(&input, &mut targets)?;
    }
    targets.finish()
}

/// As the program reads its inputs.
fn detecting() -> Deframer {
    Deframer::new(Framing::Auto, Boundaries::Standard).keep_damaged(true)
}

fn count_packets(deframer: &mut Deframer, bytes: &[u8]) -> usize {
    let mut found = 0;
    bytes.chunks(PIECE_BYTES).for_each(|piece| deframer.push(piece, |_| found += 1));
    found
}

fn time_clean_capture(packets: &[Vec<u8>], targets: &mut Targets) -> Result<()> {
    let (capture, sent) = (packets.concat().repeat(20), 20 * packets.len());
    let read = |mut deframer: Deframer| {
        ensure!(count_packets(&mut deframer, &capture) == sent, "packets were missed");
        Ok(())
    };
    let [auto, raw] = race(
        Duration::from_secs(2),
        [&mut || read(detecting()), &mut || {
            read(Deframer::new(Framing::Raw, Boundaries::Standard))
        }],
    )?;
    println!("a clean raw capture passes at {:.0} MB/s", capture.len() as f64 / auto / 1e6);
    targets.at_most("its time with detection, over that with raw framing given", auto / raw, 1.25);
    Ok(())
}

/// Reads a stream in two halves. If the time were quadratic, the second would take three times as long as the first.
fn time_stream(input: &Input, targets: &mut Targets) -> Result<()> {
    let Input { name, block, .. } = input;
    let blocks_a_half = (input.megabytes * MEGABYTE).div_ceil(2 * block.len());
    let (mut deframer, mut found) = (detecting(), 0);
    let [(first_seconds, first_peak), (second_seconds, second_peak)] = [(); 2].map(|()| {
        let start = Instant::now();
        (0..blocks_a_half).for_each(|_| found += count_packets(&mut deframer, block));
        (start.elapsed().as_secs_f64(), peak_megabytes())
    });
    deframer.flush(|_| found += 1);
    let sent = 2 * blocks_a_half * input.packets_a_block;
    ensure!(found == sent, "{name}: {found} packets were found, but {sent} sent");

    let megabytes = (2 * blocks_a_half * block.len()) as f64 / 1e6;
    targets.at_least(&format!("{name}, MB/s"), megabytes / (first_seconds + second_seconds), 10.0);
    let slowing = second_seconds / first_seconds;
    targets.at_most(&format!("{name}, second half's time over the first's"), slowing, 1.5);
    match first_peak.zip(second_peak) {
        Some((first, second)) => {
            targets.at_most(
                &format!("{name}, MB more memory in the second half"),
                second - first,
                1.0,
            );
        }
        None => println!("this system does not tell the peak of memory"),
    }
    Ok(())
}

/// The most memory that this process has held, on Linux.
fn peak_megabytes() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    let kibibytes: f64 = line.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes * 1024.0 / 1e6)
}

fn packets(pictures: u64) -> Result<Vec<Vec<u8>>> {
    let format = Format::new(Profile::Standard, PACKETS_A_PICTURE, PACKET_BYTES, None)?;
    let mut packets = Vec::new();
    for seed in 0..pictures {
        let payloads = random_bytes(PACKETS_A_PICTURE * format.payload_bytes(), seed);
        let label = Label::of_payloads(0, [&payloads[..]]);
        for (index, payload) in payloads.chunks(format.payload_bytes()).enumerate() {
            packets.push(format.write(label, index, payload)?);
        }
    }
    Ok(packets)
}

fn junk() -> Vec<Input> {
    let random = random_bytes(MEGABYTE, 1);
    let repeated = |text: &[u8]| text.repeat(MEGABYTE / text.len());
    let drawn_from = |characters: &[u8]| {
        random.iter().map(|&byte| characters[usize::from(byte) % characters.len()]).collect()
    };
    let letters: Vec<u8> = (b'A'..=b'Z').chain(b'a'..=b'z').chain(b'0'..=b'9').collect();
    let with_syncs =
        random.iter().enumerate().map(|(n, &byte)| if n % 8 == 0 { 0xD7 } else { byte });
    let chatter = b"2024-01-01 12:00:01 INFO gateway 7f3a: no packet for 30 s, noise -117 dBm\n";
    let input = |name, block, megabytes| Input { name, block, packets_a_block: 0, megabytes };
    vec![
        input("random bytes", random.clone(), 20),
        input("random bytes, each eighth D7", with_syncs.collect(), 20),
        input("D7 alone", repeated(b"\xD7"), 20),
        input("D7 20 alone", repeated(b"\xD7\x20"), 20),
        input("zeros", repeated(b"\0"), 20),
        input("a log with no packets", repeated(chatter), 20),
        input("lines of one digit", repeated(b"1\n"), 20),
        input("a 100 MB line of hex", drawn_from(b"0123456789abcdef"), 100),
        input("a 100 MB line of letters and digits", drawn_from(&letters), 100),
    ]
}

fn logs(packets: &[Vec<u8>]) -> Vec<Input> {
    let log = |name, write: &dyn Fn(&[u8]) -> Vec<u8>| Input {
        name,
        block: packets.iter().flat_map(|packet| write(packet)).collect(),
        packets_a_block: packets.len(),
        megabytes: 20,
    };
    let framed = |framing: Framing, before: &[u8], packet: &[u8]| {
        let mut line = before.to_vec();
        framing.write(packet, &mut line);
        line
    };
    let row = |(n, row): (usize, &[u8])| {
        let bytes: String = row.iter().map(|byte| format!(" {byte:02x}")).collect();
        format!("{:04x}:{bytes}\n", 16 * n).into_bytes()
    };
    let monitored = |&byte: &u8| match byte {
        b' '..=b'~' => vec![byte],
        _ => format!("<{byte:#04x}>").into_bytes(),
    };
    vec![
        log("KISS", &|packet| framed(Framing::Kiss, b"", packet)),
        log("hex lines", &|packet| framed(Framing::Hex, b"2024-01-01 12:00:01|", packet)),
        log("base64 lines", &|packet| framed(Framing::Base64, b"12:00:01 rx ", packet)),
        log("a hex dump", &|packet| packet.chunks(16).enumerate().flat_map(row).collect()),
        log("a monitor's log", &|packet| {
            let text = packet.iter().flat_map(monitored);
            b"[0] N0CALL>CQ:".iter().copied().chain(text).chain(*b"\n").collect()
        }),
    ]
}
