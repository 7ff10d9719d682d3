#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;

// Section and table numbers in this crate are those of ITU-T T.800, which is ISO/IEC 15444-1.
mod block;
mod codestream;
mod color;
mod complete;
mod decode;
mod encode;
pub mod interleave;
mod mq;
mod packet;
mod rect;
mod source;
mod tile;
mod wavelet;

pub use codestream::is_jpeg2000;
pub use complete::complete;
pub use encode::{EncodeOptions, encode};
pub use source::Jpeg2000;
pub use wavelet::Wavelet;

type Result<T, E = ulp_core::SourceError> = core::result::Result<T, E>;

fn vector_level() -> fearless_simd::Level {
    fearless_simd::Level::try_detect().unwrap_or(fearless_simd::Level::baseline())
}
