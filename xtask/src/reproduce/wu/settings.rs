//! The sizes of the paper's experiments.

use anyhow::Result;
use ulp_channel_models::Binomial;
use ulp_core::LossEstimator;
use ulp_jpeg2k_lite::interleave::{self, Options, Sent};
use ulp_raster::Picture;

pub(super) const PICTURES: [&str; 2] = ["lena", "goldhill"];
/// 1.0005, 0.5024 and 0.2095 bits a pixel.
pub(super) const PACKETS: [usize; 3] = [683, 343, 143];
/// The payload of an ATM cell.
pub(super) const PAYLOAD_BYTES: usize = 48;
pub(super) const BLOCK_SIZES: [usize; 3] = [32, 16, 8];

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
