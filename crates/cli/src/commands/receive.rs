//! `ulp receive`: the arguments and the messages of a [`Station`].

use std::{path::PathBuf, time::Duration};

use anyhow::Result;
use ulp::{
    Limits, Profile,
    packer::{Framing, MAX_PACKET_BYTES, MIN_PACKET_BYTES},
};
use ulp_files::ErrorKind;
use ulp_station::{
    Error, Event, Station, StationOptions, Summary,
    link::{Endpoint, Stopper},
};

use crate::{
    failure::{self, Failure, usage},
    notices,
    options::{self, BufferLimit, PixelLimit},
    output,
    scheme::{SchemeName, SchemeOptions},
    signals,
};

const EXAMPLES: &str = "\
Examples:
  ulp receive heard.ulp -o photo.png
  ulp receive pass1.ulp pass2.kss modem.log -o pictures/
  ulp receive udp://127.0.0.1:7355 -o pictures/ --save flight.ulp --serve 127.0.0.1:8080
  ulp receive /dev/ttyUSB0 --baud 9600 -o pictures/ --latest latest.jpg
  ulp receive heard.ulp -o photo.png --profile compact --packet-size 48";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Receive {
    /// The packets: files, folders, serial ports, -, udp://HOST:PORT to listen on, or tcp://HOST:PORT to connect to;
    /// several are merged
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
    /// How the packets are written; auto finds them in raw bytes, KISS frames and text logs
    #[arg(long, value_name = "F", default_value = "auto",
        value_parser = options::one_of(Framing::ALL.iter().map(|&framing| (framing.name(), framing))))]
    framing: Framing,
    /// Throw damaged packets away instead of repairing them
    #[arg(long)]
    no_repair: bool,
    /// Print what was received as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    live: LiveOptions,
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

#[derive(clap::Args)]
#[command(next_help_heading = "A live station")]
struct LiveOptions {
    /// Append each new packet to this file, damaged ones too; after a restart they join any picture heard again
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Show the pictures as they arrive on a web page at this address, such as 127.0.0.1:8080
    #[arg(long, value_name = "HOST:PORT")]
    serve: Option<String>,
    /// Keep the newest picture in this file too, at its best so far
    #[arg(long, value_name = "FILE")]
    latest: Option<PathBuf>,
    /// Keep reading a log that grows, or a folder that fills
    #[arg(long)]
    follow: bool,
    /// The speed of a serial port [default: as it is set]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    baud: Option<u32>,
    /// End when no packet has come for this long
    #[arg(long, value_name = "SECONDS", value_parser = options::seconds)]
    idle_timeout: Option<Duration>,
}

impl Receive {
    pub(crate) fn run(self) -> Result<()> {
        let mut written = [&self.output].into_iter().chain(&self.live.latest);
        output::check_json(self.json, written.any(output::is_standard))?;
        let stopper = Stopper::default();
        signals::stop_on_signal(&stopper)?;
        let options = self.options()?.stopper(stopper);
        let station = options.open(&self.inputs, &self.output).map_err(with_cure)?;
        let is_live = station.is_live();
        if self.live.serve.is_some() && !is_live {
            say!("note: the page closes at the end of the inputs; --follow keeps it open");
        }
        let summary = station.run().map_err(with_cure)?;
        if self.json {
            output::print(summary.to_json())?;
        }
        self.conclude(summary)
    }

    fn has_standard_packets(&self) -> bool {
        self.profile == Profile::Standard && self.scheme.has_headers()
    }

    fn options(&self) -> Result<StationOptions> {
        // Standard packets name their scheme, and interleave is the only one with an option for decoding.
        let scheme = if self.has_standard_packets() { SchemeName::Interleave } else { self.scheme };
        if scheme.has_headers() && self.schemes.ber.is_some() {
            return Err(usage("--ber needs --scheme turbo: other packets are repaired without it"));
        }
        let LiveOptions { save, serve, latest, follow, baud, idle_timeout } = &self.live;
        let options = Station::options()
            .framing(self.framing)
            .profile(self.profile)
            .scheme(self.schemes.scheme(scheme)?)
            .packets(self.packets.map(usize::from))
            .packet_bytes(self.packet_size.map(usize::from))
            .repair(!self.no_repair)
            .limits(self.buffer.apply(self.pixels.limits()).max_pictures(self.max_pictures))
            .follow(*follow)
            .baud(*baud)
            .idle_timeout(*idle_timeout)
            .list_pictures(self.json)
            .describe_errors(describe)
            .on_event(tell);
        let options = save.iter().fold(options, StationOptions::save);
        let options = latest.iter().fold(options, StationOptions::latest);
        Ok(serve.iter().fold(options, StationOptions::serve))
    }

    fn conclude(&self, summary: Summary) -> Result<()> {
        let Summary { packets, repeated, skipped, repaired, written, refusal, .. } = summary;
        if written > 0 {
            let (used, unusable) = (packets + repaired, skipped.saturating_sub(repaired));
            let of_them =
                if repaired > 0 { format!(" ({repaired} repaired)") } else { String::new() };
            if repeated + skipped + repaired > 0 {
                say!(
                    "{used} packets used{of_them}, {repeated} repeats, {unusable} skipped as damaged or foreign"
                );
            }
            refusal.inspect(|error| say!("warning: {}", describe(error)));
            return Ok(());
        }
        let shortfall = match (summary.fullest, summary.foreign) {
            (Some(fullest), _) if self.has_standard_packets() => {
                format!("too few packets for any picture: {fullest}")
            }
            (Some(fullest), _) => format!(
                "too few packets for any picture, or not the sender's --packet-size, --packets or --scheme: {fullest}"
            ),
            (None, Some(foreign)) => {
                format!(
                    "no packets were found: this is {foreign}, another format, which ulp does not read"
                )
            }
            (None, None) if skipped > 0 => {
                "no packets were found: check --framing, --profile and --scheme".into()
            }
            (None, None) => "no packets arrived".into(),
        };
        Err(refusal.map_or(Failure::TooFew(shortfall).into(), with_cure))
    }
}

/// Prints an event as one line, with the option that would help.
pub(crate) fn tell(event: Event<'_>) {
    let (kind, cure) = match event {
        Event::Link(notice) => return notices::tell(notice),
        Event::Remark(..) => ("note: ", ""),
        Event::SeveralPictures(_) => ("warning: ", "; -o FOLDER/ keeps them all"),
        Event::HeardAfterDropping => {
            ("warning: ", "; raise --max-pictures or --max-buffer, or use --save")
        }
        Event::OtherSizeNotSaved(_) => ("warning: ", "; check --packet-size"),
        _ if event.is_warning() => ("warning: ", ""),
        _ => ("", ""),
    };
    say!("{kind}{}{cure}", event.to_string().replace(char::is_control, " "));
}

/// An error's line, with the option that cures it.
fn describe(error: &Error) -> String {
    match error {
        Error::Packets(error) => failure::describe(&error.clone().into()),
        Error::ShortOfMemory { .. } => {
            format!("{error}; it was skipped, as is any picture over --max-pixels")
        }
        other => other.to_string(),
    }
}

/// The same, with the exit status that it calls for.
fn with_cure(error: Error) -> anyhow::Error {
    let is_usage = match &error {
        Error::File(error) => matches!(error.kind(), ErrorKind::UnknownExtension),
        other => matches!(other, Error::NotJpeg2000(_)),
    };
    if is_usage { usage(describe(&error)) } else { anyhow::Error::msg(describe(&error)) }
}
