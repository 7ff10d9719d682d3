//! The quality of real decodes, for judging a change.

use anyhow::{Context, Result};
use ulp_context_mix::coder::Coder;
use ulp_core::{DecodeLimits, EncodeHints};
use ulp_raster::{Picture, psnr_db};
use ulp_testkit::pictures::crop;

use crate::dissimilarity::Original;

const BYTES: [usize; 4] = [4096, 8192, 16_384, 32_768];

/// Codes the middle 512×512 pixels of each picture once, and decodes prefixes.
pub(crate) fn print(coder: Coder<'_>, pictures: &[Picture]) -> Result<()> {
    let (mut psnrs_db, mut dissimilarities) = ([0.0; BYTES.len()], [1.0; BYTES.len()]);
    let (share, mut worst_miss) = (1.0 / pictures.len() as f64, 0.0f64);
    for picture in pictures {
        let picture = crop(picture, picture.width().min(512), picture.height().min(512));
        let original = Original::new(&picture);
        let encoded =
            coder.encode(&picture, BYTES[BYTES.len() - 1], EncodeHints::default(), None)?;
        let curve = encoded.true_curve().context("no curve of PSNR")?;
        for (index, bytes) in BYTES.into_iter().enumerate() {
            let prefix = &encoded.bytes[..bytes.min(encoded.bytes.len())];
            let decoded = coder.decode(prefix, DecodeLimits::default())?.context("no picture")?;
            let quality = psnr_db(&picture, &decoded)?;
            psnrs_db[index] += share * quality;
            dissimilarities[index] *= original.dissimilarity(&decoded).powf(share);
            worst_miss = worst_miss.max((quality - curve.at(bytes)).abs());
        }
    }
    println!("{psnrs_db:.3?} dB at {BYTES:?} bytes; the curve is within {worst_miss:.3} dB");
    println!("{dissimilarities:.3?} is the geometric mean of the visible error");
    Ok(())
}
