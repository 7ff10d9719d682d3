//! Quality by eye, as two measures judge it: SSIMULACRA2 and Butteraugli.

use std::process::Command;

use anyhow::{Context, Result};
use ssimulacra2::{ColorPrimaries, Rgb, TransferCharacteristic, compute_frame_ssimulacra2};
use tempfile::TempDir;
use ulp::{Codec, Picture, psnr_db};

use super::setup::{Args, BYTES, Row, mean, means, prefixes, print_heading, print_row};
use crate::{
    program::{succeed, to_pnm},
    report::Targets,
};

/// The least lead over AVIF, in points of SSIMULACRA2.
const LEAST_LEAD: f64 = 1.0;

#[derive(Default)]
struct Figures {
    ssimulacra2: Row,
    /// Butteraugli's distance at the worst place, and its 3-norm over the picture. Less is better.
    butteraugli_max: Row,
    butteraugli_norm: Row,
    psnr_db: Row,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let records = args.records("visual.csv")?;
    let mut avif = Vec::new();
    for bytes in BYTES {
        avif.push(args.figures(&records, "avif_ssimulacra2", |record| {
            record.text("bytes") == bytes.to_string()
        })?);
    }
    let visual = args.for_each_picture(|picture| measure(Codec::VISUAL, picture))?;
    let default = args.for_each_picture(|picture| measure(Codec::CONTEXT_MIX, picture))?;
    let compare = |title: &str, figure: fn(&Figures) -> Row| {
        let rows =
            [&visual, &default].map(|all| means(&all.iter().map(figure).collect::<Vec<_>>()));
        print_row(&format!("{title}, `--tune visual`"), rows[0]);
        print_row(&format!("{title}, `--tune psnr`"), rows[1]);
        rows
    };

    print_heading("Bytes");
    let [ours, _] = compare("SSIMULACRA2", |figures| figures.ssimulacra2);
    let theirs: Row = std::array::from_fn(|size| mean(&avif[size]));
    print_row("SSIMULACRA2, AVIF", theirs);
    let norms = compare("Butteraugli 3-norm", |figures| figures.butteraugli_norm);
    let maxima = compare("Butteraugli maximum", |figures| figures.butteraugli_max);
    compare("PSNR", |figures| figures.psnr_db);

    let mut targets = Targets::default();
    for (size, bytes) in BYTES.into_iter().enumerate() {
        let won = visual
            .iter()
            .zip(&avif[size])
            .filter(|(ours, theirs)| ours.ssimulacra2[size] > **theirs);
        let what = format!("lead over AVIF at {bytes} bytes, with {} pictures won", won.count());
        targets.at_least(&what, ours[size] - theirs[size], LEAST_LEAD);
        let what = format!("Butteraugli 3-norm at {bytes} bytes, visual over psnr");
        targets.at_most(&what, norms[0][size] / norms[1][size], 1.0);
    }
    // The maximum rests on one spot of each picture, so it is judged over all sizes together.
    let [visual, default] = maxima.map(|row| mean(&row));
    targets.at_most("Butteraugli maximum, visual over psnr", visual / default, 1.0);
    targets.finish()
}

fn measure(codec: Codec, original: &Picture) -> Result<Figures> {
    let mut figures = Figures::default();
    for (size, decoded) in prefixes(codec, original)?.iter().enumerate() {
        figures.ssimulacra2[size] =
            compute_frame_ssimulacra2(to_srgb(original)?, to_srgb(decoded)?)?;
        [figures.butteraugli_max[size], figures.butteraugli_norm[size]] =
            butteraugli(original, decoded)?;
        figures.psnr_db[size] = psnr_db(original, decoded)?;
    }
    Ok(figures)
}

fn to_srgb(picture: &Picture) -> Result<Rgb> {
    let samples = picture.to_u8();
    let pixels = samples
        .as_chunks::<3>()
        .0
        .iter()
        .map(|pixel| pixel.map(|sample| f32::from(sample) / 255.0));
    let (width, height) = (picture.width(), picture.height());
    Ok(Rgb::new(
        pixels.collect(),
        width,
        height,
        TransferCharacteristic::SRGB,
        ColorPrimaries::BT709,
    )?)
}

/// The maximum and the 3-norm, from libjxl's program.
fn butteraugli(original: &Picture, decoded: &Picture) -> Result<[f64; 2]> {
    let folder = TempDir::new()?;
    let mut command = Command::new("butteraugli_main");
    for (name, picture) in [("original.ppm", original), ("decoded.ppm", decoded)] {
        std::fs::write(folder.path().join(name), to_pnm(picture))?;
        command.arg(folder.path().join(name));
    }
    let output = succeed(&mut command).context("Butteraugli is in Debian's libjxl-devtools")?;
    let text = String::from_utf8(output.stdout)?;
    let (maximum, norm) =
        text.split_once("3-norm:").with_context(|| format!("butteraugli_main printed {text:?}"))?;
    Ok([maximum.trim().parse()?, norm.trim().parse()?])
}
