//! The sizes of the paper's experiments.

/// The packets of the paper's figure 1 and table 2.
pub(super) const PACKET_BYTES: usize = 256;

/// N for a 512×512 picture at this total rate.
pub(super) fn packets(bits_per_pixel: f64, packet_bytes: usize) -> usize {
    (bits_per_pixel * 512.0 * 512.0) as usize / (8 * packet_bytes)
}
