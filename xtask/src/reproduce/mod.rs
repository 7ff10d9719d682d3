//! The papers' tables and figures, made again with our code.

mod coder;
mod davis;
mod mohr;
pub(crate) mod stankovic;
pub(crate) mod wu;

use anyhow::Result;

use crate::report::{Folders, Targets};

/// What to reproduce.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Paper {
    /// Davis and Danskin: quantizers and protection chosen together
    Davis,
    /// Mohr, Riskin and Ladner: unequal loss protection of SPIHT
    Mohr,
    /// Stankovic, Hamzaoui and Saupe: turbo codes on links that flip bits
    Stankovic,
    /// Wu, Bilgin, Pu and Marcellin: JPEG 2000 with erased bits restored by search
    Wu,
}

#[derive(clap::Args, Debug)]
pub(crate) struct Reproduce {
    paper: Paper,
    #[command(flatten)]
    wu: wu::Options,
    #[command(flatten)]
    folders: Folders,
}

impl Reproduce {
    pub(crate) fn run(&self) -> Result<()> {
        let mut targets = Targets::default();
        match self.paper {
            Paper::Davis => davis::run(&self.folders, &mut targets),
            Paper::Mohr => mohr::run(&self.folders, &mut targets),
            Paper::Stankovic => stankovic::run(&self.folders, &mut targets),
            Paper::Wu => wu::run(&self.folders, &self.wu, &mut targets),
        }?;
        targets.finish()
    }
}
