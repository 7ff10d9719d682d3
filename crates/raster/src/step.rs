use alloc::vec;

/// A factor from 1 to 15/8 on the steps of a bit-plane coder, which would else be powers of two.
///
/// Such a coder is at its best near the end of a plane's significance tests, and about 0.15 dB worse half a plane
/// away. The factor moves that best point to the prefix that matters most.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct StepScale {
    eighths: u8,
}

/// Of a magnitude, the bits below its exponent and the first three of its mantissa.
const FINE_BITS: u32 = 20;
/// About this many significant coefficients are looked at, which is enough to count them all within 2%.
const SAMPLE: usize = 3000;

impl StepScale {
    /// The scale that the lowest three bits of a header's byte name.
    pub const fn from_bits(bits: u8) -> Self {
        Self { eighths: bits % 8 }
    }

    /// Three bits for a header.
    pub const fn to_bits(self) -> u8 {
        self.eighths
    }

    /// The factor.
    pub fn factor(self) -> f32 {
        1.0 + f32::from(self.eighths) / 8.0
    }

    /// The scale that suits the first `bytes` bytes of a stream, for the wavelet `coefficients` of a picture of
    /// `pixels` pixels.
    ///
    /// It is a guess from how many coefficients reach each step, made for a coder of SPIHT's strength. A stronger
    /// coder gives the bytes that SPIHT would need.
    pub fn fit(coefficients: &[f32], pixels: usize, bytes: usize) -> Self {
        // No width of a picture is likely to be a multiple of the stride.
        let strides = [53, 23, 11, 7];
        let stride = strides.into_iter().find(|stride| stride * SAMPLE <= bytes).unwrap_or(1);
        let mut counts = vec![0u32; 1 << (31 - FINE_BITS)];
        for value in coefficients.iter().step_by(stride) {
            counts[(value.abs().to_bits() >> FINE_BITS) as usize] += 1;
        }
        let mut significant = 0.0;
        let too_fine = counts.iter().rposition(|&count| {
            significant += f64::from(count) * stride as f64;
            count > 0 && significant * bits_each(pixels as f64 / significant) > 8.0 * bytes as f64
        });
        too_fine.map_or(Self::default(), |step| Self::from_bits((step + 1) as u8))
    }
}

/// The bits that a stream spends for each significant coefficient, when there is one in `spacing` pixels. The numbers
/// were fitted to the training pictures.
fn bits_each(spacing: f64) -> f64 {
    4.25 + 0.2 * libm::log2(spacing)
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use super::*;

    #[test]
    fn the_step_follows_the_size_of_the_coefficients() {
        // 1,000 bytes pay for about 1,470 of these 100,000 coefficients. The last of them is 9 times the gain.
        let tail =
            |rank: u16| 1470.0 / f32::from(rank) * if rank.is_multiple_of(2) { 9.0 } else { -9.0 };
        for (gain, factor) in [(0.95, 1.125), (1.15, 1.375), (1.5, 1.75), (3.0, 1.75), (1.7, 1.0)] {
            let mut coefficients: Vec<f32> = (1..=50_000).map(|rank| gain * tail(rank)).collect();
            coefficients.resize(100_000, 0.0);
            assert_eq!(StepScale::fit(&coefficients, 100_000, 1000).factor(), factor, "{gain}");
        }
    }

    #[test]
    fn nothing_to_fit_leaves_the_steps_alone() {
        assert_eq!(StepScale::fit(&[], 1, 0).factor(), 1.0);
        assert_eq!(StepScale::fit(&[5.0, f32::NAN], 2, usize::MAX).factor(), 1.0);
    }
}
