#![doc = include_str!("../README.md")]
#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

extern crate alloc;

mod codec;
mod error;
mod limits;
mod note;
mod prefix_forecast;
mod receiver;
mod reception;
mod scheme;
mod scheme_name;
mod sender;
mod setting;
mod transmission;
mod tuning;

pub use codec::{BareStream, Codec};
pub use error::{Error, MAX_NOTE_BYTES};
pub use limits::Limits;
pub use receiver::{Arrival, Outcome, Receiver};
pub use reception::{Reception, ReceptionId};
pub use scheme::Scheme;
#[cfg(feature = "turbo")]
pub use scheme::Turbo;
pub use sender::Sender;
pub use setting::Setting;
pub use transmission::{Forecast, Protection, Transmission};
pub use tuning::Tuning;
/// The algorithms that share protection among streams.
///
#[doc(inline)]
pub use ulp_allocators as allocators;
/// Models of lossy links.
///
#[doc(inline)]
pub use ulp_channel_models as loss;
/// The version of `rand` whose generators [`LossEstimator::sample`] takes.
#[doc(no_inline)]
pub use ulp_core::rand;
pub use ulp_core::{
    Allocation, Allocator, Assignment, CodecId, DecodeLimits, EncodeHints, Encoded,
    Error as ModelError, Floor, Layer, LossEstimator, LossPmf, MAX_PACKETS, MAX_STREAMS,
    PrefixForecast, Problem, ProgressiveSource, QualityCurve, SourceError, UnknownName,
    check_packets,
};
/// JPEG 2000, and the options of [`Scheme::Interleave`].
///
#[cfg(feature = "jpeg2000")]
#[doc(inline)]
pub use ulp_jpeg2k_lite as jpeg2000;
pub use ulp_raster::{Color, Error as PictureError, Picture, Shape, psnr_db, squared_error};
/// Said and Pearlman's SPIHT, and the packetized zerotrees of [`Scheme::Pzw`].
///
#[cfg(feature = "spiht")]
#[doc(inline)]
pub use ulp_spiht as spiht;
/// Bytes to packets and back, and the framing of packets on a stream of bytes.
///
#[doc(inline)]
pub use ulp_stream_packer as packer;
pub use ulp_stream_packer::{Callsign, Message, PacketState, Profile};
/// Davis and Danskin's coder, and the options of [`Scheme::Subband`].
///
#[cfg(feature = "subband")]
#[doc(inline)]
pub use ulp_subband as subband;
/// The codes of [`Scheme::Turbo`].
///
#[cfg(feature = "turbo")]
#[doc(inline)]
pub use ulp_turbo as turbo;

/// A coder of pictures that senders and receivers can share.
type SharedCodec = alloc::sync::Arc<dyn ProgressiveSource<Item = Picture> + Send + Sync>;
