//! The whole coder, for any weights. The training program compiles this module too.
//!
//! [`scan`] asks questions about the coefficients and keeps the answers as [`knowledge`]. In the encoder [`truth`]
//! answers them. Both sides price each answer by the [`model`]: a [`mixer`] net that reads a [`context`].
//! [`synthesis`] turns knowledge into a picture, with the help of the [`restorer`] net.

pub(crate) mod activity;
pub(crate) mod context;
pub(crate) mod convolution;
mod decode;
mod encode;
mod gauge;
pub(crate) mod header;
pub(crate) mod knowledge;
pub(crate) mod layout;
pub(crate) mod lows;
pub(crate) mod mixer;
mod model;
pub(crate) mod restorer;
pub(crate) mod scan;
pub(crate) mod synthesis;
mod transcript;
pub(crate) mod truth;
pub(crate) mod weights;

use fearless_simd::Level;

/// The two weight files, and the vector instructions to run them with.
#[derive(Clone, Copy)]
pub(crate) struct Coder<'a> {
    mixer: &'a [u8],
    restorer: &'a [u8],
    pub(crate) vectors: Level,
}

impl<'a> Coder<'a> {
    pub(crate) fn new(mixer: &'a [u8], restorer: &'a [u8]) -> Self {
        Self { mixer, restorer, vectors: Level::try_detect().unwrap_or(Level::baseline()) }
    }
}
