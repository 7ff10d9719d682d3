//! Whether a paced link waits for the coder between pictures.

use std::{
    io::ErrorKind,
    net::UdpSocket,
    process::{Command, Stdio},
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

use super::development_build;
use crate::{program::succeed, report::Targets};

const PICTURES: usize = 4;
const PACKETS: usize = 64;
const PACKETS_A_SECOND: f64 = 16.0;

pub(crate) fn run() -> Result<()> {
    let (ulp, folder) = (development_build()?, TempDir::new()?);
    let photo = folder.path().join("photo.png");
    ulp_files::write_picture(&photo, &ulp_testkit::pictures::astronaut())?;
    let send = |pictures| {
        let mut send = Command::new(&ulp);
        send.arg("send").args(vec![&photo; pictures]).args(["--packets", &PACKETS.to_string()]);
        send
    };
    let start = Instant::now();
    succeed(send(1).args(["-o", "-"]))?;
    let coding = start.elapsed().as_secs_f64() * PACKETS_A_SECOND;
    println!("coding one picture takes as long as {coding:.1} of its {PACKETS} packets");

    let socket = UdpSocket::bind("127.0.0.1:0")?;
    socket.set_read_timeout(Some(Duration::from_secs(60)))?;
    let (output, rate) = (format!("udp://{}", socket.local_addr()?), PACKETS_A_SECOND.to_string());
    let mut sender =
        send(PICTURES).args(["-o", &output, "--rate", &rate]).stderr(Stdio::null()).spawn()?;
    let arrival = |_| loop {
        match socket.recv(&mut [0; 2048]) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            received => break received.map(|_| Instant::now()),
        }
    };
    let arrivals = (0..PICTURES * PACKETS).map(arrival).collect::<Result<Vec<_>, _>>();
    ensure!(sender.wait()?.success(), "ulp send failed");
    let arrivals = arrivals.context("a packet did not arrive")?;

    let gap = |picture: usize| arrivals[picture * PACKETS] - arrivals[picture * PACKETS - 1];
    let longest = (1..PICTURES).map(gap).max().unwrap_or_default().as_secs_f64() * PACKETS_A_SECOND;
    let mut targets = Targets::default();
    targets.at_most("the longest time from picture to picture, in packets", longest, 1.25);
    targets.finish()
}
