//! Source coding alone: PSNR at fixed sizes.

use anyhow::{Context, Result, ensure};
use ulp::{Codec, Limits, Picture, psnr_db};

use super::{Args, Record, mean, on_line};
use crate::{plot::Plot, report::Targets};

const BYTES: [usize; 4] = [6144, 12_288, 24_576, 49_152];
/// OpenJPEG's figures plus 1 dB.
const TARGETS_DB: [f64; 4] = [28.05, 30.30, 33.20, 37.00];

/// The sizes in points.csv include this wrapping, which a radio link would not need to send.
const AVIF_CONTAINER_BYTES: f64 = 275.0;

type Row = [f64; BYTES.len()];

pub(crate) fn run(args: &Args) -> Result<()> {
    let points = args.records("points.csv")?;
    let ours = |codec: Codec| means(&args.for_each_picture(|picture| prefixes(codec, picture))?);
    let peer = |codec| {
        let rows = (1..=24).map(|number| interpolate(&points, &format!("kodim{number:02}"), codec));
        means(&rows.collect::<Result<Vec<_>>>()?)
    };
    let (best, openjpeg) = (ours(Codec::CONTEXT_MIX)?, peer("jpeg2000")?);
    let rows = [
        ("context-mix", best),
        ("AVIF", peer("avif")?),
        ("spiht-ac", ours(Codec::SPIHT_AC)?),
        ("OpenJPEG", openjpeg),
    ];

    let mut plot =
        Plot::new("Source coding, 24 Kodak pictures", "KiB", "Mean PSNR above OpenJPEG, dB");
    println!("| Bytes | {} |", BYTES.map(|bytes| bytes.to_string()).join(" | "));
    println!("|---{}|", "|---".repeat(BYTES.len()));
    for (name, row) in rows {
        println!("| {name} | {} |", row.map(|db| format!("{db:.2}")).join(" | "));
        plot.line(name, (0..BYTES.len()).map(|i| (BYTES[i] as f64 / 1024.0, row[i] - openjpeg[i])));
    }
    args.folders.save("context-mix-codecs", &plot)?;

    let mut targets = Targets::default();
    for ((bytes, db), target) in BYTES.into_iter().zip(best).zip(TARGETS_DB) {
        targets.at_least(&format!("context-mix at {bytes} bytes, dB"), db, target);
    }
    targets.finish()
}

/// Decodes prefixes of one stream.
fn prefixes(codec: Codec, picture: &Picture) -> Result<Row> {
    let stream = codec.encode_bare(picture, BYTES[BYTES.len() - 1])?.bytes;
    let mut row = Row::default();
    for (db, bytes) in row.iter_mut().zip(BYTES) {
        let decoded = Codec::decode_bare(&stream[..bytes.min(stream.len())], Limits::default())?;
        *db = psnr_db(picture, &decoded.context("the prefix gives no picture")?)?;
    }
    Ok(row)
}

/// A peer's PSNR on the line through its two nearest points, over the logarithm of the size.
fn interpolate(points: &[Record], image: &str, codec: &str) -> Result<Row> {
    let container = if codec == "avif" { AVIF_CONTAINER_BYTES } else { 0.0 };
    let own =
        points.iter().filter(|point| point.text("image") == image && point.text("codec") == codec);
    let own =
        own.map(|point| Ok(((point.number("bytes")? - container).ln(), point.number("psnr_db")?)));
    let mut own = own.collect::<Result<Vec<_>>>()?;
    own.sort_by(|a, b| a.0.total_cmp(&b.0));
    ensure!(own.len() >= 2, "points.csv needs two points of {codec} for {image}");
    Ok(BYTES.map(|bytes| on_line(&own, (bytes as f64).ln())))
}

fn means(rows: &[Row]) -> Result<Row> {
    let mut means = Row::default();
    for (column, result) in means.iter_mut().enumerate() {
        *result = mean(&rows.iter().map(|row| row[column]).collect::<Vec<_>>())?;
    }
    Ok(means)
}
