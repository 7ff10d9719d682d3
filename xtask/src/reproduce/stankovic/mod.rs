//! Stankovic, Hamzaoui and Saupe, *Fast Algorithm for Optimal Error Protection of Embedded Wavelet Codes*.

mod decoders;
mod pictures;
mod plans;
mod settings;

use anyhow::Result;
pub(crate) use plans::speed_ups;

use crate::report::{Folders, Targets};

pub(crate) fn run(folders: &Folders, targets: &mut Targets) -> Result<()> {
    let lena = folders.picture("lena.pgm")?;
    plans::table_1()?;
    plans::example(targets)?;
    folders.save("stankovic-figure-1", &plans::figure_1()?)?;
    pictures::table_2(&lena, targets)?;
    decoders::compare(targets)
}
