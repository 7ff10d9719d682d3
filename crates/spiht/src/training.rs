//! Fits the probabilities with which the contexts start. `cargo xtask spiht-priors` writes them to `priors.rs`.
//!
//! Other priors are another format. This module is outside the compatibility promise.

use alloc::{vec, vec::Vec};
use core::convert::Infallible;

use ulp_core::{CodecId, DecodeLimits, EncodeHints, Encoded, ProgressiveSource, SourceError};
use ulp_raster::Picture;

use crate::{contexts::CONTEXTS, forest::Forest, model::Model, pzw, stream};

/// The bits a pixel at which every picture is coded in each round. The first round only warms the model up.
const ROUNDS: [f64; 5] = [1.0, 0.2, 0.8, 0.1, 0.4];

/// SPIHT as the papers use it: its adaptive arithmetic coder starts with no priors, and its steps are powers of two.
///
/// It is for comparisons, and has a number from the range that is free for private use.
#[derive(Clone, Copy, Debug)]
pub struct Untrained;

impl ProgressiveSource for Untrained {
    type Item = Picture;

    fn id(&self) -> CodecId {
        CodecId(255)
    }

    fn encode(&self, picture: &Picture, max_bytes: usize) -> Result<Encoded, SourceError> {
        stream::encode(picture, max_bytes, EncodeHints::default(), &mut Model::adaptive(&[]))
    }

    fn decode(&self, prefix: &[u8], limits: DecodeLimits) -> Result<Option<Picture>, SourceError> {
        stream::decode(prefix, limits, &mut Model::adaptive(&[]))
    }
}

/// The priors for a whole picture in one stream.
///
/// # Errors
/// A picture is so small that a round's budget cannot hold its header.
pub fn stream_priors(pictures: &[Picture]) -> Result<Vec<u8>, SourceError> {
    fit(pictures, |picture, bytes, model| {
        stream::encode(picture, bytes, EncodeHints::default(), model).map(drop)
    })
}

/// The priors for packetized zerotrees.
pub fn packet_priors(pictures: &[Picture]) -> Vec<u8> {
    let Ok(priors) = fit(pictures, |picture, bytes, model| {
        let packets = bytes.div_ceil(128).max(1);
        let forest = Forest::new(picture.shape(), pzw::deepest_levels(picture.shape(), packets));
        pzw::pack(picture, &forest, packets, 64, model);
        Ok::<(), Infallible>(())
    });
    priors
}

/// Lets one model learn from all pictures in turn. A context's prior is the mean of the probabilities that it has
/// after each picture, in units of 2⁻⁸.
fn fit<E>(
    pictures: &[Picture],
    code: impl Fn(&Picture, usize, &mut Model) -> Result<(), E>,
) -> Result<Vec<u8>, E> {
    let mut model = Model::adaptive(&[]);
    let (mut sums, mut count) = (vec![0.0; CONTEXTS], 0.0);
    for (round, bits) in ROUNDS.into_iter().enumerate() {
        for picture in pictures {
            code(picture, (bits * picture.shape().pixels() as f64 / 8.0) as usize, &mut model)?;
            if round > 0 {
                for (sum, bit) in sums.iter_mut().zip(*model.bits) {
                    *sum += f64::from(bit.probability());
                }
                count += 1.0;
            }
        }
    }
    Ok(sums.iter().map(|sum| libm::round(sum / count / 256.0).clamp(1.0, 255.0) as u8).collect())
}
