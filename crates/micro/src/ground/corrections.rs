//! The last part of a codestream from a picture in memory: what each sample still lacks to be exact.

use alloc::vec::Vec;

use ulp_raster::Picture;

use crate::codec::{model::Answer, steps::code_signed};

/// Codes the difference of each sample of `decoded` from the `truth`, which a decoder lacks. Returns the samples,
/// corrected as far as the codestream goes.
pub(crate) fn code(
    decoded: &Picture,
    truth: Option<&Picture>,
    answers: &mut dyn Answer,
) -> Vec<u16> {
    let (mut samples, peak) = (decoded.samples().to_vec(), decoded.shape().peak().into());
    // Sixteen times the recent size of the differences, which chooses the code.
    let mut recent = 0u32;
    for (index, sample) in samples.iter_mut().enumerate() {
        let wanted =
            truth.map_or(0, |truth| i32::from(truth.samples()[index]) - i32::from(*sample));
        let Some(difference) = code_signed(answers, wanted, (recent / 16 + 1).ilog2()) else {
            break;
        };
        *sample = (i32::from(*sample) + difference).clamp(0, peak) as u16;
        recent = recent - recent / 16 + difference.unsigned_abs().min(0xFFFF);
    }
    samples
}
