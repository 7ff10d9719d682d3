//! `ulp send`.

use std::{
    ops::Range,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use ulp::{
    Callsign, Codec, CodecId, Encoded, Limits, Sender, Transmission,
    packer::{Boundaries, Deframer, Framing, Packet},
};

use crate::{
    link::{Endpoint, Rate, Sink},
    loss_model,
    options::{self, AllocatorName, BufferLimit, LinkOptions, PlanOptions, name_of},
    output,
    picture_in::{self, PictureOptions},
    scheme::{SchemeName, SchemeOptions},
    text,
};

const EXAMPLES: &str = "\
Examples:
  ulp send photo.jpg -o photo.ulp --callsign N0CALL
  ulp send photo.jpg -o photo.ulp --packet-size 51 --profile compact --loss binomial:10%
  ulp send *.jpg -o udp://127.0.0.1:7355 --packet-size 1200 --max-side 1024 --rate 100kbps
  ulp send photo.jpg -o more.ulp --callsign N0CALL --indices 64..96
  ulp send --raw log.gz -o log.ulp";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Send {
    /// The pictures, sent one after another, or - for standard input
    #[arg(value_name = "IMAGE", required_unless_present = "raw", conflicts_with = "raw")]
    images: Vec<PathBuf>,
    /// Where the packets go: a file, -, or udp://HOST:PORT
    #[arg(short, long, value_name = "OUT")]
    output: Endpoint,
    /// Send any file instead of a picture: all of it or nothing, unless it has a --curve
    #[arg(long, value_name = "FILE", conflicts_with_all = ["codec", "max_side"])]
    raw: Option<PathBuf>,
    /// What each prefix of the raw file is worth: a file with the columns bytes,quality
    #[arg(long, value_name = "CSV", requires = "raw", conflicts_with = "images")]
    curve: Option<PathBuf>,
    #[command(flatten)]
    link: LinkOptions,
    /// How protection is shared among the streams
    #[arg(long, value_name = "A", value_enum, default_value = "fast")]
    allocator: AllocatorName,
    /// How the picture is laid out in packets
    #[arg(long, value_name = "S", value_enum, default_value = "ulp")]
    scheme: SchemeName,
    /// How packets are written: back to back, as KISS frames, or in base64, one a line
    #[arg(long, value_name = "F", value_parser = options::framing(), default_value = "raw")]
    framing: Framing,
    /// Put your name in every packet: 1 to 15 letters, digits, - or /
    #[arg(long, value_name = "ID")]
    callsign: Option<Callsign>,
    /// Make only packets A up to but not including B; they may go past --packets, up to index 255
    #[arg(long, value_name = "A..B", value_parser = indices)]
    indices: Option<Range<usize>>,
    /// Pace the packets: so many a second, or bits a second as in 9600bps
    #[arg(long, value_parser = Rate::parse)]
    rate: Option<Rate>,
    /// Print the plan as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    picture: PictureOptions,
    #[command(flatten)]
    buffer: BufferLimit,
    #[command(flatten)]
    planning: PlanOptions,
    #[command(flatten)]
    schemes: SchemeOptions,
}

fn indices(text: &str) -> Result<Range<usize>> {
    let ends = text.split_once("..").and_then(|(a, b)| Some(a.parse().ok()?..b.parse().ok()?));
    ends.filter(|range| !range.is_empty()).context("write A..B with A below B, such as 64..96")
}

/// Whether standard packets have others within them, as when a capture is sent with its bytes in order. Only the start
/// is searched, since a long search would find some by chance.
fn holds_packets(sent: &Transmission) -> bool {
    let mut found = false;
    for packet in sent.iter().take(8).filter(|_| sent.tag.is_some()) {
        let inside = &packet[1..packet.len().min(4096)];
        Deframer::new(Framing::Raw, Boundaries::Standard)
            .push(inside, |inner| found |= Packet::parse(inner).is_ok());
    }
    found
}

impl Send {
    pub(crate) fn run(self) -> Result<()> {
        output::check_json(self.json, self.output.is_standard())?;
        let limits = self.buffer.apply(self.picture.limit.limits());
        let sender = self.sender()?.limits(limits);
        // A mistyped name should not come to light halfway through a flight.
        for path in self.images.iter().filter(|path| !output::is_standard(path)) {
            std::fs::metadata(path).with_context(|| format!("cannot read {}", path.display()))?;
        }
        let mut sink = Sink::open(&self.output, self.framing, self.rate)?;
        let mut reports = Vec::new();
        for path in self.raw.iter().chain(&self.images) {
            let (sent, content) = match self.raw {
                Some(_) => self.protect_file(&sender, path, limits)?,
                None => self.protect_picture(&sender, path)?,
            };
            sink.send(&sent)?;
            let (name, size) = (picture_in::name(path), self.link.packet_size);
            say!("{name}: {} packets of {size} bytes{}", sent.len(), self.forecast(&sent));
            reports.extend(self.json.then(|| self.report(path, &sent, content)));
        }
        sink.finish()?;
        match &reports[..] {
            [] => Ok(()),
            [only] => output::print(only),
            _ => output::print(json!({ "pictures": reports })),
        }
    }

