//! What the analytic experiment and the one with real packets share.

use ulp_allocators::tables::Grain;

/// The only packet size that the paper names.
pub(super) const PAYLOAD_BYTES: usize = 576;
pub(super) const LOSS_RATE: f64 = 0.1;
pub(super) const GRAINS: [(Grain, &str); 3] = [
    (Grain::Uniform, "one code"),
    (Grain::Subband, "by subband"),
    (Grain::BitPlane, "by bit plane"),
];
/// By how much a finer grain may fall short of a coarser one.
pub(super) const ORDER_TOLERANCE_DB: f64 = 0.02;

/// The most by which a grain falls short of the one before it, in rows of PSNRs.
pub(super) fn worst_disorder(rows: impl IntoIterator<Item = [f64; 3]>) -> f64 {
    rows.into_iter()
        .flat_map(|[one, subband, plane]| [one - subband, subband - plane])
        .fold(0.0, f64::max)
}
