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
/// The most that the paper gains over one code at 10% loss.
pub(super) const PAPER_GAIN_DB: f64 = 1.2;
