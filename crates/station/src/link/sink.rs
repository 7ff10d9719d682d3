//! Packets going out, framed and paced.

use std::{
    fs::File,
    io::{self, Write},
    net::SocketAddr,
    path::Path,
    time::{Duration, Instant},
};

use ulp::packer::{Ax25Header, Framing};
use ulp_files::Output;

use super::{
    Endpoint, Error, Notice, Rate, Stopper,
    endpoint::resolve,
    notice::{Notifier, Status},
    output::{Datagrams, Fault, Line, Retrier},
    serial::{self, Serial},
    tcp, udp,
};

/// How far a sender that has fallen behind may hurry to catch up.
const CATCH_UP: Duration = Duration::from_millis(5);
/// How long a server has to answer at first. A mistyped port should come to light soon.
const FIRST_PATIENCE: Duration = Duration::from_secs(10);
/// How long a link that has worked may be down.
const PATIENCE: Duration = Duration::from_secs(60);
/// Packets in one write to a file or a pipe that is not paced.
const BATCH: usize = 256;

/// The settings of a [`Sink`]. By default packets are raw, and only UDP is paced.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct SinkOptions {
    framing: Framing,
    rate: Option<Rate>,
    baud: Option<u32>,
    ax25: Option<Ax25Header>,
    endless: bool,
    stopper: Stopper,
    notifier: Notifier,
}

impl SinkOptions {
    /// How packets are written.
    pub fn framing(self, framing: Framing) -> Self {
        Self { framing, ..self }
    }

    /// How fast packets go out. With `None`, UDP is held to 5,000 packets and 50 Mbit a second.
    pub fn rate(self, rate: Option<Rate>) -> Self {
        Self { rate, ..self }
    }

    /// The speed of the serial port. With `None`, a port keeps the speed that it has.
    pub fn baud(self, baud: Option<u32>) -> Self {
        Self { baud, ..self }
    }

    /// A header to put before each packet, as a TNC expects.
    pub fn ax25(self, ax25: Option<Ax25Header>) -> Self {
        Self { ax25, ..self }
    }

    /// Whether the sending has no planned end, as in a flight. A file is then appended to as the packets come, and a
    /// link that is down is waited for without limit.
    ///
    /// Otherwise a file appears whole on [`Sink::finish`], a server has 10 seconds to answer, and a link that stays
    /// down for a minute is an error.
    pub fn endless(self, endless: bool) -> Self {
        Self { endless, ..self }
    }

    /// A stopper that makes any waiting end with [`Error::Stopped`].
    pub fn stopper(self, stopper: Stopper) -> Self {
        Self { stopper, ..self }
    }

    /// A function to call with each [`Notice`].
    pub fn on_notice(self, tell: impl Fn(&Notice) + Send + Sync + 'static) -> Self {
        Self { notifier: Notifier::new(tell), ..self }
    }

    /// Opens the output. A serial port is set to raw.
    ///
    /// # Errors
    /// The address is wrong or nothing answers at it, the device is missing, or the file cannot be made or holds a
    /// picture.
    pub fn open(&self, endpoint: &Endpoint) -> Result<Sink, Error> {
        let status = Status::new(endpoint, &self.notifier);
        let mut retrier = Retrier { status, stopper: self.stopper.clone() };
        let patience = |usual| if self.endless { Duration::MAX } else { usual };
        let failed = |cause| Error::Send { endpoint: endpoint.clone(), cause };
        let addresses = |address: &str| match self.baud {
            Some(_) => Err(Error::NotSerial(endpoint.clone())),
            None => resolve(address)
                .map_err(|cause| Error::Address { endpoint: endpoint.clone(), cause }),
        };
        let target = match endpoint {
            Endpoint::Path(path) => self.open_path(path, failed)?,
            Endpoint::Udp(address) => {
                let peer = udp::choose(&addresses(address)?);
                if address.parse::<SocketAddr>().is_err() {
                    self.notifier.tell(Notice::SendingTo(peer));
                }
                Target::Line(Box::new(Datagrams {
                    socket: udp::sender(peer).map_err(failed)?,
                    peer,
                }))
            }
            Endpoint::Tcp(address) => {
                addresses(address)?;
                let stream = retrier.run(patience(FIRST_PATIENCE), |_| {
                    tcp::connect(address).map_err(Fault::Passing)
                })?;
                self.notifier.tell(Notice::Connected(stream.peer_addr().map_err(failed)?));
                Target::Line(Box::new(tcp::Client::new(address, stream)))
            }
        };
        let rates = match (self.rate, endpoint) {
            (None, Endpoint::Udp(_)) => Rate::UDP.into(),
            (rate, _) => rate.into_iter().collect(),
        };
        let (framing, ax25, patience) = (self.framing, self.ax25, patience(PATIENCE));
        Ok(Sink { target, framing, ax25, rates, due: Instant::now(), retrier, patience })
    }

