//! From a picture to a codestream.

mod allocate;
mod analysis;
mod assemble;
mod options;

use alloc::vec::Vec;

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

/// Steps are given as errors in pixels. At this one nearly every sample comes out exact.
const FINEST_STEP: f64 = 0.25;
/// With a coarser step than this the exact picture is too far off to be worth a try.
const NEARLY_EXACT_STEP: f64 = 2.0;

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
    let reversible = || Analysis::new(picture, Wavelet::Reversible, options).code_blocks(1.0);
    if options.wavelet == Some(Wavelet::Reversible) {
        return reversible()?.fit(tariff);
    }
    // Planes far below the cut would be coded only to be thrown away, so the step is as coarse as leaves a choice.
    let budget = options.max_bytes;
    let ample = budget.saturating_add((budget / 4).min(picture.shape().samples() / 16));
    let analysis = Analysis::new(picture, Wavelet::Irreversible, options);
    let mut step = (analysis.threshold_for(budget) / 2.0).max(FINEST_STEP);
    let mut may_be_exact = options.wavelet.is_none();
    loop {
        if may_be_exact && step < NEARLY_EXACT_STEP {
            may_be_exact = false;
            if let Some(exact) = reversible()?.whole(tariff) {
                return Ok(exact);
            }
        }
        let coded = analysis.code_blocks(step)?;
        if coded.body_bytes() >= ample || step <= FINEST_STEP {
            return coded.fit(tariff);
        }
        step = (step / if coded.body_bytes() < budget / 2 { 4.0 } else { 2.0 }).max(FINEST_STEP);
    }
}
