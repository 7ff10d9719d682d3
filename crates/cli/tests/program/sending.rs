//! `send` and `lose` on the links and with the cameras of a real flight. Networks stay on loopback.

use std::{
    fs,
    io::{BufRead, BufReader, Lines, Read, Write},
    net::TcpListener,
    process::{Child, ChildStderr},
    thread,
};

use ulp::packer::Framing;
use ulp_testkit::pictures as samples;

use crate::Desk;

/// Eight packets of 100 bytes, quickly coded.
const SMALL: &str = "--packets 8 --packet-size 100 --codec spiht";
const PICTURE_BYTES: usize = 800;

/// A running `send` that writes to standard output.
struct Sending {
    child: Child,
    lines: Lines<BufReader<ChildStderr>>,
}

impl Sending {
    fn start(desk: &Desk, arguments: &str) -> Self {
        let mut child = desk.command(&format!("send {SMALL} {arguments}")).spawn().unwrap();
        Self { lines: BufReader::new(child.stderr.take().unwrap()).lines(), child }
    }

    #[track_caller]
    fn says(&mut self, words: &str) {
        assert!(self.lines.any(|line| line.unwrap().contains(words)), "it never said '{words}'");
    }

    fn next_bytes(&mut self, count: usize) -> Vec<u8> {
        let mut bytes = vec![0; count];
        self.child.stdout.as_mut().unwrap().read_exact(&mut bytes).unwrap();
        bytes
    }

