//! A guess at the plan, made before the picture is coded, so that the coder can suit its quantizer to it.

use crate::{Allocator, Error, LossPmf, Problem, QualityCurve, allocators::Lagrangian};

/// About how much of a picture's stream a good plan for this link will hold, which is what most receivers get.
///
/// It plans for a typical curve: the PSNR of a photograph rises about as the fourth root of the bytes.
pub(crate) fn likely_bytes(loss: &LossPmf, payload_bytes: usize) -> Result<usize, Error> {
    let room = loss.packets() * payload_bytes;
    let lengths = (0..=room).step_by(room.div_ceil(128));
    let steps = lengths.map(|bytes| (bytes, ((bytes as u128) << 64).isqrt().isqrt() as f64));
    let curve = QualityCurve::from_steps(steps)?;
    Ok(Lagrangian.allocate(&Problem::new(&curve, loss, payload_bytes)?)?.assignment.capacity())
}
