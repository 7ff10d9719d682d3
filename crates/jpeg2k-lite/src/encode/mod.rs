//! From a picture to a codestream.
//!
//! ```text
//! picture ─ analysis ─▶ every pass of every block ─ allocate ─▶ the passes that fit ─ assemble ─▶ codestream
//! ```

mod allocate;
mod analysis;
mod assemble;
mod coded;
mod cost;
mod options;

use alloc::vec::Vec;
use core::f64::consts::SQRT_2;

use analysis::Analysis;
pub(crate) use assemble::Assembled;
pub(crate) use cost::{CostModel, Unprotected};
pub use options::EncodeOptions;
use ulp_raster::Picture;

use crate::{Result, Wavelet};

/// Steps are in units of a sample. At this one nearly every sample comes out exact.
const FINEST_STEP: f64 = 0.25;

/// Codes a picture as a JPEG 2000 codestream of one tile, with each block cut where that costs the least quality.
///
/// # Errors
/// [`BudgetTooSmall`](ulp_core::SourceError::BudgetTooSmall) if the headers do not fit, and
/// [`Unsupported`](ulp_core::SourceError::Unsupported) if an option is out of range.
pub fn encode(picture: &Picture, options: &EncodeOptions<'_>) -> Result<Vec<u8>> {
    Ok(code(picture, options, &Unprotected)?.bytes)
}

pub(crate) fn code(
    picture: &Picture,
    options: &EncodeOptions<'_>,
    cost_model: &dyn CostModel,
) -> Result<Assembled> {
    options.check()?;
    if options.wavelet != Some(Wavelet::Irreversible) {
        let analysis = Analysis::new(picture, Wavelet::Reversible, options);
        if options.wavelet.is_some() {
            return analysis.code_blocks(1.0)?.fit(cost_model);
        }
        if analysis.significant_bytes() <= options.max_bytes
            && let Some(exact) = analysis.code_blocks(1.0)?.whole(cost_model)
        {
            return Ok(exact);
        }
    }
    code_irreversibly(picture, options, cost_model)
}

fn code_irreversibly(
    picture: &Picture,
    options: &EncodeOptions<'_>,
    cost_model: &dyn CostModel,
) -> Result<Assembled> {
    let (budget, samples) = (options.max_bytes, picture.shape().samples());
    let analysis = Analysis::new(picture, Wavelet::Irreversible, options);
    // Planes far below the cut would be coded only to be thrown away. So start with a coarse step, and refine it until
    // there are somewhat more bytes than the budget to choose from.
    let ample = budget.saturating_add((budget / 4).min(samples / 16));
    let coarsest = (analysis.threshold_for(budget) / SQRT_2).max(FINEST_STEP);
    let mut step = libm::scalbn(1.0, libm::ilogb(coarsest));
    let mut coded = analysis.code_blocks(step)?;
    while coded.body_bytes() < ample && step > FINEST_STEP {
        step = (step / if coded.body_bytes() < budget / 2 { 4.0 } else { 2.0 }).max(FINEST_STEP);
        coded = analysis.code_blocks(step)?;
    }
    let assembled = coded.fit(cost_model)?;
    if coded.body_bytes() > samples / 12 {
        return Ok(assembled);
    }
    // Where the ends of the bit planes fall against the cut changes the PSNR by up to 0.2 dB. So if coding is cheap,
    // also try a step half an octave away.
    let between = if step * SQRT_2 <= coarsest { step * SQRT_2 } else { step / SQRT_2 };
    let other = analysis.code_blocks(between)?.fit(cost_model)?;
    Ok(if other.squared_error < assembled.squared_error { other } else { assembled })
}
