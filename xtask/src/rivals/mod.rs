//! Picture quality on the Kodak pictures, beside the measured figures of SSDV, JPEG 2000 and AVIF.

pub(crate) mod codecs;
pub(crate) mod links;

use std::{collections::HashMap, fs, num::NonZero, path::PathBuf, thread};

use anyhow::{Context, Result, ensure};
use ulp::Picture;

use crate::report::Folders;

#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The peers' figures: a folder with points.csv and links.csv
    #[arg(long, value_name = "DIR")]
    peers: PathBuf,
    #[command(flatten)]
    folders: Folders,
}

/// A line of a CSV file, by the names of its columns.
struct Record(HashMap<String, String>);

impl Record {
    fn text(&self, column: &str) -> &str {
        self.0.get(column).map_or("", String::as_str)
    }

    fn number(&self, column: &str) -> Result<f64> {
        let text = self.text(column);
        text.parse().with_context(|| format!("the peers' {column} is `{text}`, which is no number"))
    }
}

impl Args {
    fn records(&self, name: &str) -> Result<Vec<Record>> {
        let path = self.peers.join(name);
        let missing = || format!("reading {}: check --peers", path.display());
        let text = fs::read_to_string(&path).with_context(missing)?;
        let mut lines = text.lines().map(fields);
        let columns = lines.next().unwrap_or_default();
        Ok(lines.map(|fields| Record(columns.iter().cloned().zip(fields).collect())).collect())
    }

    /// Measures each Kodak picture, on all cores.
    fn for_each_picture<T: Send>(
        &self,
        measure: impl Fn(&Picture) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let pictures = self.folders.kodak()?;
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
fn on_line(points: &[(f64, f64)], x: f64) -> f64 {
    if let [(_, only)] = points {
        return *only;
    }
    let next = points.partition_point(|point| point.0 < x).clamp(1, points.len() - 1);
    let ((from, a), (to, b)) = (points[next - 1], points[next]);
    a + (b - a) * (x - from) / (to - from)
}

/// The mean of one value for each Kodak picture.
fn mean(values: &[f64]) -> Result<f64> {
    ensure!(values.len() == 24, "{} figures were found for the 24 pictures", values.len());
    Ok(values.iter().sum::<f64>() / 24.0)
}