    fn sender(&self) -> Result<Sender> {
        self.schemes.check(&[self.scheme])?;
        if !self.scheme.takes_any_codec() && self.link.codec != Codec::ALL[0] {
            say!(
                "note: the scheme {} has its own codec, and ignores --codec",
                options::name_of(self.scheme)
            );
        }
        if self.scheme != SchemeName::Ulp && self.allocator != AllocatorName::Fast {
            say!("note: only the scheme ulp uses --allocator");
        }
        let loss = loss_model::parse(&self.link.loss, self.link.packets)?;
        let sender =
            self.link.sender(loss, &self.planning)?.scheme(self.schemes.scheme(self.scheme)?);
        let sender = sender.allocator(self.planning.allocator(self.allocator)?);
        let sender = self.callsign.into_iter().fold(sender, Sender::callsign);
        Ok(self.indices.clone().into_iter().fold(sender, Sender::indices))
    }

    fn protect_picture(&self, sender: &Sender, path: &Path) -> Result<(Transmission, Value)> {
        let picture = self.picture.read(path)?;
        let codec = self.scheme.takes_any_codec().then_some(self.link.codec.name());
        let content =
            json!({ "width": picture.width(), "height": picture.height(), "codec": codec });
        Ok((sender.send(&picture)?, content))
    }

    fn protect_file(
        &self,
        sender: &Sender,
        path: &Path,
        limits: Limits,
    ) -> Result<(Transmission, Value)> {
        let (name, most) = (picture_in::name(path), limits.max_buffered_bytes);
        let bytes = picture_in::read_bytes(path, most as u64)
            .with_context(|| format!("cannot read {name}"))?;
        ensure!(
            bytes.len() <= most,
            "{name} is over the buffer limit of {most} bytes; raise --max-buffer"
        );
        let file_bytes = bytes.len();
        let content = json!({ "file_bytes": file_bytes, "codec": "raw" });
        let sent = match &self.curve {
            Some(curve) => sender
                .send_stream(CodecId::RAW, &Encoded::new(bytes, text::read(curve, text::curve)?)),
            None => sender.send_file(&bytes),
        };
        let sent = sent.with_context(|| format!("cannot send {name}"))?;
        ensure!(
            !holds_packets(&sent),
            "{name} holds ulp packets, which a receiver would take for those of the link: compress it first"
        );
        if let Some(part) = sent
            .plan
            .as_ref()
            .map(|plan| plan.prefix_len(usize::MAX))
            .filter(|&part| part < file_bytes)
        {
            say!(
                "note: by its curve, only the first {part} of the {file_bytes} bytes of {name} are worth sending"
            );
        }
        Ok((sent, content))
    }

    /// What the user can expect, as the end of a sentence.
    fn forecast(&self, sent: &Transmission) -> String {
        let expected = sent.expected_quality.map(|quality| match (&self.raw, &self.curve) {
            (None, _) => format!("; expect {quality:.2} dB"),
            (Some(_), None) => format!("; it arrives with probability {quality:.4}"),
            (Some(_), Some(_)) => format!("; expect quality {quality:.3}"),
        });
        let needs = sent.plan.as_ref().map(|plan| {
            let (counts, bytes): (Vec<usize>, _) =
                (plan.assignment().data_counts().collect(), plan.prefix_len(usize::MAX));
            let first =
                counts.iter().find(|&&count| plan.prefix_len(count) > 0).unwrap_or(&counts[0]);
            match counts.iter().find(|&&count| plan.prefix_len(count) == bytes) {
                Some(last) if last > first => {
                    format!("; any {first} give a start, any {last} all {bytes} bytes sent")
                }
                _ => format!("; any {first} give all {bytes} bytes sent"),
            }
        });
        needs.into_iter().chain(expected).collect()
    }

    fn report(&self, path: &Path, sent: &Transmission, mut report: Value) -> Value {
        report["input"] = json!(path.to_string_lossy());
        report["scheme"] = json!(name_of(self.scheme));
        report["packets"] = json!(self.link.packets);
        report["packet_size"] = json!(self.link.packet_size);
        report["tag"] = json!(sent.tag.map(|tag| format!("{tag:08x}")));
        report["expected"] = json!(sent.expected);
        report["expected_quality"] = json!(sent.expected_quality);
        if let Some(mse) = sent.expected_mse {
            report["expected_mse"] = json!(mse);
        }
        if let Some(plan) = &sent.rate_plan {
            let runs =
                plan.runs().iter().map(|run| json!({ "code": run.code, "packets": run.packets }));
            report["runs"] = runs.collect();
        }
        if let Some(plan) = &sent.plan {
            report["allocator"] = json!(name_of(self.allocator));
            report["fec"] = json!(plan.assignment().fec());
            report["table_bytes"] = json!(plan.table_bytes());
            report["data_bytes"] = json!(plan.prefix_len(usize::MAX));
            report[self.planning.bound_key()] = json!(sent.bound);
        }
        report
    }
}
