//! `ulp receive`. This thread only sorts packets; a [`Worker`] decodes them, so the link is never kept waiting.

mod destination;
mod progress;
mod worker;

use std::{
    fs::{self, File},
    io::Write,
    path::{Path, PathBuf},
    thread,
    time::Duration,
};

use anyhow::{Context, Result};
use serde_json::json;
use ulp::{
    Limits, Outcome, Profile, Receiver,
    packer::{Boundaries, Framing, MAX_PACKET_BYTES, MIN_PACKET_BYTES},
};

use self::{
    destination::Destination,
    worker::{Inbox, Summary, Worker},
};
use crate::{
    failure::{self, Failure, usage},
    link::{Endpoint, Listener},
    options::{self, BufferLimit, PixelLimit},
    output,
    scheme::{SchemeName, SchemeOptions},
};

const EXAMPLES: &str = "\
Examples:
  ulp receive heard.ulp -o photo.png
  ulp receive pass1.ulp pass2.ulp -o pictures/
  ulp receive udp://127.0.0.1:7355 -o pictures/ --save flight.ulp --idle-timeout 600
  ulp receive heard.ulp -o photo.png --profile compact --packet-size 48";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Receive {
    /// The packets: files, -, or udp://HOST:PORT to listen on; several are merged
    #[arg(value_name = "IN", required = true)]
    inputs: Vec<Endpoint>,
    /// A picture file, whose extension picks the format; or, ending in /, a folder for every picture heard
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Bytes in a packet; standard packets need none [default: a frame or a datagram, or else 256]
    #[arg(long, value_name = "B",
        value_parser = clap::value_parser!(u16).range(MIN_PACKET_BYTES as i64..=MAX_PACKET_BYTES as i64))]
    packet_size: Option<u16>,
    /// The packet header that the sender used
    #[arg(long, value_name = "P", value_parser = options::profile(), default_value = "standard")]
    profile: Profile,
    /// How many packets the sender planned; needed for more than 256 compact packets, or several turbo pictures
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    packets: Option<u16>,
    /// The scheme that the sender used; standard packets name their own
    #[arg(long, value_name = "S", value_enum, default_value = "ulp")]
    scheme: SchemeName,
    /// How the packets are written
    #[arg(long, value_name = "F", value_parser = options::framing(), default_value = "raw")]
    framing: Framing,
    /// End when no packet has come for this long
    #[arg(long, value_name = "SECONDS", value_parser = options::seconds)]
    idle_timeout: Option<Duration>,
    /// Append each new packet to this file, in the same framing, for a later run to merge
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Print what was received as one JSON object
    #[arg(long)]
    json: bool,
    /// Hold at most this many pictures; the longest silent is written out and dropped
    #[arg(long, value_name = "COUNT", value_parser = options::count, help_heading = "Limits",
        default_value_t = Limits::default().max_pictures)]
    max_pictures: usize,
    #[command(flatten)]
    pixels: PixelLimit,
    #[command(flatten)]
    buffer: BufferLimit,
    #[command(flatten)]
    schemes: SchemeOptions,
}

/// What became of the packets.
#[derive(Default)]
struct Tally {
    new: u64,
    repeated: u64,
    skipped: u64,
    /// Why the first sound packet was refused.
    refusal: Option<anyhow::Error>,
}

impl Receive {
    pub(crate) fn run(self) -> Result<()> {
        output::check_json(self.json, output::is_standard(&self.output))?;
        let (inbox, boundaries) = (Inbox::new(self.receiver()?), self.boundaries());
        let listener = Listener::open(&self.inputs, self.framing, boundaries)?;
        let live = self.inputs.iter().any(Endpoint::is_live);
        let worker = Worker::new(Destination::open(&self.output)?, live, self.json);
        let stopper = listener.stopper();
        let (tally, summary) = thread::scope(|scope| {
            let decoding = scope.spawn(|| worker.run(&inbox, || stopper.stop()));
            let tally = self.listen(listener, &inbox);
            inbox.close();
            (tally, decoding.join())
        });
        let summary = summary.unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        self.conclude(tally?, summary)
    }

