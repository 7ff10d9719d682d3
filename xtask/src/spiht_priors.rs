//! Fits SPIHT's priors to a folder of photographs, and writes them as Rust source.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use ulp_raster::{Color, Picture, Shape};
use ulp_spiht::training;
use ulp_testkit::pictures;

const PRIORS_FILE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../crates/spiht/src/priors.rs");

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A folder that holds only photographs
    #[arg(long, value_name = "DIR")]
    images: PathBuf,
    /// The file to write, in place of the crate's own priors.rs
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let pictures = training_pictures(&args.images)?;
    let stream = training::stream_priors(&pictures).context("a photograph is too small")?;
    let packets = training::packet_priors(&pictures);
    let source = [
        "//! Each context's first probability of a 1, in units of 2⁻⁸. Written by `cargo xtask spiht-priors`.\n",
        &constant("STREAM", "For a whole picture in one stream.", &stream),
        &constant("PACKETS", "For trees that cannot see their neighbours.", &packets),
    ];
    let output = args.output.as_deref().unwrap_or(Path::new(PRIORS_FILE));
    fs::write(output, source.concat())
        .with_context(|| format!("cannot write {}", output.display()))?;
    println!("wrote {}", output.display());
    Ok(())
}

/// Each photograph in grey and then as it is, in order of file name.
fn training_pictures(folder: &Path) -> Result<Vec<Picture>> {
    let entries =
        fs::read_dir(folder).with_context(|| format!("cannot read {}", folder.display()))?;
    let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    ensure!(!paths.is_empty(), "{} holds no photographs", folder.display());
    paths.sort();
    let mut all = Vec::new();
    for path in paths {
        let picture =
            pictures::load(&path).with_context(|| format!("cannot read {}", path.display()))?;
        all.extend([grey(&picture)?, picture]);
    }
    Ok(all)
}

/// The plain mean of a picture's components.
fn grey(picture: &Picture) -> Result<Picture> {
    let shape = Shape::new(picture.width(), picture.height(), Color::Grey, 8)?;
    let planes = picture.shape().planes();
    Ok(pictures::from_fn(shape, |_, x, y| {
        let samples = (0..planes).map(|plane| picture.plane(plane)[y * shape.width() + x]);
        (samples.sum::<u16>() + planes as u16 / 2) / planes as u16
    }))
}

fn constant(name: &str, about: &str, priors: &[u8]) -> String {
    let row = |row: &[u8]| row.iter().map(|prior| format!("{prior:4},")).collect::<String>();
    let rows: String = priors.chunks(24).map(|priors| format!("{}\n", row(priors))).collect();
    format!("\n/// {about}\n#[rustfmt::skip]\npub(crate) const {name}: &[u8] = &[\n{rows}];\n")
}
