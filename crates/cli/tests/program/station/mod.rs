//! `ulp receive` as a ground station: what it reads, what it never loses, and what it shows.

mod logs;
mod notes;
mod page;
mod repair;
mod safety;
#[cfg(target_os = "linux")]
mod soak;

use std::{
    io::{BufRead, BufReader, Write},
    process::{Child, Command, Stdio},
    sync::mpsc,
    thread,
    time::{Duration, Instant},
};

use ulp::{Codec, Picture, Receiver, Sender, loss::Uniform};
use ulp_testkit::pictures as samples;

use crate::Desk;

/// A test fails if what it waits for takes this long.
const PATIENCE: Duration = Duration::from_secs(60);

/// A running station, and all that it has said.
struct Station {
    child: Child,
    lines: mpsc::Receiver<String>,
    said: Vec<String>,
}

impl Station {
    fn start(desk: &Desk, arguments: &str) -> Self {
        Self::spawn(desk.command(arguments))
    }

    /// Starts it from a shell that has first run `setup`.
    #[cfg(target_os = "linux")]
    fn start_after(setup: &str, desk: &Desk, arguments: &str) -> Self {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("{setup}; exec \"$0\" {arguments}"), env!("CARGO_BIN_EXE_ulp")]);
        shell.current_dir(&desk.folder);
        Self::spawn(shell)
    }

    fn spawn(mut command: Command) -> Self {
        let mut child = command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let stderr = BufReader::new(child.stderr.take().unwrap());
        let (sender, lines) = mpsc::channel();
        thread::spawn(move || {
            stderr.lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        Self { child, lines, said: Vec::new() }
    }

    /// What follows `words` in the next line that has them.
    fn until(&mut self, words: &str) -> String {
        loop {
            let Ok(line) = self.lines.recv_timeout(PATIENCE) else {
                panic!("the station never said '{words}', but only {:#?}", self.said);
            };
            self.said.push(line.clone());
            if let Some((_, rest)) = line.split_once(words) {
                return rest.into();
            }
        }
    }

    fn feed(&mut self, packets: &[Vec<u8>]) {
        self.child.stdin.as_mut().unwrap().write_all(&packets.concat()).unwrap();
    }

    #[cfg(unix)]
    fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    /// Closes its standard input, and waits for its exit status.
    fn finish(&mut self) -> Option<i32> {
        let status = self.child.wait().unwrap().code();
        self.said.extend(self.lines.iter());
        status
    }

    fn warnings(&self) -> Vec<&String> {
        self.said.iter().filter(|line| line.starts_with("warning: ")).collect()
    }
}

impl Drop for Station {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

fn wait_for(what: &str, mut has_happened: impl FnMut() -> bool) {
    let started = Instant::now();
    while !has_happened() {
        assert!(started.elapsed() < PATIENCE, "this never happened: {what}");
        thread::sleep(Duration::from_millis(10));
    }
}

/// A sender of 32 packets of 100 bytes, whose pictures start early and improve often.
fn sender() -> Sender {
    Sender::new(32, 100).unwrap().codec(Codec::SPIHT_AC).loss(Uniform::new(0.9).unwrap())
}

/// Each number gives a picture of another width.
fn scene(number: usize) -> Picture {
    samples::crop(&samples::rocket(), 96 + number, 80)
}

fn packets_of(sender: &Sender, number: usize) -> Vec<Vec<u8>> {
    sender.send(&scene(number)).unwrap().packets
}

/// The picture that the library makes of these packets.
fn picture_of(mut receiver: Receiver, packets: &[Vec<u8>]) -> Picture {
    packets.iter().for_each(|packet| drop(receiver.push(packet).unwrap()));
    receiver.picture().unwrap().unwrap()
}

fn best(packets: &[Vec<u8>]) -> Picture {
    picture_of(Receiver::new(), packets)
}

/// The name that a picture's file has in a folder.
fn name_of(packets: &[Vec<u8>]) -> String {
    let tag = ulp::packer::Packet::parse(&packets[0]).unwrap().label.unwrap().tag;
    format!("{tag:08x}.png")
}