    fn receiver(&self) -> Result<Receiver> {
        let mut limits = self.buffer.apply(self.pixels.limits());
        limits.max_pictures = self.max_pictures;
        let receiver = Receiver::new().profile(self.profile).limits(limits);
        // Standard packets name their scheme, and interleave is the only one with an option for decoding.
        let named_on_air = self.profile == Profile::Standard && self.scheme.has_headers();
        let scheme = if named_on_air { SchemeName::Interleave } else { self.scheme };
        if scheme.has_headers() && self.schemes.ber.is_some() {
            return Err(usage("--ber needs --scheme turbo"));
        }
        let receiver = receiver.scheme(self.schemes.scheme(scheme)?);
        Ok(self.packets.map(usize::from).into_iter().fold(receiver, Receiver::packets))
    }

    fn boundaries(&self) -> Boundaries {
        let datagrams = self.inputs.iter().all(|input| matches!(input, Endpoint::Udp(_)));
        match self.packet_size {
            _ if self.profile == Profile::Standard && self.scheme.has_headers() => {
                Boundaries::Standard
            }
            Some(size) => Boundaries::Size(size.into()),
            None if datagrams || self.framing != Framing::Raw => Boundaries::Frames,
            None => Boundaries::Size(options::PACKET_BYTES),
        }
    }

    fn listen(&self, listener: Listener, inbox: &Inbox) -> Result<Tally> {
        let mut log = self.save.as_deref().map(|path| Log::open(path, self)).transpose()?;
        let mut tally = Tally::default();
        let junk = listener.run(self.idle_timeout, |input, packet| {
            let outcome = inbox.push(packet)?;
            match outcome {
                Ok(Outcome::New(_)) => tally.new += 1,
                Ok(Outcome::Repeat(_)) => tally.repeated += 1,
                _ => tally.skipped += 1,
            }
            // A refused packet is saved too: a newer program, or a higher limit, can use it.
            let keep = matches!(outcome, Ok(Outcome::New(_)) | Err(_));
            if let (Err(error), None) = (outcome, &tally.refusal) {
                tally.refusal = Some(error.into());
            }
            log.as_mut().filter(|_| keep).map_or(Ok(()), |log| log.append(input, packet))
        })?;
        tally.skipped += junk;
        Ok(tally)
    }

    fn conclude(&self, tally: Tally, summary: Summary) -> Result<()> {
        let Tally { new, repeated, skipped, refusal } = tally;
        if self.json {
            let counts = json!({ "packets": new, "repeated": repeated, "skipped": skipped });
            output::print(summary.report(counts))?;
        }
        let problem = summary.refusal.or(refusal);
        if summary.written > 0 {
            if repeated + skipped > 0 {
                say!(
                    "{new} packets used, {repeated} repeats, {skipped} skipped as damaged or foreign"
                );
            }
            problem.inspect(|error| say!("warning: {}", failure::describe(error)));
            return Ok(());
        }
        let shortfall = match summary.nearest {
            Some(progress) if self.boundaries() == Boundaries::Standard => {
                format!("too few packets for any picture: {progress}")
            }
            Some(progress) => format!(
                "too few packets for any picture, or not the sender's --packet-size, --packets or --scheme: {progress}"
            ),
            None if skipped > 0 => {
                "no packets were found: check --framing, --profile and --scheme".into()
            }
            None => "no packets arrived".into(),
        };
        Err(problem.unwrap_or(Failure::TooFew(shortfall).into()))
    }
}

/// The file of `--save`.
struct Log<'a> {
    path: &'a Path,
    file: File,
    framing: Framing,
    /// Which inputs are this very file, and so need no saving.
    itself: Vec<bool>,
}

impl<'a> Log<'a> {
    fn open(path: &'a Path, options: &Receive) -> Result<Self> {
        let file = File::options().create(true).append(true).open(path);
        let file = file.with_context(|| format!("cannot write {}", path.display()))?;
        let own = fs::canonicalize(path).ok();
        let is_own = |input: &Endpoint| matches!(input, Endpoint::Path(other) if own.is_some() && fs::canonicalize(other).ok() == own);
        Ok(Self {
            path,
            file,
            framing: options.framing,
            itself: options.inputs.iter().map(is_own).collect(),
        })
    }

    fn append(&mut self, input: usize, packet: &[u8]) -> Result<()> {
        if self.itself[input] {
            return Ok(());
        }
        let mut framed = Vec::new();
        self.framing.write(packet, &mut framed);
        self.file
            .write_all(&framed)
            .with_context(|| format!("cannot write {}", self.path.display()))
    }
}
