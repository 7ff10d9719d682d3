//! Packets going out, framed and paced.

use std::{
    net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket},
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, Result};
use ulp::packer::Framing;

use super::{Endpoint, resolve};
use crate::{options::scaled, output::Output};

/// How fast packets go out.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Rate {
    Packets(f64),
    Bits(f64),
}

impl Rate {
    pub(crate) fn parse(text: &str) -> Result<Self> {
        let rate = match text.strip_suffix("bps") {
            Some(bits) => scaled(bits).filter(|&bits| bits >= 0.01).map(Self::Bits),
            None => scaled(text).filter(|&packets| packets >= 1e-6).map(Self::Packets),
        };
        rate.context(
            "give packets a second, such as 0.5 or 200, or bits a second, such as 1200bps or 2Mbps",
        )
    }

    fn time(self, bytes: usize) -> Duration {
        Duration::from_secs_f64(match self {
            Self::Packets(rate) => 1.0 / rate,
            Self::Bits(rate) => 8.0 * bytes as f64 / rate,
        })
    }
}

/// UDP has no flow control, and a burst would overflow the receiver's socket. Both of these hold by default.
const UDP_RATES: [Rate; 2] = [Rate::Packets(5000.0), Rate::Bits(50e6)];
/// How far a sender that has fallen behind may hurry to catch up.
const CATCH_UP: Duration = Duration::from_millis(5);

pub(crate) struct Sink {
    target: Target,
    framing: Framing,
    rates: Vec<Rate>,
    due: Instant,
}

enum Target {
    Output(Output),
    Udp(UdpSocket, SocketAddr),
}

impl Sink {
    pub(crate) fn open(endpoint: &Endpoint, framing: Framing, rate: Option<Rate>) -> Result<Self> {
        let target = match endpoint {
            Endpoint::Path(path) => Target::Output(Output::create(path)?),
            Endpoint::Udp(address) => {
                let peer = resolve(address)?;
                Target::Udp(
                    socket_for(peer).with_context(|| format!("cannot send to {endpoint}"))?,
                    peer,
                )
            }
        };
        let rates = match (rate, &target) {
            (None, Target::Udp(..)) => UDP_RATES.into(),
            _ => rate.into_iter().collect(),
        };
        Ok(Self { target, framing, rates, due: Instant::now() })
    }

    pub(crate) fn send(&mut self, packets: &[Vec<u8>]) -> Result<()> {
        let batch = if self.rates.is_empty() { 256 } else { 1 };
        let mut framed = Vec::new();
        for packets in packets.chunks(batch) {
            framed.clear();
            packets.iter().for_each(|packet| self.framing.write(packet, &mut framed));
            if let Some(time) = self.rates.iter().map(|rate| rate.time(framed.len())).max() {
                let now = Instant::now();
                thread::sleep(self.due.saturating_duration_since(now));
                self.due = if now > self.due + CATCH_UP { now } else { self.due } + time;
            }
            match &mut self.target {
                Target::Output(output) => output.write(&framed)?,
                Target::Udp(socket, peer) => {
                    let failed = || format!("cannot send {} bytes to udp://{peer}", framed.len());
                    socket.send_to(&framed, *peer).with_context(failed)?;
                }
            }
        }
        Ok(())
    }

    pub(crate) fn finish(self) -> Result<()> {
        match self.target {
            Target::Output(output) => Ok(output.finish()?),
            Target::Udp(..) => Ok(()),
        }
    }
}

/// The socket stays unconnected, so that a peer that is not listening yet is no error.
fn socket_for(peer: SocketAddr) -> std::io::Result<UdpSocket> {
    let local: IpAddr = match (peer.is_ipv4(), peer.ip().is_loopback()) {
        (true, true) => Ipv4Addr::LOCALHOST.into(),
        (true, false) => Ipv4Addr::UNSPECIFIED.into(),
        (false, true) => Ipv6Addr::LOCALHOST.into(),
        (false, false) => Ipv6Addr::UNSPECIFIED.into(),
    };
    let socket = UdpSocket::bind((local, 0))?;
    if peer.is_ipv4() {
        socket.set_broadcast(true)?;
    }
    Ok(socket)
}
