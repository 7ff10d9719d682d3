//! Davis and Danskin, *Joint Source and Channel Coding for Image Transmission Over Lossy Packet Networks*.
//!
//! Every PSNR here is that of the expected squared error, as in the paper.

mod analytic;
mod packets;
mod search;
mod settings;

use anyhow::{Context, Result};
use ulp_allocators::GaussianSource;
use ulp_channel_models::Binomial;
use ulp_core::{DecodeLimits, LossEstimator, ProgressiveSource};
use ulp_raster::{Picture, psnr_db};
use ulp_subband::Subband;

use self::settings::LOSS_RATE;
use crate::report::{Folders, Targets};

pub(crate) fn run(folders: &Folders, targets: &mut Targets) -> Result<()> {
    let lena = folders.picture("lena.pgm")?;
    without_loss(&lena, targets)?;
    large_n()?;
    let study = analytic::Study::new(&lena, folders);
    analytic::run(&study, targets)?;
    search::run(&study, targets)?;
    packets::run(&lena, targets)
}

fn without_loss(lena: &Picture, targets: &mut Targets) -> Result<()> {
    for (bits, target_db) in [(0.25, 33.1), (0.5, 36.3), (1.0, 39.4)] {
        let stream =
            Subband.encode(lena, (bits * lena.shape().pixels() as f64 / 8.0) as usize)?.bytes;
        let decoded = Subband.decode(&stream, DecodeLimits::default())?.context("no picture")?;
        targets.at_least(
            &format!("no loss, {bits} bits a pixel, dB"),
            psnr_db(lena, &decoded)?,
            target_db,
        );
    }
    Ok(())
}

fn large_n() -> Result<()> {
    println!("\nSection 2.1: the best share of data for Gaussian samples at 10% loss");
    println!("packets  bits  equation 7  equation 6  optimum");
    for packets in [10, 100, 1000, 10_000, 65_535] {
        let loss = Binomial::new(LOSS_RATE)?.pmf(packets)?;
        for bits in [1.0, 4.0] {
            let source = GaussianSource::new(bits)?;
            println!(
                "{packets:7}  {bits:4}  {:10.4}  {:10.4}  {:7.4}",
                GaussianSource::limiting_rate(&loss),
                source.estimated_rate(&loss),
                source.best_rate(&loss),
            );
        }
    }
    Ok(())
}
