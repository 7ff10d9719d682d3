#![doc = include_str!("../README.md")]
#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

extern crate alloc;

mod codec;
mod error;
mod limits;
mod receiver;
mod reception;
mod scheme;
mod sender;
mod transmission;

pub use codec::Codec;
pub use error::Error;
pub use limits::Limits;
pub use receiver::{Arrival, Outcome, Receiver};
pub use reception::{Reception, ReceptionId};
pub use scheme::Scheme;
#[cfg(feature = "turbo")]
pub use scheme::Turbo;
pub use sender::Sender;
pub use transmission::Transmission;
pub use ulp_allocators as allocators;
pub use ulp_channel_models as loss;
pub use ulp_core::{
    Allocation, Allocator, Assignment, CodecId, DecodeLimits, Encoded, Error as ModelError, Floor,
    Layer, LossEstimator, LossPmf, MAX_PACKETS, Problem, ProgressiveSource, QualityCurve,
    SourceError, rand,
};
#[cfg(feature = "jpeg2000")]
pub use ulp_jpeg2k_lite as jpeg2000;
pub use ulp_raster::{Color, Error as PictureError, Picture, Shape, psnr_db};
pub use ulp_stream_packer::{self as packer, Callsign, Message, Profile};
#[cfg(feature = "subband")]
pub use ulp_subband as subband;
#[cfg(feature = "turbo")]
pub use ulp_turbo as turbo;

/// A coder of pictures that senders and receivers can share.
type SharedCodec = alloc::sync::Arc<dyn ProgressiveSource<Item = Picture> + Send + Sync>;