    fn feed(&mut self, bytes: &[u8]) {
        self.child.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    /// Sends SIGTERM while standard input stays open, and gives the exit status.
    #[cfg(unix)]
    fn terminate(&mut self) -> Option<i32> {
        let mut kill = std::process::Command::new("sh");
        assert!(
            kill.args(["-c", "kill $0", &self.child.id().to_string()]).status().unwrap().success()
        );
        let _open = self.child.stdin.take();
        self.child.wait().unwrap().code()
    }
}

impl Drop for Sending {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// A JPEG that differs with its number, and the packets that it gives when it is sent alone.
fn shot(desk: &Desk, number: usize) -> (Vec<u8>, Vec<u8>) {
    let picture = samples::crop(&desk.photo, 64, 48 + number);
    ulp_files::write_picture(desk.path("shot.jpg"), &picture).unwrap();
    (desk.read("shot.jpg"), desk.run(&format!("send shot.jpg -o - {SMALL}")).stdout)
}

#[test]
fn packets_replace_no_picture_and_no_input() {
    let desk = Desk::new();
    desk.write("other", desk.read("photo.png"));
    desk.write("log.txt", "a log");
    desk.write("curve.csv", "bytes,quality\n0,0\n5,1\n");
    desk.write("trace.txt", "lost\n0010000100\n");
    desk.run(&format!("send photo.png -o sent {SMALL}"));
    let files = || desk.list("").iter().map(|name| desk.read(name)).collect::<Vec<_>>();
    let before = files();
    for arguments in [
        "send photo.png -o photo.png",
        "send photo.png -o ./photo.png",
        "send -o other photo.png",
        "send --watch . -o other",
        "send --raw log.txt -o log.txt",
        "send --raw log.txt --curve curve.csv -o curve.csv",
        "send photo.png --loss trace:trace.txt -o trace.txt",
        "lose sent --packet-size 100 --ber 0.1 -o other",
        "lose sent --packet-size 100 --loss trace:trace.txt -o trace.txt",
    ] {
        let ran = desk.pipe(arguments, b"");
        assert!(ran.status == Some(1) && ran.stderr.contains("destroy"), "{ran:?}");
        assert!(files() == before, "{arguments}");
    }
    desk.run(&format!("send photo.png -o sent {SMALL}"));
    desk.run("lose sent -o sent --packet-size 100 --loss binomial:1");
    assert!(desk.read("sent").is_empty());
}

#[test]
#[cfg(unix)]
fn a_redirected_standard_output_is_appended_to() {
    let desk = Desk::new();
    let packets = desk.run(&format!("send photo.png -o - {SMALL}")).stdout;
    desk.write("log", "earlier");
    let append = |arguments: &str| {
        let log = fs::File::options().append(true).open(desk.path("log")).unwrap();
        desk.command(arguments).stdout(log).output().unwrap().status.code()
    };
    assert_eq!(append(&format!("send photo.png -o /dev/stdout {SMALL}")), Some(0));
    assert_eq!(append("lose log -o /dev/stdout --packet-size 1 --ber 0"), Some(1));
    assert_eq!(desk.read("log"), [&b"earlier"[..], &packets].concat());
}

#[test]
fn unreadable_files_are_named_and_the_rest_are_sent() {
    let desk = Desk::new();
    desk.write("cut.png", &desk.read("photo.png")[..900]);
    let packets = desk.run(&format!("send photo.png -o - {SMALL}")).stdout;
    let ran =
        desk.pipe(&format!("send cut.png photo.png gone.png photo.png -o out --json {SMALL}"), b"");
    assert_eq!((ran.status, desk.read("out")), (Some(1), packets.repeat(2)));
    for words in ["cut.png: it is damaged", "gone.png: No such file", "2 of 4 pictures"] {
        assert!(ran.stderr.contains(words), "{ran:?}");
    }
    assert_eq!(ran.json()["pictures"][1]["input"], "photo.png");
    assert_eq!(ran.json()["failures"][1]["input"], "cut.png");

    // With nothing to send, the earlier packets stay.
    assert_eq!(desk.pipe("send cut.png gone.png -o out", b"").status, Some(1));
    assert_eq!(desk.read("out"), packets.repeat(2));
}

#[test]
fn ax25_frames_reach_a_tnc_on_tcp_in_both_profiles() {
    let desk = Desk::new();
    // To CQ from N0CALL-11, with each letter shifted left by one bit; then a UI frame with no layer 3.
    let header = b"\x86\xA2\x40\x40\x40\x40\xE0\x9C\x60\x86\x82\x98\x98\x77\x03\xF0";
    for (profile, inside) in [("standard", "--callsign N0CALL-11"), ("compact", "")] {
        let tnc = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = tnc.local_addr().unwrap();
        let heard = thread::spawn(move || {
            let mut heard = Vec::new();
            tnc.accept().unwrap().0.read_to_end(&mut heard).map(|_| heard).unwrap()
        });
        let send = format!("send photo.png {SMALL} --profile {profile}");
        desk.run(&format!("{send} -o tcp://{address} --ax25 cq --callsign N0CALL-11"));
        let mut frames = Vec::new();
        for packet in desk.run(&format!("{send} -o - {inside}")).stdout.chunks(100) {
            Framing::Kiss.write(&[&header[..], packet].concat(), &mut frames);
        }
        assert_eq!(heard.join().unwrap(), frames);
    }
}

#[test]
fn options_that_do_not_suit_the_link_are_refused() {
    let desk = Desk::new();
    desk.write("old", "packets");
    for (arguments, status, words) in [
        ("photo.png -o out --ax25 CQ", 2, "--callsign"),
        ("photo.png -o out --ax25 CQ --callsign N0CALL/P", 2, "not an AX.25 address"),
        ("photo.png -o out --ax25 CQ-16 --callsign N0CALL", 2, "0 to 15"),
        ("photo.png -o old --baud 9600", 1, "needs a serial port"),
        ("photo.png -o tcp://127.0.0.1", 1, "HOST:PORT"),
        ("photo.png -o out --watch", 2, "one folder"),
        ("--watch camera -o out", 1, "cannot watch camera"),
        (". -o out", 1, "add --watch"),
    ] {
        let ran = desk.pipe(&format!("send {arguments}"), b"");
        assert!(ran.status == Some(status) && ran.stderr.contains(words), "{arguments}: {ran:?}");
        assert_eq!(desk.list(""), ["old", "photo.png"]);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_serial_port_behind_standard_output_is_set_to_raw() {
    use std::os::fd::AsFd;

    let desk = Desk::new();
    let (mut tnc, port) = serial2::SerialPort::pair().unwrap();
    tnc.set_read_timeout(std::time::Duration::from_secs(60)).unwrap();
    let mut settings = port.get_configuration().unwrap();
    // Every kind of translation, that of line ends among them.
    settings.as_termios_mut().c_oflag = 0o77;
    port.set_configuration(&settings).unwrap();
    let arguments = format!("send photo.png -o - --framing hex {SMALL}");
    let mut send = desk.command(&format!("{arguments} --baud 4800"));
    let ran = send.stdout(port.as_fd().try_clone_to_owned().unwrap()).output().unwrap();
    assert!(ran.status.success(), "{ran:?}");
    let sent = desk.run(&arguments).stdout;
    let mut heard = vec![0; sent.len()];
    tnc.read_exact(&mut heard).unwrap();
    assert_eq!((heard, port.get_configuration().unwrap().get_baud_rate().unwrap()), (sent, 4800));
}

#[test]
fn the_next_picture_is_coded_while_the_last_goes_out() {
    let desk = Desk::new();
    desk.write("cut.png", &desk.read("photo.png")[..900]);
    // The first picture takes two minutes, and its line comes when it has gone.
    let mut sending = Sending::start(&desk, "photo.png cut.png -o - --rate 0.06");
    assert!(sending.lines.next().unwrap().unwrap().contains("cut.png: it is damaged"));
}

#[test]
#[cfg(unix)]
fn each_jpeg_of_a_stream_goes_out_before_the_next_comes_and_a_signal_keeps_the_file() {
    let desk = Desk::new();
    let shots = [0, 1].map(|number| shot(&desk, number));
    let (mut live, mut saving) =
        (Sending::start(&desk, "- -o -"), Sending::start(&desk, "- -o out"));
    for (jpeg, packets) in &shots {
        live.feed(jpeg);
        assert_eq!(&live.next_bytes(PICTURE_BYTES), packets);
        saving.feed(jpeg);
    }
    saving.says("frame 2 of standard input: 8 packets");
    assert_eq!(saving.terminate(), Some(0));
    assert_eq!(desk.read("out"), [&shots[0].1[..], &shots[1].1].concat());

    // A frame with no picture in it does not end the stream.
    let stream = [&b"\xFF\xD8\xFF\xFE\0\x02\xFF\xD9"[..], &shots[0].0].concat();
    let ran = desk.pipe(&format!("send - -o - {SMALL}"), &stream);
    assert!(ran.stdout == shots[0].1, "{ran:?}");
}

#[test]
#[cfg(unix)]
fn a_flight_outlasts_bad_files_a_slow_camera_and_a_vanished_folder() {
    let desk = Desk::new();
    let [old, slow, late] = [0, 1, 2].map(|number| shot(&desk, number));
    fs::create_dir(desk.path("camera")).unwrap();
    desk.write("camera/old.jpg", &old.0);
    desk.write("flight.ulp", "before the restart");
    let mut flight = Sending::start(&desk, "--watch camera -o flight.ulp");
    flight.says("watching camera");

    desk.write("camera/notes.txt", "no picture");
    flight.says("notes.txt: it is not a");
    desk.write("camera/slow.jpg", &slow.0[..slow.0.len() * 3 / 4]);
    flight.says("slow.jpg is cut short; waiting");
    desk.write("camera/slow.jpg", &slow.0);
    flight.says("slow.jpg: 8 packets");

    fs::remove_dir_all(desk.path("camera")).unwrap();
    flight.says("cannot watch camera");
    fs::create_dir(desk.path("camera")).unwrap();
    desk.write("camera/late.jpg", &late.0);
    flight.says("late.jpg: 8 packets");
    assert_eq!(flight.terminate(), Some(0));
    assert_eq!(desk.read("flight.ulp"), [&b"before the restart"[..], &slow.1, &late.1].concat());
}

#[test]
#[cfg(unix)]
fn a_flight_that_falls_behind_sends_the_newest_first_and_then_the_rest() {
    let desk = Desk::new();
    let shots = [1, 2, 3].map(|number| shot(&desk, number));
    fs::create_dir(desk.path("camera")).unwrap();
    // A picture is more than a pipe holds, so the link stalls for as long as this test does not read.
    let large = "--packets 32 --packet-size 40000 --codec spiht --allocator equal";
    let mut child = desk.command(&format!("send --watch camera -o - {large}")).spawn().unwrap();
    let mut flight = Sending { lines: BufReader::new(child.stderr.take().unwrap()).lines(), child };
    flight.says("watching camera");
    desk.write("camera/0.png", desk.read("photo.png"));
    flight.next_bytes(1);
    for (number, (jpeg, _)) in (1..).zip(&shots) {
        desk.write(&format!("camera/{number}.jpg"), jpeg);
        // The warning about a later file shows that this one has been seen.
        desk.write(&format!("camera/{number}.text"), "no picture");
        flight.says(&format!("{number}.text"));
    }
    desk.write("camera/last.text", "by its warning, the last picture has been coded");
    flight.says("last.text");
    let mut link = flight.child.stdout.take().unwrap();
    thread::spawn(move || std::io::copy(&mut link, &mut std::io::sink()));
    let sent = flight.lines.by_ref().map(|line| line.unwrap()["camera/".len()..][..5].to_owned());
    assert_eq!(sent.take(4).collect::<Vec<_>>(), ["0.png", "3.jpg", "2.jpg", "1.jpg"]);
}

#[test]
fn lose_drops_packets_and_flips_bits_in_the_rest_in_any_framing() {
    let desk = Desk::new();
    let lose = |options: &str, input: &[u8]| {
        let ran = desk.pipe(&format!("lose - -o - --packet-size 50 --seed 7 {options}"), input);
        assert_eq!(ran.status, Some(0), "{ran:?}");
        ran
    };
    let packets: Vec<Vec<u8>> = (0..100).map(|number| vec![number; 50]).collect();
    let survivors = lose("--loss binomial:0.3", &packets.concat()).stdout;
    let both = lose("--loss binomial:0.3 --ber 0.01", &packets.concat());
    let flips: u32 = survivors.iter().zip(&both.stdout).map(|(a, b)| (a ^ b).count_ones()).sum();
    let kept = survivors.len() / 50;
    assert!(both.stdout.len() == survivors.len() && (200..400).contains(&flips), "{flips}");
    assert_eq!(
        both.stderr,
        format!("lost {} of 100 packets\nflipped {flips} bits in {kept} packets\n", 100 - kept)
    );

    let hex = |bytes: &[u8]| -> String {
        let digits =
            |packet: &[u8]| packet.iter().map(|byte| format!("{byte:02x}")).collect::<String>();
        bytes.chunks(50).map(|packet| digits(packet) + "\n").collect()
    };
    let text =
        lose("--loss binomial:0.3 --ber 0.01 --framing hex", hex(&packets.concat()).as_bytes());
    assert_eq!(String::from_utf8(text.stdout).unwrap(), hex(&both.stdout));

    // The checksums are those of release 1's output.
    for (options, checksum) in [
        ("--loss binomial:0.3", 0x1B3A_F233),
        ("--loss gilbert:0.1,0.6 --packets 16", 0x4F3C_BDF5),
        ("--ber 0.01", 0x17B6_136F),
    ] {
        assert_eq!(
            crc32fast::hash(&lose(options, &packets.concat()).stdout),
            checksum,
            "{options}"
        );
    }
}
