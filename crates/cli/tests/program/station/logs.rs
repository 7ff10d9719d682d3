//! Logs as other programs write them, read with no options.

use std::fs;

use base64::{
    Engine,
    engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD},
};
use ulp::{Profile, packer::Framing};
use ulp_testkit::random_bytes;

use super::{Station, best, packets_of, picture_of, sender};
use crate::Desk;

/// From N0CALL to CQ.
const AX25: &[u8] = b"\x86\xA2\x40\x40\x40\x40\x60\x9C\x60\x86\x82\x98\x98\x61\x03\xF0";

fn hex(bytes: &[u8], between: &str) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(between)
}

fn kiss(frame: &[u8]) -> Vec<u8> {
    let mut framed = Vec::new();
    Framing::Kiss.write(frame, &mut framed);
    framed
}

fn hex_dump(packet: &[u8]) -> String {
    let frame = [AX25, packet].concat();
    let row = |(row, bytes)| format!("{:04x}: {} \n", 16 * row, hex(bytes, " ").to_lowercase());
    let rows: String = frame.chunks(16).enumerate().map(row).collect();
    format!("pdu_length = {}\ncontents = \n{rows}***********\n", frame.len())
}

fn monitor_line(packet: &[u8]) -> String {
    let spell = |&byte: &u8| match byte {
        b' '..=b'~' => char::from(byte).to_string(),
        _ => format!("<0x{byte:02x}>"),
    };
    format!("[0] N0CALL>CQ:{}\n", packet.iter().map(spell).collect::<String>())
}

#[test]
fn each_kind_of_log_gives_every_packet() {
    let (desk, packets) = (Desk::new(), packets_of(&sender(), 0));
    let text = |line: &dyn Fn(&[u8]) -> String| {
        packets.iter().flat_map(|packet| line(packet).into_bytes()).collect()
    };
    let base64 = |packet: &[u8]| STANDARD.encode(packet);
    let timestamp = b"\xC0\x09\0\0\x01\x8B\xCF\xE5\x68\0\xC0";
    let logs: [(&str, Vec<u8>); 12] = [
        (
            "export.csv",
            text(&|packet| format!("2024-01-01 00:00:00|{}{}\n", hex(AX25, ""), hex(packet, ""))),
        ),
        ("dump.txt", text(&hex_dump)),
        ("spaced.txt", text(&|packet| format!("1: [SAT] [12:00:00R]\r\n{}\r\n", hex(packet, " ")))),
        (
            "webhook.txt",
            text(&|packet| format!("momsn=1&data={}\n", hex(packet, "").to_lowercase())),
        ),
        ("modem.txt", text(&|packet| format!("+RCV=50,200,{},-99,40\r\n", hex(packet, "")))),
        ("monitor.txt", text(&monitor_line)),
        ("coloured.txt", text(&|packet| format!("\x1B[0;32m{}\x1B[0m\n", base64(packet)))),
        ("url.txt", text(&|packet| URL_SAFE_NO_PAD.encode(packet) + "\n")),
        (
            "wrapped.txt",
            text(&|packet| format!("{}\n{}\n", &base64(packet)[..76], &base64(packet)[76..])),
        ),
        (
            "json.txt",
            text(&|packet| format!("{{\"data\": \"{}\"}}\n", base64(packet).replace('/', "\\/"))),
        ),
        (
            "timed.kss",
            packets
                .iter()
                .flat_map(|packet| [&timestamp[..], &kiss(&[AX25, packet].concat())].concat())
                .collect(),
        ),
        ("split.kss", packets.concat().chunks(223).flat_map(kiss).collect()),
    ];
    for (name, log) in logs {
        desk.write(name, log);
        let report = desk.run(&format!("receive {name} -o got.png --json")).json();
        assert_eq!((&report["packets"], &report["skipped"]), (&32.into(), &0.into()), "{name}");
        assert_eq!(desk.picture("got.png"), best(&packets), "{name}");
    }
    desk.run("receive modem.txt -o hex.png --framing hex");
    assert_eq!(desk.picture("hex.png"), best(&packets));
}

