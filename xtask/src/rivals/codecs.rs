//! Source coding alone: PSNR at fixed sizes.

use anyhow::{Result, ensure};
use ulp::{Codec, Picture, psnr_db};
use ulp_cli::plot::Plot;

use super::setup::{Args, BYTES, Record, Row, means, on_line, prefixes, print_heading, print_row};
use crate::report::Targets;

/// OpenJPEG's figures plus 1 dB.
const TARGETS_DB: [f64; 4] = [28.05, 30.30, 33.20, 37.00];

/// The sizes in points.csv include this wrapping, which a radio link would not need to send.
const AVIF_CONTAINER_BYTES: f64 = 275.0;

pub(crate) fn run(args: &Args) -> Result<()> {
    let points = args.records("points.csv")?;
    let ours = |codec: Codec| {
        anyhow::Ok(means(&args.for_each_picture(|picture| qualities(codec, picture))?))
    };
    let peer = |codec| {
        let rows = args.names().map(|name| interpolate(&points, &name, codec));
        anyhow::Ok(means(&rows.collect::<Result<Vec<_>>>()?))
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
    print_heading("Bytes");
    for (name, row) in rows {
        print_row(name, row);
        plot.line(name, (0..BYTES.len()).map(|i| (BYTES[i] as f64 / 1024.0, row[i] - openjpeg[i])));
    }
    args.folders.save("context-mix-codecs", &plot)?;

    let mut targets = Targets::default();
    for ((bytes, db), target) in BYTES.into_iter().zip(best).zip(TARGETS_DB) {
        targets.at_least(&format!("context-mix at {bytes} bytes, dB"), db, target);
    }
    targets.finish()
}

fn qualities(codec: Codec, picture: &Picture) -> Result<Row> {
    let mut row = Row::default();
    for (db, decoded) in row.iter_mut().zip(prefixes(codec, picture)?) {
        *db = psnr_db(picture, &decoded)?;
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
