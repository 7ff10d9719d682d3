//! Packets coming in. Each live input has a thread that does nothing but read.

use std::{
    fs::File,
    io::{self, ErrorKind, Read},
    net::UdpSocket,
    path::PathBuf,
    sync::mpsc::{self, SyncSender},
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, anyhow};
use socket2::{Domain, Socket, Type};
use ulp::packer::{Boundaries, Deframer, Framing};

use super::{Endpoint, resolve};
use crate::{output, picture_in};

/// The largest datagram fits.
const CHUNK_BYTES: usize = 1 << 16;
/// Chunks that may wait for the main thread: at most 64 MiB.
const QUEUE: usize = 1024;

enum Event {
    Bytes { input: usize, bytes: Vec<u8>, ends_frame: bool },
    Ended(usize),
    Failed(anyhow::Error),
    Stop,
}

/// Ends a [`Listener::run`] from another thread.
pub(crate) struct Stopper(SyncSender<Event>);

impl Stopper {
    pub(crate) fn stop(&self) {
        // If the queue is full or gone, the listener is busy or done, and its caller will see the reason itself.
        _ = self.0.try_send(Event::Stop);
    }
}

pub(crate) struct Listener {
    events: mpsc::Receiver<Event>,
    sender: SyncSender<Event>,
    deframers: Vec<Deframer>,
    live: Vec<bool>,
}

impl Listener {
    /// Opens every input. Files are read one after another, in order. Ctrl-C ends the listening; a second one ends
    /// the program.
    pub(crate) fn open(
        inputs: &[Endpoint],
        framing: Framing,
        boundaries: Boundaries,
    ) -> Result<Self> {
        let (sender, events) = mpsc::sync_channel(QUEUE);
        let (stop, mut interrupted) = (sender.clone(), false);
        ctrlc::set_handler(move || {
            if std::mem::replace(&mut interrupted, true) {
                std::process::exit(130);
            }
            _ = stop.send(Event::Stop);
        })?;
        let mut files = Vec::new();
        for (input, endpoint) in inputs.iter().enumerate() {
            let sender = sender.clone();
            match endpoint.clone() {
                Endpoint::Udp(address) => {
                    let socket = bind(&address)?;
                    say!("listening on udp://{}", socket.local_addr()?);
                    thread::spawn(move || {
                        forward(input, true, &sender, |buffer| socket.recv(buffer))
                    });
                }
                Endpoint::Path(path) if endpoint.is_live() => {
                    thread::spawn(move || forward_file(input, path, &sender));
                }
                Endpoint::Path(path) => {
                    File::open(&path).with_context(|| format!("cannot read {endpoint}"))?;
                    files.push((input, path));
                }
            }
        }
        let file_sender = sender.clone();
        thread::spawn(move || {
            files.into_iter().for_each(|(input, path)| forward_file(input, path, &file_sender))
        });
        let deframers = vec![Deframer::new(framing, boundaries); inputs.len()];
        Ok(Self { events, sender, deframers, live: inputs.iter().map(Endpoint::is_live).collect() })
    }

    pub(crate) fn stopper(&self) -> Stopper {
        Stopper(self.sender.clone())
    }

    /// Calls `take(input, packet)` until the inputs end, Ctrl-C comes, or no packet has come for `idle_timeout`.
    /// Returns how much was skipped as junk.
    pub(crate) fn run(
        mut self,
        idle_timeout: Option<Duration>,
        mut take: impl FnMut(usize, &[u8]) -> Result<()>,
    ) -> Result<u64> {
        let mut open = vec![true; self.live.len()];
        let mut last_packet = Instant::now();
        while open.contains(&true) {
            let reading_files = open.iter().zip(&self.live).any(|(&open, &live)| open && !live);
            let event = match idle_timeout.filter(|_| !reading_files) {
                Some(timeout) if last_packet.elapsed() >= timeout => None,
                Some(timeout) => {
                    self.events.recv_timeout(timeout.saturating_sub(last_packet.elapsed())).ok()
                }
                None => self.events.recv().ok(),
            };
            let heard = match event {
                Some(Event::Bytes { input, bytes, ends_frame }) => {
                    self.feed(input, &bytes, ends_frame, &mut take)?
                }
                Some(Event::Ended(input)) => {
                    open[input] = false;
                    self.feed(input, &[], true, &mut take)?
                }
                Some(Event::Failed(error)) => return Err(error),
                Some(Event::Stop) | None => break,
            };
            last_packet = if heard { Instant::now() } else { last_packet };
        }
        for input in 0..open.len() {
            self.feed(input, &[], true, &mut take)?;
        }
        Ok(self.deframers.iter().map(Deframer::skipped).sum())
    }

    /// Says whether the bytes completed a packet.
    fn feed(
        &mut self,
        input: usize,
        bytes: &[u8],
        ends_frame: bool,
        take: &mut impl FnMut(usize, &[u8]) -> Result<()>,
    ) -> Result<bool> {
        let mut heard = Ok(false);
        let mut found = |packet: &[u8]| {
            if heard.is_ok() {
                heard = take(input, packet).map(|()| true);
            }
        };
        self.deframers[input].push(bytes, &mut found);
        if ends_frame {
            self.deframers[input].flush(&mut found);
        }
        heard
    }
}

/// Binds this address and no other: `[::]` does not take IPv4 too.
fn bind(address: &str) -> Result<UdpSocket> {
    let local = resolve(address)?;
    let socket = Socket::new(Domain::for_address(local), Type::DGRAM, None).and_then(|socket| {
        if local.is_ipv6() {
            socket.set_only_v6(true)?;
        }
        // A smaller buffer than this still works.
        _ = socket.set_recv_buffer_size(4 << 20);
        socket.bind(&local.into()).map(|()| socket)
    });
    Ok(socket.with_context(|| format!("cannot listen on udp://{address}"))?.into())
}

fn forward_file(input: usize, path: PathBuf, sender: &SyncSender<Event>) {
    let mut reader: io::Result<Box<dyn Read>> = if output::is_standard(&path) {
        Ok(Box::new(io::stdin()))
    } else {
        File::open(&path).map(|f| Box::new(f) as _)
    };
    forward(input, false, sender, |buffer| {
        let read =
            reader.as_mut().map_err(|error| io::Error::other(error.to_string()))?.read(buffer);
        read.map_err(|error| {
            io::Error::new(error.kind(), format!("{}: {error}", picture_in::name(&path)))
        })
    });
}

fn forward(
    input: usize,
    datagrams: bool,
    sender: &SyncSender<Event>,
    mut read: impl FnMut(&mut [u8]) -> io::Result<usize>,
) {
    let mut buffer = vec![0; CHUNK_BYTES];
    loop {
        let event = match read(&mut buffer) {
            Ok(0) if !datagrams => Event::Ended(input),
            Ok(len) => Event::Bytes { input, bytes: buffer[..len].to_vec(), ends_frame: datagrams },
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            Err(error) => Event::Failed(anyhow!("cannot read {error}")),
        };
        let last = !matches!(event, Event::Bytes { .. });
        if sender.send(event).is_err() || last {
            return;
        }
    }
}
