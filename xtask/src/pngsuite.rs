//! Willem van Schaik's PngSuite through the program. Names that start with `x` are damaged on purpose.

use std::{fs, path::PathBuf};

use anyhow::{Context, Result, ensure};

use crate::{program::Bench, report::Targets};

#[derive(clap::Args, Debug)]
pub(crate) struct PngSuite {
    /// The folder of the suite's PNG files
    folder: PathBuf,
}

impl PngSuite {
    pub(crate) fn run(&self) -> Result<()> {
        let bench = Bench::new()?;
        let (mut exact, mut refused, mut targets) = (0, 0, Targets::default());
        for entry in fs::read_dir(&self.folder)
            .with_context(|| format!("reading {}", self.folder.display()))?
        {
            let (name, path) = entry
                .map(|entry| (entry.file_name().to_string_lossy().into_owned(), entry.path()))?;
            if !name.ends_with(".png") {
                continue;
            }
            fs::write(bench.path("in.png"), fs::read(&path)?)?;
            let sent =
                bench.attempt("ulp send in.png -o sent --packet-size 4000 --loss binomial:0.1")?;
            if name.starts_with('x') && sent.status.code() == Some(1) {
                refused += 1;
                continue;
            }
            ensure!(sent.status.success(), "{name}: {}", String::from_utf8_lossy(&sent.stderr));
            bench.run("ulp receive sent -o out.png")?;
            let (shown, got) = (image::open(&path)?, image::open(bench.path("out.png"))?);
            let depth = |image: &image::DynamicImage| {
                image.color().bytes_per_pixel() / image.color().channel_count()
            };
            // Half a step of rounding is allowed where the picture is laid on white.
            let tolerance = 0.501 / if depth(&got) == 1 { 255.0 } else { 65_535.0 } + 1e-6;
            let (shown_pixels, got_pixels) = (shown.to_rgba32f(), got.to_rgb32f());
            let mut pixels = shown_pixels.pixels().zip(got_pixels.pixels());
            let same = pixels
                .all(|(a, b)| (0..3).all(|c| (a[c] * a[3] + 1.0 - a[3] - b[c]).abs() <= tolerance));
            if same
                && depth(&shown) == depth(&got)
                && shown_pixels.dimensions() == got_pixels.dimensions()
            {
                exact += 1;
            } else {
                targets.check(&format!("{name} comes back as it is shown"), false);
            }
        }
        targets.check(
            &format!("{exact} files come back exactly, and {refused} damaged ones are refused"),
            exact > 0,
        );
        targets.finish()
    }
}