#[test]
fn compact_packets_are_found_behind_an_ax25_header() {
    let (desk, sender) = (Desk::new(), sender().profile(Profile::Compact));
    let packets = packets_of(&sender, 0);
    let log: Vec<u8> = packets.iter().flat_map(|packet| kiss(&[AX25, packet].concat())).collect();
    for options in ["--packet-size 100", "--framing kiss"] {
        let got = desk.receive(&log, &format!("--profile compact {options}"));
        assert_eq!(got, picture_of(sender.receiver(), &packets), "{options}");
    }
}

#[test]
fn ssdv_is_named_and_junk_is_no_later_version() {
    let desk = Desk::new();
    let ssdv_packet = |seed| {
        let checked = [&[0x67], &random_bytes(250, seed)[..]].concat();
        [&[0x55], &checked[..], &crc32fast::hash(&checked).to_be_bytes()].concat()
    };
    desk.write("ssdv.bin", (0..20).flat_map(ssdv_packet).collect::<Vec<_>>());
    desk.write("junk.bin", random_bytes(2 << 20, 1));
    for (name, words) in
        [("ssdv.bin", "this is SSDV"), ("junk.bin", "no packets were found: check")]
    {
        let ran = desk.pipe(&format!("receive {name} -o got.png"), b"");
        assert!(ran.status == Some(3) && ran.stderr.contains(words), "{ran:?}");
    }
}

#[test]
fn a_folder_with_a_file_for_each_packet_is_an_input() {
    for profile in [Profile::Standard, Profile::Compact] {
        let (desk, sender) = (Desk::new(), sender().profile(profile));
        let packets = packets_of(&sender, 0);
        fs::create_dir(desk.path("mail")).unwrap();
        for (number, packet) in packets.iter().enumerate() {
            desk.write(&format!("mail/{number:03}.sbd"), packet);
        }
        desk.run(&format!("receive mail -o got.png --profile {profile}"));
        assert_eq!(desk.picture("got.png"), picture_of(sender.receiver(), &packets));
    }
}

#[test]
#[cfg(unix)]
fn a_log_that_grows_and_a_folder_that_fills_are_followed() {
    use std::io::Write;

    let (desk, packets) = (Desk::new(), packets_of(&sender(), 0));
    let lines = |packets: &[Vec<u8>]| {
        packets.iter().map(|packet| hex(packet, "") + "\n").collect::<String>()
    };
    desk.write("log", lines(&packets[..10]));
    fs::create_dir(desk.path("mail")).unwrap();
    let mut station = Station::start(&desk, "receive log mail --follow -o got.png");
    station.until("] 10 ");
    let mut log = fs::File::options().append(true).open(desk.path("log")).unwrap();
    log.write_all(lines(&packets[10..20]).as_bytes()).unwrap();
    station.until("] 20 of 32");
    desk.write("mail/rest", packets[20..].concat());
    station.until("] 32 of 32");
    station.signal("INT");
    assert_eq!((station.finish(), desk.picture("got.png")), (Some(0), best(&packets)));
}

#[test]
#[cfg(target_os = "linux")]
fn a_serial_port_is_read_raw_at_the_speed_given() {
    let (desk, packets) = (Desk::new(), packets_of(&sender(), 0));
    let (radio, port) = serial2::SerialPort::pair().unwrap();
    let name =
        fs::read_link(format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(&port))).unwrap();
    let arguments = format!("receive {} udp://127.0.0.1:0 --baud 1200 -o got.png", name.display());
    let mut station = Station::start(&desk, &arguments);
    station.until("listening on");
    assert_eq!(port.get_configuration().unwrap().get_baud_rate().unwrap(), 1200);
    radio.write_all(&packets.concat()).unwrap();
    station.until("] 32 of 32");
    assert_eq!(desk.picture("got.png"), best(&packets));
}
