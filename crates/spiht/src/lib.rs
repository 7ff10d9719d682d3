#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;

mod band_context;
mod contexts;
mod curve;
mod forest;
mod header;
mod model;
mod oracle;
mod passes;
mod priors;
pub mod pzw;
mod quantizer;
mod recorder;
mod replay;
mod significance;
mod stream;
#[cfg(feature = "unstable-training")]
#[doc(hidden)]
pub mod training;

use ulp_core::{CodecId, DecodeLimits, EncodeHints, Encoded, ProgressiveSource, SourceError};
use ulp_raster::Picture;

use crate::model::Model;

/// SPIHT with one bit of the stream for each decision. Its codec number is 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Spiht;

impl ProgressiveSource for Spiht {
    type Item = Picture;

    fn id(&self) -> CodecId {
        CodecId(1)
    }

    fn encode(&self, picture: &Picture, max_bytes: usize) -> Result<Encoded, SourceError> {
        self.encode_with(picture, max_bytes, EncodeHints::default())
    }

    fn encode_with(
        &self,
        picture: &Picture,
        max_bytes: usize,
        hints: EncodeHints,
    ) -> Result<Encoded, SourceError> {
        stream::encode(picture, max_bytes, hints, &mut Model::even())
    }

    fn decode(&self, prefix: &[u8], limits: DecodeLimits) -> Result<Option<Picture>, SourceError> {
        stream::decode(prefix, limits, &mut Model::even())
    }
}

/// SPIHT with adaptive arithmetic coding of its decisions. Its codec number is 2.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SpihtAc;

impl ProgressiveSource for SpihtAc {
    type Item = Picture;

    fn id(&self) -> CodecId {
        CodecId(2)
    }

    fn encode(&self, picture: &Picture, max_bytes: usize) -> Result<Encoded, SourceError> {
        self.encode_with(picture, max_bytes, EncodeHints::default())
    }

    fn encode_with(
        &self,
        picture: &Picture,
        max_bytes: usize,
        hints: EncodeHints,
    ) -> Result<Encoded, SourceError> {
        stream::encode(picture, max_bytes, hints, &mut Model::adaptive(priors::STREAM))
    }

    fn decode(&self, prefix: &[u8], limits: DecodeLimits) -> Result<Option<Picture>, SourceError> {
        stream::decode(prefix, limits, &mut Model::adaptive(priors::STREAM))
    }
}
