//! Samples that are measurements, and may be negative, fractional or larger than 16 bits hold.

use image::{DynamicImage, ImageBuffer};

use crate::Remark;

const PEAK: f64 = 65_535.0;
/// Fractions that all lie below this would keep under 8 bits of the 16, so they are stretched.
const FAINT: f64 = 1.0 / 256.0;

/// The values that become black and white in 16 bits.
#[derive(Clone, Copy)]
pub(super) struct Range {
    low: f64,
    high: f64,
}

impl Range {
    pub(super) fn up_to(high: f64) -> Self {
        Self { low: 0.0, high }
    }

    /// Whole numbers from 0 to 65,535 keep their values, and fractions from 0 to 1 are shares of white. Anything else
    /// is stretched from its least value to its greatest.
    pub(super) fn of(
        samples: impl Iterator<Item = f64>,
        is_float: bool,
        remarks: &mut Vec<Remark>,
    ) -> Self {
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        let (mut all_whole, mut not_numbers) = (true, 0);
        for sample in samples {
            if sample.is_finite() {
                (low, high) = (low.min(sample), high.max(sample));
                all_whole &= sample.fract() == 0.0;
            } else {
                not_numbers += 1;
            }
        }
        if not_numbers > 0 {
            remarks.push(Remark::NotNumbers { samples: not_numbers });
        }
        let range = if is_float && low >= 0.0 && (FAINT..=1.0).contains(&high) {
            Self { low: 0.0, high: 1.0 }
        } else if low > high || (!is_float && all_whole && low >= 0.0 && high <= PEAK) {
            return Self { low: 0.0, high: PEAK };
        } else {
            Self { low, high }
        };
        remarks.push(Remark::RangeMapped { low: range.low, high: range.high, bit_depth: 16 });
        range
    }

    /// Whether the samples are shares of white as they stand.
    pub(super) fn is_unit(self) -> bool {
        (self.low, self.high) == (0.0, 1.0)
    }

    /// A sample in 16 bits. What is not a number becomes 0, as does a flat picture.
    pub(super) fn map(self, sample: f64) -> u16 {
        // Halves, so that the differences cannot overflow.
        let share = (sample / 2.0 - self.low / 2.0) / (self.high / 2.0 - self.low / 2.0);
        (share * PEAK).round() as u16
    }
}

/// An image of 16-bit samples, from a function of the pixel's number and the channel. With 2 or 4 channels the last is
/// alpha.
pub(super) fn image_from_fn(
    [width, height]: [u32; 2],
    channels: usize,
    sample: impl Fn(usize, usize) -> u16,
) -> DynamicImage {
    let pixels = width as usize * height as usize;
    let mut samples = Vec::with_capacity(pixels * channels);
    for pixel in 0..pixels {
        samples.extend((0..channels).map(|channel| sample(pixel, channel)));
    }
    match channels {
        1 => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageLuma16),
        2 => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageLumaA16),
        3 => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageRgb16),
        _ => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageRgba16),
    }
    .expect("there is a sample for each channel of each pixel")
}
