//! Wu, Bilgin, Pu and Marcellin, *Robust Transmission of JPEG2000 Codestreams over Packet Erasure Channels*.

mod claims;
mod curves;
pub(crate) mod settings;
mod tables;
mod trials;

use anyhow::{Result, ensure};
use curves::Panel;

use self::settings::{FEWEST_TRIALS, PACKETS, PICTURES};
use crate::report::{Folders, Targets};

/// The paper ran 2,000. This many take some minutes.
pub(crate) const DEFAULT_TRIALS: usize = 12;

/// With no trials, only the tables are made.
pub(crate) fn run(folders: &Folders, trials: usize, targets: &mut Targets) -> Result<()> {
    ensure!(
        trials == 0 || trials >= FEWEST_TRIALS,
        "so few trials give no useful interval: use --trials {FEWEST_TRIALS} or more, or 0 for the tables alone"
    );
    tables::run(folders, targets)?;
    if trials == 0 {
        return Ok(());
    }
    let mut panels = Vec::new();
    for name in PICTURES {
        let picture = folders.picture(&format!("{name}.pgm"))?;
        for packets in PACKETS {
            let panel = Panel::measure(&picture, packets, trials, panels.len() as u64)?;
            panel.report(folders, name, packets)?;
            panels.push(panel);
        }
    }
    claims::report(&panels);
    Ok(())
}
