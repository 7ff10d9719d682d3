//! The papers' tables and figures, made again with our code.

mod davis;
mod mohr;
pub(crate) mod stankovic;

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
}

#[derive(clap::Args, Debug)]
pub(crate) struct Reproduce {
    paper: Paper,
    #[command(flatten)]
    folders: Folders,
}

impl Reproduce {
    pub(crate) fn run(&self) -> Result<()> {
        let run = match self.paper {
            Paper::Davis => davis::run,
            Paper::Mohr => mohr::run,
            Paper::Stankovic => stankovic::run,
        };
        let mut targets = Targets::default();
        run(&self.folders, &mut targets)?;
        targets.finish()
    }
}
