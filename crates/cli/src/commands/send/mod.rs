//! `ulp send`.
//!
//! One thread codes the next picture while another sends the last, so that a paced link has no gap:
//!
//! ```text
//! named files, a stream of JPEGs, or a watched folder ── coder ── outbox ── transmitter ── sink
//! ```

mod coder;
mod job;
mod outbox;
mod watch;

use std::{path::PathBuf, thread};

use anyhow::{Result, ensure};
use serde_json::{Value, json};
use ulp::packer::{Ax25Address, Ax25Header, Framing, Profile};
use ulp_station::link::{self, Endpoint, Rate, Sink, Stopper};

use self::{
    coder::Coder,
    job::{Job, JobOptions},
    outbox::Outbox,
    watch::Flight,
};
use crate::{
    failure::usage, notices, options, output, overwriting, picture_in::PictureOptions, signals,
};

const EXAMPLES: &str = "\
Examples:
  ulp send photo.jpg -o photo.ulp --callsign N0CALL
  ulp send photo.jpg -o photo.ulp --packet-size 51 --profile compact --loss binomial:10%
  ulp send *.jpg -o udp://127.0.0.1:7355 --packet-size 1200 --max-side 1024 --rate 100kbps
  ulp send photo.jpg -o tcp://localhost:8001 --ax25 CQ --callsign N0CALL --rate 1000bps
  ulp send --watch camera/ -o /dev/ttyUSB0 --baud 9600 --max-side 640 --rate 2400bps
  ulp send photo.jpg -o more.ulp --callsign N0CALL --indices 64..96
  ulp send --raw log.gz -o log.ulp";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Send {
    /// The pictures, sent one after another, or - for standard input. A run of JPEGs is sent frame by frame
    #[arg(value_name = "IMAGE", required_unless_present = "raw", conflicts_with = "raw")]
    images: Vec<PathBuf>,
    /// Where the packets go: a file, -, a serial port, udp://HOST:PORT or tcp://HOST:PORT
    #[arg(short, long, value_name = "OUT")]
    output: Endpoint,
    /// Send any file instead of a picture: all of it or nothing, unless it has a --curve
    #[arg(long, value_name = "FILE", conflicts_with_all = ["codec", "max_side"])]
    raw: Option<PathBuf>,
    /// IMAGE is a folder: send each new picture in it, the newest first, until Ctrl-C
    #[arg(long, conflicts_with = "raw")]
    watch: bool,
    /// How packets are written: back to back, as KISS frames, or one a line [default: raw; kiss with --ax25]
    #[arg(long, value_name = "F", value_parser = options::framing())]
    framing: Option<Framing>,
    /// Put each packet in an AX.25 frame from --callsign to this address, such as CQ, as a TNC expects
    #[arg(long, value_name = "DEST", requires = "callsign")]
    ax25: Option<Ax25Address>,
    /// The speed of the serial port [default: the speed that it has]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    baud: Option<u32>,
    /// Pace the packets: so many a second, or bits a second as in 9600bps
    #[arg(long)]
    rate: Option<Rate>,
    /// Print the plan as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    picture: PictureOptions,
    #[command(flatten, next_help_heading = "Packets")]
    job: JobOptions,
}

/// What has gone out whole.
#[derive(Default)]
struct Sent {
    count: usize,
    /// Kept only for `--json`.
    reports: Vec<Value>,
}

impl Send {
    pub(crate) fn run(mut self) -> Result<()> {
        output::check_json(self.json, self.output.is_standard())?;
        self.spare_inputs()?;
        let ax25 = self.take_ax25_header()?;
        let job = Job::new(&self.job, self.picture.limit.limits())?;
        let flight = self.watch.then(|| Flight::start(&self.images, &self.output)).transpose()?;
        let stopper = Stopper::default();
        let sink_options = Sink::options()
            .framing(self.framing.or(ax25.map(|_| Framing::Kiss)).unwrap_or_default())
            .ax25(ax25)
            .baud(self.baud)
            .rate(self.rate)
            .endless(self.watch)
            .stopper(stopper.clone())
            .on_notice(notices::tell);
        let mut sink = sink_options.open(&self.output)?;
        // A camera has no last picture, so a signal is the usual end of its run.
        if self.watch || self.images.iter().any(ulp_files::is_stream) {
            signals::stop_on_signal(&stopper)?;
        }

        let outbox = Outbox::new(stopper.clone());
        let mut coder = Coder::new(&job, self.picture.reader(), &outbox);
        let (coded, sent) = thread::scope(|scope| {
            let transmitter = scope.spawn(|| transmit(&outbox, &mut sink, self.json));
            let closer = outbox.closer();
            let coded = match (flight, &self.raw) {
                (Some(flight), _) => {
                    flight.run(&coder, &outbox);
                    Ok(())
                }
                (None, Some(path)) => job.file(path).map(|file| _ = outbox.put(file)),
                (None, None) => coder.send_all(&self.images),
            };
            drop(closer);
            (coded, transmitter.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        });
        let (sent, (), failures) = (sent?, coded?, coder.into_failures());

        // With nothing sent, a file that had the output's name stays as it was.
        if sent.count > 0 {
            unless_stopped(sink.finish())?;
        }
        if self.json {
            output::print(match (&sent.reports[..], &failures[..]) {
                ([only], []) if !self.watch && self.images.len() <= 1 => only.clone(),
                (pictures, failures) => json!({ "pictures": pictures, "failures": failures }),
            })?;
        }
        let (failed, tried) = (failures.len(), failures.len() + sent.count);
        ensure!(failed == 0, "{failed} of {tried} pictures could not be sent");
        ensure!(sent.count > 0 || self.watch, "stopped before a whole picture was sent");
        Ok(())
    }

    fn spare_inputs(&self) -> Result<()> {
        let files = self.images.iter().chain(&self.raw).chain(&self.job.curve);
        overwriting::spare(files.map(PathBuf::as_path), Some(&self.job.link.loss), &self.output)
    }

    /// The header for `--ax25`. A compact packet has no room for the callsign, so that header alone then carries it.
    fn take_ax25_header(&mut self) -> Result<Option<Ax25Header>> {
        let Some((destination, callsign)) = self.ax25.zip(self.job.callsign) else {
            return Ok(None);
        };
        let source = Ax25Address::try_from(callsign)
            .map_err(|error| usage(format!("--callsign does not suit --ax25: {error}")))?;
        if self.job.link.profile == Profile::Compact {
            self.job.callsign = None;
        }
        Ok(Some(Ax25Header::new(destination, source)))
    }
}

/// Sends whatever comes to the outbox, until that is closed or the run is stopped.
fn transmit(outbox: &Outbox, sink: &mut Sink, keep_reports: bool) -> Result<Sent> {
    let _closer = outbox.closer();
    let mut sent = Sent::default();
    while let Some(prepared) = outbox.take()
        && unless_stopped(sink.send(&prepared.packets))?.is_some()
    {
        say!("{}", prepared.message);
        sent.count += 1;
        sent.reports.extend(keep_reports.then_some(prepared.report));
    }
    Ok(sent)
}

/// A signal that ends the sending is no error.
fn unless_stopped<T>(result: Result<T, link::Error>) -> Result<Option<T>, link::Error> {
    match result {
        Err(link::Error::Stopped) => Ok(None),
        other => other.map(Some),
    }
}