    fn open_path(&self, path: &Path, failed: impl Fn(io::Error) -> Error) -> Result<Target, Error> {
        if serial::is_missing_device(path, self.baud) {
            return Err(Error::MissingDevice(path.into()));
        }
        if ulp_files::holds_picture(path) {
            return Err(Error::HoldsPicture(path.into()));
        }
        let port = if ulp_files::is_standard(path) {
            Serial::behind("/dev/stdout", self.baud)
        } else {
            Serial::open(path, self.baud).map_err(&failed)?
        };
        Ok(match port {
            Some(port) => Target::Line(Box::new(port)),
            None if self.baud.is_some() => {
                return Err(Error::NotSerial(Endpoint::Path(path.into())));
            }
            None if self.endless && !ulp_files::is_stream(path) => {
                let file = File::options().create(true).append(true).open(path).map_err(failed)?;
                Target::Line(Box::new(Appended(file)))
            }
            None => Target::File(Output::create(path)?),
        })
    }
}

/// A file that grows for as long as a flight lasts.
#[derive(Debug)]
struct Appended(File);

impl Line for Appended {
    fn write(&mut self, bytes: &[u8], _: &Stopper) -> Result<(), Fault> {
        let length = self.0.metadata().map_err(Fault::Lasting)?.len();
        self.0.write_all(bytes).map_err(|cause| {
            // The disk may have room later. Half a packet would put all that follows out of step.
            _ = self.0.set_len(length);
            Fault::Passing(cause)
        })
    }

    fn finish(&mut self, _: &Stopper) -> Result<(), Fault> {
        self.0.sync_all().map_err(Fault::Lasting)
    }
}

/// An output for packets. Call [`finish`](Self::finish) at the end, or a file is not kept.
#[derive(Debug)]
pub struct Sink {
    target: Target,
    framing: Framing,
    ax25: Option<Ax25Header>,
    /// All of these hold.
    rates: Vec<Rate>,
    /// When the next packet may leave.
    due: Instant,
    retrier: Retrier,
    patience: Duration,
}

#[derive(Debug)]
enum Target {
    File(Output),
    Line(Box<dyn Line>),
}

impl Sink {
    /// The default settings, to be changed and then [opened](SinkOptions::open).
    pub fn options() -> SinkOptions {
        SinkOptions::default()
    }

    /// Opens an output with the default settings.
    ///
    /// # Errors
    /// Those of [`SinkOptions::open`].
    pub fn open(endpoint: &Endpoint) -> Result<Self, Error> {
        Self::options().open(endpoint)
    }

    /// Sends packets, and returns when the last has been written. The pace carries over from call to call.
    ///
    /// # Errors
    /// The output failed for good, or the sink was stopped.
    pub fn send(&mut self, packets: &[impl AsRef<[u8]>]) -> Result<(), Error> {
        let in_batches = self.rates.is_empty() && matches!(self.target, Target::File(_));
        let header = self.ax25.as_ref().map_or(&[][..], Ax25Header::as_bytes).to_vec();
        let mut framed = Vec::new();
        for packets in packets.chunks(if in_batches { BATCH } else { 1 }) {
            framed.clear();
            for packet in packets {
                self.framing.write(&[&header, packet.as_ref()].concat(), &mut framed);
            }
            self.wait_for_turn(framed.len())?;
            match &mut self.target {
                Target::File(output) => output.write(&framed)?,
                Target::Line(line) => {
                    self.retrier.run(self.patience, |stopper| line.write(&framed, stopper))?;
                }
            }
        }
        Ok(())
    }

    fn wait_for_turn(&mut self, bytes: usize) -> Result<(), Error> {
        let now = Instant::now();
        if self.retrier.stopper.wait(self.due.saturating_duration_since(now)) {
            return Err(Error::Stopped);
        }
        let time = self.rates.iter().map(|rate| rate.time(bytes)).max().unwrap_or_default();
        self.due = if now > self.due + CATCH_UP { now } else { self.due } + time;
        Ok(())
    }

    /// Waits until the packets have left, or gives the file its name.
    ///
    /// # Errors
    /// The output failed for good, or the sink was stopped while its link was down.
    pub fn finish(mut self) -> Result<(), Error> {
        match self.target {
            Target::File(output) => Ok(output.finish()?),
            Target::Line(mut line) => {
                self.retrier.run(self.patience, |stopper| line.finish(stopper))
            }
        }
    }
}
