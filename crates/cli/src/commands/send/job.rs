//! What `ulp send` does with one picture or file: the options that shape its packets, and what is said of them.

use std::{
    ops::Range,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use ulp::{
    Callsign, Codec, CodecId, Encoded, Limits, Picture, Sender, Transmission,
    packer::{Boundaries, Deframer, Framing, Packet},
};

use crate::{
    loss_model,
    options::{AllocatorName, BufferLimit, LinkOptions, PlanOptions, name_of},
    picture_in,
    scheme::{SchemeName, SchemeOptions},
    text,
};

#[derive(clap::Args)]
pub(super) struct JobOptions {
    /// What each prefix of the raw file is worth: a file with the columns bytes,quality
    #[arg(long, value_name = "CSV", requires = "raw", conflicts_with = "images")]
    curve: Option<PathBuf>,
    #[command(flatten)]
    pub(super) link: LinkOptions,
    /// How protection is shared among the streams
    #[arg(long, value_name = "A", value_enum, default_value = "fast")]
    allocator: AllocatorName,
    /// How the picture is laid out in packets
    #[arg(long, value_name = "S", value_enum, default_value = "ulp")]
    scheme: SchemeName,
    /// Put your name in every packet: 1 to 15 letters, digits, - or /
    #[arg(long, value_name = "ID")]
    pub(super) callsign: Option<Callsign>,
    /// Make only packets A up to but not including B; they may go past --packets, up to index 255
    #[arg(long, value_name = "A..B", value_parser = indices)]
    indices: Option<Range<usize>>,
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

/// A sender that is ready for pictures and files.
pub(super) struct Job<'a> {
    options: &'a JobOptions,
    sender: Sender,
    limits: Limits,
}

/// The packets of one picture or file.
pub(super) struct Prepared {
    pub(super) packets: Vec<Vec<u8>>,
    /// What to tell the user once they are sent.
    pub(super) message: String,
    /// The same for `--json`.
    pub(super) report: Value,
}

impl<'a> Job<'a> {
    pub(super) fn new(options: &'a JobOptions, limits: Limits) -> Result<Self> {
        let JobOptions { link, planning, schemes, scheme, .. } = options;
        schemes.check(&[*scheme])?;
        if !scheme.takes_any_codec() && link.codec != Codec::ALL[0] {
            say!("note: the scheme {} has its own codec, and ignores --codec", name_of(*scheme));
        }
        if *scheme != SchemeName::Ulp && options.allocator != AllocatorName::Fast {
            say!("note: only the scheme ulp uses --allocator");
        }
        let limits = options.buffer.apply(limits);
        let loss = loss_model::parse(&link.loss, link.packets)?;
        let sender = link.sender(loss, planning)?.scheme(schemes.scheme(*scheme)?);
        let sender = sender.allocator(planning.allocator(options.allocator)?).limits(limits);
        let sender = options.callsign.into_iter().fold(sender, Sender::callsign);
        let sender = options.indices.clone().into_iter().fold(sender, Sender::indices);
        Ok(Self { options, sender, limits })
    }

    /// Codes and protects a picture that was read from `path`.
    pub(super) fn picture(&self, path: &Path, picture: &Picture) -> Result<Prepared> {
        let codec = self.options.scheme.takes_any_codec().then_some(self.options.link.codec.name());
        let content =
            json!({ "width": picture.width(), "height": picture.height(), "codec": codec });
        Ok(self.prepared(path, self.sender.send(picture)?, content))
    }

    /// Reads and protects a file of any kind.
    pub(super) fn file(&self, path: &Path) -> Result<Prepared> {
        let (name, most) = (picture_in::name(path), self.limits.max_buffered_bytes);
        let bytes = picture_in::read_bytes(path, most as u64)
            .with_context(|| format!("cannot read {name}"))?;
        ensure!(
            bytes.len() <= most,
            "{name} is over the buffer limit of {most} bytes; raise --max-buffer"
        );
        let file_bytes = bytes.len();
        let content = json!({ "file_bytes": file_bytes, "codec": "raw" });
        let sent = match &self.options.curve {
            Some(curve) => self
                .sender
                .send_stream(CodecId::RAW, &Encoded::new(bytes, text::read(curve, text::curve)?)),
            None => self.sender.send_file(&bytes),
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
        Ok(self.prepared(path, sent, content))
    }

    fn prepared(&self, path: &Path, sent: Transmission, content: Value) -> Prepared {
        let (name, size) = (picture_in::name(path), self.options.link.packet_size);
        let forecast = self.forecast(&sent, content["codec"] == "raw");
        let message = format!("{name}: {} packets of {size} bytes{forecast}", sent.len());
        Prepared { report: self.report(path, &sent, content), message, packets: sent.packets }
    }

    /// What the user can expect, as the end of a sentence.
    fn forecast(&self, sent: &Transmission, raw: bool) -> String {
        let expected = sent.expected_quality.map(|quality| match (raw, &self.options.curve) {
            (false, _) => format!("; expect {quality:.2} dB"),
            (true, None) => format!("; it arrives with probability {quality:.4}"),
            (true, Some(_)) => format!("; expect quality {quality:.3}"),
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
        report["scheme"] = json!(name_of(self.options.scheme));
        report["packets"] = json!(self.options.link.packets);
        report["packet_size"] = json!(self.options.link.packet_size);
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
            report["allocator"] = json!(name_of(self.options.allocator));
            report["fec"] = json!(plan.assignment().fec());
            report["table_bytes"] = json!(plan.table_bytes());
            report["data_bytes"] = json!(plan.prefix_len(usize::MAX));
            report[self.options.planning.bound_key()] = json!(sent.bound);
        }
        report
    }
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
