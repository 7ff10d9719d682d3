//! Bit planes of `f32` coefficients, and what a decoder makes of those it has.
//!
//! A plane is named by the exponent field of its threshold 2ⁿ, which is n + 127. A coefficient's exponent is then
//! the plane in which it becomes significant, and its mantissa holds its refinement bits.

/// The last plane, 2⁻⁸: far finer than any picture needs to be exact.
pub(crate) const LOWEST_PLANE: u8 = 127 - 8;

const MANTISSA_BITS: u8 = 23;

/// Where the decoder puts a coefficient within its interval, before the first refinement and after it. Small magnitudes
/// are more common than large ones, so both lie below the middle. They were tuned on the training pictures.
const CENTROIDS: [f32; 2] = [0.42, 0.47];

/// The plane in which a coefficient becomes significant.
#[inline(always)]
pub(crate) fn plane_of(value: f32) -> u8 {
    (value.to_bits() >> MANTISSA_BITS) as u8
}

#[inline(always)]
pub(crate) fn threshold(plane: u8) -> f32 {
    f32::from_bits(u32::from(plane) << MANTISSA_BITS)
}

/// The bit of a significant coefficient that a lower plane tells, or 0 past the precision of `f32`.
#[inline(always)]
pub(crate) fn refinement_bit(value: f32, plane: u8) -> u32 {
    (1u32 << MANTISSA_BITS).unbounded_shr(u32::from(plane_of(value) - plane))
}

/// The decoder's value of a coefficient that is significant in `plane` and known down to it.
#[inline(always)]
pub(crate) fn reconstruct(value: f32, plane: u8) -> f32 {
    let known = f32::from_bits(value.to_bits() & !refinement_bit(value, plane).saturating_sub(1));
    let centroid = CENTROIDS[usize::from(plane_of(value) > plane)];
    known + (centroid * threshold(plane)).copysign(value)
}

/// The fall in squared error when a significant coefficient's bit in `plane` becomes known.
#[inline(always)]
pub(crate) fn gain(value: f32, plane: u8) -> f64 {
    let before = if plane_of(value) > plane { reconstruct(value, plane + 1) } else { 0.0 };
    let [before, after] = [before, reconstruct(value, plane)].map(|guess| f64::from(value - guess));
    before * before - after * after
}

/// An entry of the list of significant pixels, LSP.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Significant {
    pub(crate) index: u32,
    /// The encoder holds all of the coefficient's bits here, the decoder those it has read.
    pub(crate) value: f32,
}

/// How far the passes have come. With the LSP, it is enough to rebuild what a decoder knew at that moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PassPosition {
    pub(crate) plane: u8,
    /// The length of the LSP.
    pub(crate) found: u32,
    /// How many of its entries have been refined in this plane.
    pub(crate) refined: u32,
}

impl PassPosition {
    /// The decoder's value of the coefficient at this place in the LSP, which must be below `found`.
    #[inline(always)]
    pub(crate) fn value(self, place: u32, coefficient: f32) -> f32 {
        let is_unrefined = (place >= self.refined) & (plane_of(coefficient) > self.plane);
        reconstruct(coefficient, self.plane + u8::from(is_unrefined))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_plane_halves_the_interval() {
        let value = -(0b1011_0100 as f32);
        assert_eq!(plane_of(value), 127 + 7);
        assert_eq!(reconstruct(value, 127 + 7), -128.0 * (1.0 + CENTROIDS[0]));
        for (n, floor) in [(6, 128.0), (5, 160.0), (4, 176.0), (3, 176.0), (2, 180.0)] {
            assert_eq!(reconstruct(value, 127 + n), -floor - CENTROIDS[1] * f32::from(1u8 << n));
        }
        assert_eq!(reconstruct(1e9, LOWEST_PLANE), 1e9);
    }
}
