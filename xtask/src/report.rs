//! What every task shares: where pictures come from, where plots go, and how targets are judged.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use ulp_raster::Picture;

use ulp_cli::plot::Plot;

/// The folders that a task reads and writes.
#[derive(clap::Args, Debug)]
pub(crate) struct Folders {
    /// The test pictures: a folder that holds them, or their `classic` and `kodak` folders
    #[arg(long, value_name = "DIR")]
    images: PathBuf,
    /// Where plots go
    #[arg(short, long, value_name = "DIR", default_value = "target/plots")]
    output: PathBuf,
}

impl Folders {
    /// The path of a picture such as `lena.pgm` or `kodim23.png`.
    pub(crate) fn path(&self, name: &str) -> Result<PathBuf> {
        let places = ["", "classic", "kodak"].map(|folder| self.images.join(folder).join(name));
        let missing = || format!("{} has no {name}: check --images", self.images.display());
        places.into_iter().find(|path| path.is_file()).with_context(missing)
    }

    pub(crate) fn picture(&self, name: &str) -> Result<Picture> {
        let path = self.path(name)?;
        ulp_testkit::pictures::load(&path).with_context(|| format!("reading {}", path.display()))
    }

    /// The 24 Kodak pictures.
    pub(crate) fn kodak(&self) -> Result<Vec<Picture>> {
        (1..=24).map(|number| self.picture(&format!("kodim{number:02}.png"))).collect()
    }

    pub(crate) fn save(&self, name: &str, plot: &Plot) -> Result<()> {
        fs::create_dir_all(&self.output)?;
        let path = self.output.join(Path::new(name).with_extension("svg"));
        fs::write(&path, plot.to_svg()?).with_context(|| format!("writing {}", path.display()))?;
        println!("drew {}", path.display());
        Ok(())
    }
}

/// Prints each target as it is judged, and fails at the end if any was missed.
#[derive(Debug, Default)]
pub(crate) struct Targets {
    missed: Vec<String>,
    failed_claims: usize,
}

impl Targets {
    pub(crate) fn at_least(&mut self, what: &str, value: f64, target: f64) {
        self.check(&format!("{what}: {value:.3}, target at least {target}"), value >= target);
    }

    pub(crate) fn at_most(&mut self, what: &str, value: f64, target: f64) {
        self.check(&format!("{what}: {value:.3}, target at most {target}"), value <= target);
    }

    pub(crate) fn check(&mut self, what: &str, met: bool) {
        println!("{} {what}", if met { "ok    " } else { "MISSED" });
        if !met {
            self.missed.push(what.into());
        }
    }

    /// Prints the verdict on a claim of a paper. One that fails is a finding, and no fault of ours.
    pub(crate) fn claim(&mut self, what: &str, holds: bool) {
        println!("{} {what}", if holds { "holds " } else { "FAILS " });
        self.failed_claims += usize::from(!holds);
    }

    pub(crate) fn finish(self) -> Result<()> {
        if self.failed_claims > 0 {
            println!("{} checks of the paper's claims fail", self.failed_claims);
        }
        ensure!(self.missed.is_empty(), "missed:\n  {}", self.missed.join("\n  "));
        Ok(())
    }
}
