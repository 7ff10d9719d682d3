//! Wu, Bilgin, Pu and Marcellin, *Robust Transmission of JPEG2000 Codestreams over Packet Erasure Channels*.

mod claims;
mod curves;
mod figures;
pub(crate) mod settings;
mod tables;
mod trials;

use std::sync::Mutex;

use anyhow::{Result, ensure};
use rayon::prelude::*;

use self::{
    curves::Panel,
    settings::{PACKETS, PICTURES},
    trials::Channel,
};
use crate::report::{Folders, Targets};

#[derive(clap::Args, Debug)]
pub(crate) struct Options {
    /// For wu: add transmissions until the 95% intervals of the main curves are within this many dB
    #[arg(long, value_name = "DB", default_value_t = 0.5)]
    margin: f64,
    /// For wu: print the tables, and leave out the figures, which take long
    #[arg(long)]
    tables_only: bool,
}

pub(crate) fn run(folders: &Folders, options: &Options, targets: &mut Targets) -> Result<()> {
    ensure!(options.margin > 0.0, "--margin must be more than 0");
    tables::run(folders, targets)?;
    if options.tables_only {
        return Ok(());
    }
    let cases: Vec<_> = PICTURES.iter().flat_map(|name| PACKETS.map(|n| (*name, n))).collect();
    let printing = Mutex::new(());
    let measure = |(seed, &(name, packets)): (usize, &(&str, usize))| {
        let picture = &folders.picture(&format!("{name}.pgm"))?;
        let channel = Channel { picture, packets, seed: seed as u64 };
        let panel = Panel::measure(&channel, options.margin)?;
        let _turn = printing.lock();
        figures::report(&panel, folders, name)?;
        Ok(panel)
    };
    let panels = cases.par_iter().with_max_len(1).enumerate().map(measure);
    let panels = panels.collect::<Result<Vec<_>>>()?;
    claims::report(&panels, targets);
    let widest = panels.iter().map(Panel::widest_margin_db).fold(0.0, f64::max);
    println!("\nThe widest margin of a main curve is {widest:.2} dB");
    Ok(())
}
