//! Stankovic, Hamzaoui and Saupe, *Fast Algorithm for Optimal Error Protection of Embedded Wavelet Codes*.

mod decoders;
mod pictures;
mod plans;

use anyhow::Result;
pub(crate) use plans::speed_ups;

use crate::report::{Folders, Targets};

/// The packets of the paper's figure 1 and table 2.
const PACKET_BYTES: usize = 256;

/// N for a 512×512 picture at this total rate.
fn packets(bits_per_pixel: f64, packet_bytes: usize) -> usize {
    (bits_per_pixel * 512.0 * 512.0) as usize / (8 * packet_bytes)
}

pub(crate) fn run(folders: &Folders, targets: &mut Targets) -> Result<()> {
    let lena = folders.picture("lena.pgm")?;
    plans::table_1()?;
    plans::example(targets)?;
    folders.save("stankovic-figure-1", &plans::figure_1()?)?;
    pictures::table_2(&lena, targets)?;
    decoders::compare(targets)
}
