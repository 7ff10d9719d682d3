//! Our own decoder, as the checks call it.

use anyhow::{Context, Result};
use ulp_core::{DecodeLimits, ProgressiveSource};
use ulp_jpeg2k_lite::Jpeg2000;
use ulp_raster::Picture;

/// Decodes a file that must give a picture.
pub(crate) fn decode(file: &[u8]) -> Result<Picture> {
    Jpeg2000.decode(file, DecodeLimits::default())?.context("the codestream gives no picture")
}
