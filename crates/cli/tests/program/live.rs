//! Receivers that run while packets come. UDP stays on loopback.

use std::{
    io::{BufRead, BufReader, Write},
    net::UdpSocket,
    process::{Child, ChildStderr},
    thread,
    time::Duration,
};

use crate::Desk;

/// A running program and the lines that it says.
struct Running {
    child: Child,
    lines: std::io::Lines<BufReader<ChildStderr>>,
}

impl Running {
    fn start(desk: &Desk, arguments: &str) -> Self {
        let mut child = desk.command(arguments).spawn().unwrap();
        Self { lines: BufReader::new(child.stderr.take().unwrap()).lines(), child }
    }

    /// What follows `words` in the next line that has them.
    fn until(&mut self, words: &str) -> String {
        let rest =
            |line: std::io::Result<String>| Some(line.unwrap().split_once(words)?.1.to_owned());
        self.lines
            .find_map(rest)
            .unwrap_or_else(|| panic!("the program ended without saying '{words}'"))
    }

    fn feed(&mut self, packets: &[Vec<u8>]) {
        self.child.stdin.as_mut().unwrap().write_all(&packets.concat()).unwrap();
    }

    fn interrupt(&mut self) -> Option<i32> {
        let id = self.child.id().to_string();
        assert!(
            std::process::Command::new("sh")
                .args(["-c", "kill -INT $0", &id])
                .status()
                .unwrap()
                .success()
        );
        let _open = self.child.stdin.take();
        self.child.wait().unwrap().code()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[test]
#[cfg(unix)]
fn udp_works_through_a_lossy_relay() {
    let desk = Desk::new();
    // Not every machine has IPv6.
    for host in ["127.0.0.1", "[::1]"]
        .into_iter()
        .filter(|host| UdpSocket::bind(format!("{host}:0")).is_ok())
    {
        let mut receiver = Running::start(&desk, &format!("receive udp://{host}:0 -o live.png"));
        let station = receiver.until("listening on ");
        let loss = "--packet-size 100 --loss binomial:0.3 --seed 1";
        let mut relay = Running::start(&desk, &format!("lose udp://{host}:0 -o {station} {loss}"));
        desk.run(&format!(
            "send photo.png -o {} --packet-size 100 --rate 2000",
            relay.until("listening on ")
        ));

        let survivors =
            desk.pipe(&format!("lose - -o - {loss}"), &desk.packets(100, "").concat()).stdout;
        receiver.until(&format!("] {} of 64 packets", survivors.len() / 100));
        assert_eq!((receiver.interrupt(), relay.interrupt()), (Some(0), Some(0)));
        assert!(survivors.len() < 6400);
        assert_eq!(desk.picture("live.png"), desk.receive(&survivors, ""));
    }
}

#[test]
#[cfg(unix)]
fn the_picture_improves_while_the_pipe_is_open_and_ctrl_c_keeps_it() {
    let desk = Desk::new();
    let packets = desk.packets(100, "--loss uniform:0.8");
    let mut receiver = Running::start(&desk, "receive - -o live.png");
    receiver.feed(&packets[..24]);
    assert!(receiver.until("24 of 64 packets").contains("more would improve it"));
    let early = desk.psnr("live.png");
    receiver.feed(&packets[24..]);
    receiver.until("64 of 64 packets");
    assert_eq!(receiver.interrupt(), Some(0));
    assert!(desk.psnr("live.png") > early + 1.0);
}

#[test]
fn one_file_keeps_the_fullest_reception_even_when_more_packets_add_nothing() {
    let desk = Desk::new();
    let packets = |file: &str| {
        let sent = desk.pipe("send --raw - -o - --packet-size 100", file.as_bytes()).stdout;
        sent.chunks(100).map(<[u8]>::to_vec).collect::<Vec<_>>()
    };
    let (first, second) = (packets("first"), packets("second"));
    let mut receiver = Running::start(&desk, "receive - -o got");
    for (heard, total, holder) in [
        (&first[..2], 2, "first"),
        (&first[2..9], 9, "first"),
        (&second[..5], 5, "first"),
        (&second[5..12], 12, "second"),
        (&first[9..20], 20, "first"),
    ] {
        receiver.feed(heard);
        receiver.until(&format!("] {total} of 64 packets"));
        assert_eq!(desk.read("got"), holder.as_bytes(), "after {total} packets");
    }
}

#[test]
fn silence_ends_a_receiver_that_was_told_so() {
    let mut receiver =
        Running::start(&Desk::new(), "receive udp://127.0.0.1:0 -o - --idle-timeout 0.1");
    assert_eq!(receiver.child.wait().unwrap().code(), Some(3));
}

#[test]
fn killing_the_receiver_leaves_only_whole_pictures() {
    let desk = Desk::new();
    let air: Vec<_> = (20..50)
        .flat_map(|count| desk.packets(100, &format!("--packets {count} --codec spiht")))
        .collect();
    for round in 0..12 {
        let mut receiver =
            Running::start(&desk, &format!("receive - -o out{round}/ --max-pictures 1"));
        receiver.feed(&air);
        receiver.until("->");
        thread::sleep(Duration::from_micros(700 * round));
        drop(receiver);
        let names = desk.list(&format!("out{round}"));
        let pictures: Vec<_> = names.iter().filter(|name| !name.starts_with('.')).collect();
        assert!(!pictures.is_empty());
        assert!(pictures.iter().all(|name| desk.psnr(&format!("out{round}/{name}")) > 20.0));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_and_a_closed_pipe_are_clear_errors() {
    let desk = Desk::new();
    desk.run("send photo.png -o sent");
    for arguments in [
        "send photo.png -o /dev/full",
        "receive sent -o /dev/full",
        "receive sent -o got.png --save /dev/full",
    ] {
        let ran = desk.pipe(arguments, b"");
        assert!(
            ran.status == Some(1) && ran.stderr.contains("cannot write /dev/full: No space left"),
            "{ran:?}"
        );
    }
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    // More than a pipe holds, in case another test's child has the reading end for a moment.
    let output =
        desk.command("send photo.png -o - --packet-size 9000").stdout(writer).output().unwrap();
    let stderr = String::from_utf8(output.stderr).unwrap();
    assert!(
        output.status.code() == Some(1) && stderr.contains("standard output: Broken pipe"),
        "{stderr}"
    );
}
