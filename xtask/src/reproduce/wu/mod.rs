//! Wu, Bilgin, Pu and Marcellin, *Robust Transmission of JPEG2000 Codestreams over Packet Erasure Channels*.

mod claims;
mod curves;
mod tables;
mod trials;

use anyhow::{Result, ensure};
use curves::Panel;
use ulp_channel_models::Binomial;
use ulp_core::LossEstimator;
use ulp_jpeg2k_lite::interleave::{self, Options, Sent};
use ulp_raster::Picture;

use crate::report::{Folders, Targets};

/// The paper ran 2,000. This many take some minutes.
pub(crate) const DEFAULT_TRIALS: usize = 12;
const FEWEST_TRIALS: usize = 3;

const PICTURES: [&str; 2] = ["lena", "goldhill"];
/// 1.0005, 0.5024 and 0.2095 bits a pixel.
const PACKETS: [usize; 3] = [683, 343, 143];
/// The payload of an ATM cell.
const PAYLOAD_BYTES: usize = 48;
const BLOCK_SIZES: [usize; 3] = [32, 16, 8];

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

/// The payloads for a link that loses each with this chance.
pub(crate) fn send(
    picture: &Picture,
    packets: usize,
    options: Options,
    chance: f64,
) -> Result<Sent> {
    let loss = Binomial::new(chance)?.pmf(packets)?;
    Ok(interleave::send(picture, packets, PAYLOAD_BYTES, &loss, &options)?)
}
