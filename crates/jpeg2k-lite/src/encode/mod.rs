//! From a picture to a codestream.

mod allocate;
mod analysis;
mod assemble;
mod options;

use alloc::vec::Vec;
use core::f64::consts::SQRT_2;

use analysis::Analysis;
pub(crate) use assemble::Written;
pub use options::EncodeOptions;
use ulp_raster::Picture;

use crate::{Result, Wavelet};

/// What a codestream takes out of the budget, which is more than its length if its header is protected.
pub(crate) trait Tariff {
    /// The cost in bytes of a codestream with so many bytes up to SOD, and so many after.
    fn cost(&self, header_bytes: usize, body_bytes: usize) -> usize;

    /// About what one more byte of packet headers costs.
    fn header_price(&self) -> f64;
}

/// Each byte costs one.
pub(crate) struct Plain;

impl Tariff for Plain {
    fn cost(&self, header_bytes: usize, body_bytes: usize) -> usize {
        header_bytes + body_bytes
    }

    fn header_price(&self) -> f64 {
        1.0
    }
}

/// Steps are in units of a sample. At this one nearly every sample comes out exact.
const FINEST_STEP: f64 = 0.25;

/// Codes a picture as a JPEG 2000 codestream of one tile, with each block cut where that costs the least quality.
///
/// # Errors
/// [`BudgetTooSmall`](ulp_core::SourceError::BudgetTooSmall) if the headers do not fit, and
/// [`Unsupported`](ulp_core::SourceError::Unsupported) if an option is out of range.
pub fn encode(picture: &Picture, options: &EncodeOptions<'_>) -> Result<Vec<u8>> {
    Ok(code(picture, options, &Plain)?.bytes)
}

pub(crate) fn code(
    picture: &Picture,
    options: &EncodeOptions<'_>,
    tariff: &dyn Tariff,
) -> Result<Written> {
    options.check()?;
    if options.wavelet != Some(Wavelet::Irreversible) {
        let analysis = Analysis::new(picture, Wavelet::Reversible, options);
        if options.wavelet.is_some() {
            return analysis.code_blocks(1.0)?.fit(tariff);
        }
        if analysis.significant_bytes() <= options.max_bytes
            && let Some(exact) = analysis.code_blocks(1.0)?.whole(tariff)
        {
            return Ok(exact);
        }
    }
    code_irreversibly(picture, options, tariff)
}

fn code_irreversibly(
    picture: &Picture,
    options: &EncodeOptions<'_>,
    tariff: &dyn Tariff,
) -> Result<Written> {
    let (budget, samples) = (options.max_bytes, picture.shape().samples());
    let analysis = Analysis::new(picture, Wavelet::Irreversible, options);
    // Planes far below the cut would be coded only to be thrown away, so the step is as coarse as leaves a choice.
    let ample = budget.saturating_add((budget / 4).min(samples / 16));
    let coarsest = (analysis.threshold_for(budget) / SQRT_2).max(FINEST_STEP);
    let mut step = libm::scalbn(1.0, libm::ilogb(coarsest));
    let mut coded = analysis.code_blocks(step)?;
    while coded.body_bytes() < ample && step > FINEST_STEP {
        step = (step / if coded.body_bytes() < budget / 2 { 4.0 } else { 2.0 }).max(FINEST_STEP);
        coded = analysis.code_blocks(step)?;
    }
    let written = coded.fit(tariff)?;
    if coded.body_bytes() > samples / 12 {
        return Ok(written);
    }
    // Where the bit planes fall against the cut is worth up to 0.2 dB. So when it is cheap, planes half way between
    // the powers of two get a try too.
    let between = if step * SQRT_2 <= coarsest { step * SQRT_2 } else { step / SQRT_2 };
    let other = analysis.code_blocks(between)?.fit(tariff)?;
    Ok(if other.squared_error < written.squared_error { other } else { written })
}
