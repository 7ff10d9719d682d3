//! What the comparisons share: the pictures, the sizes and the peers' figures.

use std::{collections::HashMap, fs, num::NonZero, path::PathBuf, thread};

use anyhow::{Context, Result};
use ulp::{Codec, Limits, Picture};

use crate::report::Folders;

/// The sizes at which codecs are compared.
pub(super) const BYTES: [usize; 4] = [6144, 12_288, 24_576, 49_152];

/// A figure for each of [`BYTES`].
pub(super) type Row = [f64; BYTES.len()];

#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The peers' figures: a folder with points.csv, links.csv and visual.csv
    #[arg(long, value_name = "DIR", default_value = "docs/results/peers")]
    peers: PathBuf,
    /// Take only every Nth picture, for a quick look
    #[arg(long, value_name = "N", default_value = "1")]
    every: NonZero<usize>,
    #[command(flatten)]
    pub(super) folders: Folders,
}

/// A line of a CSV file, by the names of its columns.
pub(super) struct Record(HashMap<String, String>);

impl Record {
    pub(super) fn text(&self, column: &str) -> &str {
        self.0.get(column).map_or("", String::as_str)
    }

    pub(super) fn number(&self, column: &str) -> Result<f64> {
        let text = self.text(column);
        text.parse().with_context(|| format!("the peers' {column} is `{text}`, which is no number"))
    }
}

impl Args {
    /// The names of the chosen Kodak pictures, such as `kodim01`.
    pub(super) fn names(&self) -> impl Iterator<Item = String> {
        (1..=24).step_by(self.every.get()).map(|number| format!("kodim{number:02}"))
    }

    /// A peer's figure for each picture, from the record that is `wanted`.
    pub(super) fn figures(
        &self,
        records: &[Record],
        column: &str,
        wanted: impl Fn(&Record) -> bool,
    ) -> Result<Vec<f64>> {
        let figure = |name: String| {
            let record =
                records.iter().find(|record| record.text("image") == name && wanted(record));
            record
                .with_context(|| format!("the peers' figures lack a {column} for {name}"))?
                .number(column)
        };
        self.names().map(figure).collect()
    }

    pub(super) fn records(&self, name: &str) -> Result<Vec<Record>> {
        let path = self.peers.join(name);
        let missing = || format!("reading {}: check --peers", path.display());
        let text = fs::read_to_string(&path).with_context(missing)?;
        let mut lines = text.lines().map(fields);
        let columns = lines.next().unwrap_or_default();
        Ok(lines.map(|fields| Record(columns.iter().cloned().zip(fields).collect())).collect())
    }

    /// Measures each chosen picture, on all cores.
    pub(super) fn for_each_picture<T: Send>(
        &self,
        measure: impl Fn(&Picture) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let pictures = self.names().map(|name| self.folders.picture(&format!("{name}.png")));
        let pictures = pictures.collect::<Result<Vec<_>>>()?;
        let share =
            pictures.len().div_ceil(thread::available_parallelism().map_or(1, NonZero::get));
        thread::scope(|scope| {
            let work = |pictures: &[Picture]| pictures.iter().map(&measure).collect::<Vec<_>>();
            let workers: Vec<_> =
                pictures.chunks(share).map(|part| scope.spawn(move || work(part))).collect();
            workers
                .into_iter()
                .flat_map(|worker| worker.join().expect("a worker panicked"))
                .collect()
        })
    }
}

/// Splits a line at the commas outside quotes.
fn fields(line: &str) -> Vec<String> {
    let mut quoted = false;
    let separates = |letter: char| {
        quoted ^= letter == '"';
        letter == ',' && !quoted
    };
    line.split(separates).map(|field| field.trim_matches('"').into()).collect()
}

/// The value at `x` of the line through the two nearest of some points, which are in order. One point gives a level.
pub(super) fn on_line(points: &[(f64, f64)], x: f64) -> f64 {
    if let [(_, only)] = points {
        return *only;
    }
    let next = points.partition_point(|point| point.0 < x).clamp(1, points.len() - 1);
    let ((from, a), (to, b)) = (points[next - 1], points[next]);
    a + (b - a) * (x - from) / (to - from)
}

pub(super) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The mean of each column.
pub(super) fn means(rows: &[Row]) -> Row {
    std::array::from_fn(|column| mean(&rows.iter().map(|row| row[column]).collect::<Vec<_>>()))
}

/// Codes a picture once, and decodes its prefixes of [`BYTES`].
pub(super) fn prefixes(codec: Codec, picture: &Picture) -> Result<Vec<Picture>> {
    let stream = codec.encode_bare(picture, BYTES[BYTES.len() - 1])?.bytes;
    let decode = |bytes: usize| {
        Codec::decode_bare(&stream[..bytes.min(stream.len())], Limits::default())?
            .context("the prefix gives no picture")
    };
    BYTES.into_iter().map(decode).collect()
}

pub(super) fn print_heading(title: &str) {
    println!("| {title} | {} |", BYTES.map(|bytes| bytes.to_string()).join(" | "));
    println!("|---{}|", "|---".repeat(BYTES.len()));
}

pub(super) fn print_row(name: &str, row: Row) {
    println!("| {name} | {} |", row.map(|figure| format!("{figure:.2}")).join(" | "));
}
