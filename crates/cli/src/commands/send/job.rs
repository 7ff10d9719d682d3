//! What `ulp send` does with one picture or file: the options that shape its packets, and what is said of them.

use std::{
    ops::Range,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};
use serde_json::{Value, json};
use ulp::{
    Callsign, Codec, CodecId, Encoded, Limits, MAX_NOTE_BYTES, Scheme, Sender, Setting,
    Transmission,
};
use ulp_files::Photo;

use crate::{
    failure::usage,
    loss_model,
    options::{BufferLimit, LinkOptions},
    picture_in,
    planning::{AllocatorName, PlanOptions},
    scheme::{SchemeName, SchemeOptions},
};

#[derive(clap::Args)]
pub(super) struct JobOptions {
    /// What each prefix of the raw file is worth: a file with the columns bytes,quality
    #[arg(long, value_name = "CSV", requires = "raw", conflicts_with = "images")]
    pub(super) curve: Option<PathBuf>,
    #[command(flatten)]
    pub(super) link: LinkOptions,
    /// The algorithm that shares out the protection; the scheme turbo has fast, exact and stankovic
    #[arg(long, value_name = "A", value_parser = AllocatorName::parser(), default_value = AllocatorName::DEFAULT.0)]
    allocator: AllocatorName,
    /// How the picture is laid out in packets
    #[arg(long, value_name = "S", value_enum, default_value = "ulp")]
    scheme: SchemeName,
    /// Put your name in every packet: 1 to 15 letters, digits, - or /
    #[arg(long, value_name = "ID")]
    pub(super) callsign: Option<Callsign>,
    /// Send up to 255 bytes of text with each picture; {name}, {time} and {gps} are filled in from its file
    #[arg(long, value_name = "TEXT", value_parser = note)]
    note: Option<String>,
    /// Make only packets A up to but not including B; they may go past --packets, up to index 255
    #[arg(long, value_name = "A..B", value_parser = indices)]
    indices: Option<Range<usize>>,
    /// Measure the picture's quality curve at fewer points: faster, but the expected quality is less exact
    #[arg(long)]
    quick: bool,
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

fn note(text: &str) -> Result<String> {
    ensure!(text.len() <= MAX_NOTE_BYTES, ulp::Error::NoteTooLong(text.len()));
    Ok(text.into())
}

/// A sender that is ready for pictures and files.
pub(super) struct Job<'a> {
    options: &'a JobOptions,
    scheme: Scheme,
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
        let JobOptions { link, planning, schemes, allocator, .. } = options;
        schemes.check(&[options.scheme])?;
        let scheme = schemes.scheme(options.scheme)?;
        if scheme.ignores(Setting::Codec) && link.coding.codec()? != Codec::ALL[0] {
            say!(
                "note: the scheme {} has its own codec, and ignores --codec and --tune",
                scheme.name()
            );
        }
        if scheme.ignores(Setting::Codec) && options.note.is_some() {
            return Err(usage(format!("the scheme {} has no room for --note", scheme.name())));
        }
        let limits = options.buffer.apply(limits);
        let loss = loss_model::parse(&link.loss, link.packets)?;
        let sender = planning.aim(link.sender(loss)?).limits(limits).quick(options.quick);
        let sender = planning.arrange(schemes.with_wrong_bits(sender), scheme, *allocator)?;
        if *allocator != AllocatorName::DEFAULT && !allocator.serves(scheme) {
            say!("note: the scheme {} ignores --allocator {}", scheme.name(), allocator.0);
        }
        let sender = options.callsign.into_iter().fold(sender, Sender::callsign);
        let sender = options.indices.clone().into_iter().fold(sender, Sender::indices);
        Ok(Self { options, scheme, sender, limits })
    }

    /// The sender for one picture or file, and its note.
    fn sender_for(&self, path: &Path, photo: Option<&Photo>) -> (Sender, Option<String>) {
        let Some(template) = &self.options.note else { return (self.sender.clone(), None) };
        let (note, remarks) = ulp_files::fill_note(template, path, photo);
        picture_in::say_remarks(path, &remarks);
        (self.sender.clone().note(&note), Some(note))
    }

    /// Codes and protects a picture that was read from `path`, and that messages call `name`.
    pub(super) fn photo(&self, path: &Path, name: &str, photo: &Photo) -> Result<Prepared> {
        let (picture, (sender, note)) = (&photo.picture, self.sender_for(path, Some(photo)));
        let codec = self.options.link.coding.codec()?.name();
        let codec = (!self.scheme.ignores(Setting::Codec)).then_some(codec);
        let content = json!({ "width": picture.width(), "height": picture.height(), "codec": codec, "note": note });
        Ok(self.prepared(path, name, sender.send(picture)?, content))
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
        let (sender, note) = self.sender_for(path, None);
        let content = json!({ "file_bytes": file_bytes, "codec": "raw", "note": note });
        let sent = match &self.options.curve {
            Some(curve) => sender
                .send_stream(CodecId::RAW, &Encoded::new(bytes, ulp_files::read_curve(curve)?)),
            None => sender.send_file(&bytes),
        };
        if let Err(ulp::Error::HoldsPackets) = sent {
            bail!(
                "{name} holds ulp packets, which a receiver would take for those of the link: compress it first"
            );
        }
        let sent = sent.with_context(|| format!("cannot send {name}"))?;
        if let Some(part) = sent.sure_bytes(usize::MAX).filter(|&part| part < file_bytes) {
            say!(
                "note: by its curve, only the first {part} of the {file_bytes} bytes of {name} are worth sending"
            );
        }
        Ok(self.prepared(path, &name, sent, content))
    }

    fn prepared(&self, path: &Path, name: &str, sent: Transmission, content: Value) -> Prepared {
        let size = self.options.link.packet_size;
        let forecast = self.forecast(&sent, content["codec"] == "raw");
        let message = format!("{name}: {} packets of {size} bytes.{forecast}", sent.len());
        Prepared { report: self.report(path, &sent, content), message, packets: sent.packets }
    }

    /// What the user can expect, in whole sentences.
    fn forecast(&self, sent: &Transmission, raw: bool) -> String {
        let (first_part, whole) = if raw {
            ("its start", "all that was sent")
        } else {
            ("a rough picture", "the best one")
        };
        let needs = packets_needed(sent).map(|(for_any, for_all)| match raw {
            _ if for_any < for_all => {
                format!(" Any {for_any} of them give {first_part}, and any {for_all} give {whole}.")
            }
            true => format!(" Any {for_all} of them give {whole}."),
            false => format!(" Any {for_all} of them give the picture."),
        });
        let expected = sent.expected_quality.map(|quality| match (raw, &self.options.curve) {
            (false, _) => format!(" Expect {quality:.2} dB on average."),
            (true, None) => format!(" It arrives with probability {quality:.4}."),
            (true, Some(_)) => format!(" Expect a quality of {quality:.3} on average."),
        });
        needs.into_iter().chain(expected).collect()
    }

    fn report(&self, path: &Path, sent: &Transmission, mut report: Value) -> Value {
        report["input"] = json!(path.to_string_lossy());
        report["scheme"] = json!(self.scheme.name());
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
            report["allocator"] = json!(self.options.allocator.0);
            report["fec"] = json!(plan.assignment().fec());
            report["table_bytes"] = json!(plan.table_bytes());
            report["data_bytes"] = json!(sent.sure_bytes(usize::MAX));
            report[self.options.planning.bound_key()] = json!(sent.bound);
        }
        report
    }
}

/// In the scheme ulp, the fewest packets that give any of the data, and the fewest that give all of it.
fn packets_needed(sent: &Transmission) -> Option<(usize, usize)> {
    let mut counts = sent.plan.as_ref()?.assignment().data_counts();
    let all_bytes = sent.sure_bytes(usize::MAX);
    let for_any = counts.find(|&count| sent.sure_bytes(count) >= all_bytes.min(Some(1)))?;
    let for_all =
        [for_any].into_iter().chain(counts).find(|&count| sent.sure_bytes(count) == all_bytes)?;
    Some((for_any, for_all))
}
