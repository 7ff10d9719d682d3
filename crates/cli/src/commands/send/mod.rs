//! `ulp send`.

mod job;

use std::path::PathBuf;

use anyhow::{Context, Result};
use serde_json::json;
use ulp::packer::Framing;

use self::job::{Job, JobOptions};
use crate::{
    link::{Endpoint, Rate, Sink},
    options, output,
    picture_in::PictureOptions,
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
    /// How packets are written: back to back, as KISS frames, or in base64, one a line
    #[arg(long, value_name = "F", value_parser = options::framing(), default_value = "raw")]
    framing: Framing,
    /// Pace the packets: so many a second, or bits a second as in 9600bps
    #[arg(long, value_parser = Rate::parse)]
    rate: Option<Rate>,
    /// Print the plan as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    picture: PictureOptions,
    #[command(flatten, next_help_heading = "Packets")]
    job: JobOptions,
}

impl Send {
    pub(crate) fn run(self) -> Result<()> {
        output::check_json(self.json, self.output.is_standard())?;
        let job = Job::new(&self.job, self.picture.limit.limits())?;
        // A mistyped name should not come to light halfway through a flight.
        for path in self.images.iter().filter(|path| !output::is_standard(path)) {
            std::fs::metadata(path).with_context(|| format!("cannot read {}", path.display()))?;
        }
        let mut sink = Sink::open(&self.output, self.framing, self.rate)?;
        let mut reports = Vec::new();
        for path in self.raw.iter().chain(&self.images) {
            let prepared = match self.raw {
                Some(_) => job.file(path)?,
                None => job.picture(path, &self.picture.read(path)?)?,
            };
            sink.send(&prepared.packets)?;
            say!("{}", prepared.message);
            reports.extend(self.json.then_some(prepared.report));
        }
        sink.finish()?;
        match &reports[..] {
            [] => Ok(()),
            [only] => output::print(only),
            _ => output::print(json!({ "pictures": reports })),
        }
    }
}
