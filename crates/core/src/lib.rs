#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;

mod allocator;
mod assignment;
mod curve;
mod error;
mod loss;
mod name;
mod source;
#[doc(hidden)]
pub mod wire;

pub use allocator::{Allocation, Allocator, Floor, Problem};
pub use assignment::{Assignment, Layer};
pub use curve::QualityCurve;
pub use error::{Error, check_packets};
pub use loss::{LossEstimator, LossPmf};
pub use name::UnknownName;
/// The version of `rand` whose generators [`LossEstimator::sample`] takes.
pub use rand;
pub use source::{
    CodecId, DecodeLimits, EncodeHints, Encoded, PrefixForecast, ProgressiveSource, SourceError,
};

/// The most packets that one message can have.
pub const MAX_PACKETS: usize = 65_535;

/// The most streams, which is the most payload bytes in one packet.
pub const MAX_STREAMS: usize = 65_535;
