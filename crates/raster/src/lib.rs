#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;

mod color;
mod curve;
mod picture;
mod quality;
mod shape;
mod step;

pub use color::ColorAxes;
pub use curve::CurveEstimate;
pub use picture::Picture;
pub use quality::{psnr_db, squared_error};
pub use shape::{Color, Shape};
pub use step::StepScale;

/// Why a picture was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A side is 0, or there are more than [`Shape::MAX_PIXELS`] pixels.
    #[error("a picture cannot be {0}×{1}: it needs 1 to {max} pixels", max = Shape::MAX_PIXELS)]
    Size(usize, usize),
    /// A bit depth outside 1 to 16.
    #[error("samples cannot have {0} bits: use 1 to 16")]
    BitDepth(u8),
    /// The number of samples does not fit the shape.
    #[error("{found} samples were given, but the picture has {needed}")]
    SampleCount {
        /// The samples given.
        found: usize,
        /// The samples that the shape has.
        needed: usize,
    },
    /// A sample does not fit the bit depth.
    #[error("a sample is {found}, but the bit depth allows at most {peak}")]
    SampleValue {
        /// The largest sample given.
        found: u16,
        /// The largest allowed.
        peak: u16,
    },
    /// Two pictures of different shapes were compared.
    #[error("a {0} picture cannot be compared with a {1} one")]
    Mismatch(Shape, Shape),
}

impl From<Error> for ulp_core::SourceError {
    fn from(error: Error) -> Self {
        Self::Invalid(alloc::format!("{error}").into())
    }
}

fn vector_level() -> fearless_simd::Level {
    fearless_simd::Level::try_detect().unwrap_or(fearless_simd::Level::baseline())
}
