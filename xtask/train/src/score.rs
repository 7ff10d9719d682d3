//! The quality of real decodes, for judging a change.

use anyhow::{Context, Result};
use ulp_core::{DecodeLimits, EncodeHints};
use ulp_raster::{Picture, psnr_db};
use ulp_testkit::pictures::crop;

use crate::coder::Coder;

const BYTES: [usize; 4] = [4096, 8192, 16_384, 32_768];

/// Codes the middle 512×512 pixels of each picture once, and decodes prefixes.
pub(crate) fn print(coder: Coder<'_>, pictures: &[Picture]) -> Result<()> {
    let mut means = [0.0; BYTES.len()];
    let mut worst_miss = 0.0f64;
    for picture in pictures {
        let picture = crop(picture, picture.width().min(512), picture.height().min(512));
        let encoded = coder.encode(&picture, BYTES[BYTES.len() - 1], EncodeHints::default())?;
        for (mean, bytes) in means.iter_mut().zip(BYTES) {
            let prefix = &encoded.bytes[..bytes.min(encoded.bytes.len())];
            let decoded = coder.decode(prefix, DecodeLimits::default())?.context("no picture")?;
            let quality = psnr_db(&picture, &decoded)?;
            *mean += quality / pictures.len() as f64;
            worst_miss = worst_miss.max((quality - encoded.curve.at(bytes)).abs());
        }
    }
    println!("{means:.3?} dB at {BYTES:?} bytes; the curve is within {worst_miss:.3} dB");
    Ok(())
}
