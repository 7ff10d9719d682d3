//! The header of a stream.
//!
//! ```text
//! │ the picture's shape │ scale of the steps: 3 bits │ top plane − lowest top plane: 5 bits │
//! ```

use alloc::vec::Vec;

use ulp_core::{DecodeLimits, SourceError};
use ulp_raster::{Shape, StepScale};

use crate::quantizer::LOWEST_PLANE;

const TOP_BITS: u8 = 5;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Header {
    pub(crate) shape: Shape,
    pub(crate) scale: StepScale,
    /// The first plane of the stream.
    pub(crate) top: u8,
}

/// The lowest of the 32 planes that a header can name. No coefficient reaches past the highest, 2^(depth + 15).
fn lowest_top(shape: Shape) -> u8 {
    LOWEST_PLANE + shape.bit_depth().saturating_sub(8)
}

impl Header {
    /// The header for coefficients that have been divided by `scale`, and of which none is significant above plane
    /// `top`.
    pub(crate) fn new(shape: Shape, scale: StepScale, top: u8) -> Self {
        Self { shape, scale, top: top.max(lowest_top(shape)) }
    }

    /// The length of any header for this shape.
    pub(crate) fn len(shape: Shape) -> usize {
        Self::new(shape, StepScale::default(), 0).to_bytes().len()
    }

    pub(crate) fn to_bytes(self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.shape.write(&mut bytes);
        bytes.push(self.scale.to_bits() << TOP_BITS | (self.top - lowest_top(self.shape)));
        bytes
    }

    /// The header and the bytes after it, or `None` if it is cut short.
    pub(crate) fn read(
        bytes: &[u8],
        limits: DecodeLimits,
    ) -> Result<Option<(Self, &[u8])>, SourceError> {
        let Some((shape, [byte, body @ ..])) = Shape::read(bytes, limits)? else { return Ok(None) };
        let top = lowest_top(shape) + byte % (1 << TOP_BITS);
        Ok(Some((Self { shape, scale: StepScale::from_bits(byte >> TOP_BITS), top }, body)))
    }
}
