//! The encoder's choice of a masking map. It is no part of the format.
//!
//! As in the structural similarity of Wang et al., an error counts by 1 / (local variance + a constant).

use alloc::{vec, vec::Vec};

use ulp_raster::Shape;

use super::{
    masking_map::{LEAST_BLOCK_BITS, MOST_MASKING, MaskingMap},
    weighting::VisualModel,
};

/// Blocks are made larger until the codestream has this many bytes for each. A node takes about a fifth of a byte.
const BYTES_PER_NODE: usize = 16;
/// log₂ of the side of the largest blocks that a header can name.
const MOST_BLOCK_BITS: u8 = LEAST_BLOCK_BITS + 15;
/// Variance is measured on the picture shrunk by 2 to this power, or further where the blocks are large.
const LEAST_SHRINK_BITS: u8 = 2;
/// A node is rounded this far towards its neighbours, which makes it cheaper to code.
const PULL: f32 = 0.2;

/// The size of block that a codestream of this length can afford.
pub fn block_bits(shape: Shape, bytes: usize) -> u8 {
    let affordable = |&bits: &u8| {
        let [width, height] = MaskingMap::size(shape, bits);
        width * height <= (bytes / BYTES_PER_NODE).max(1)
    };
    (LEAST_BLOCK_BITS..MOST_BLOCK_BITS).find(affordable).unwrap_or(MOST_BLOCK_BITS)
}

/// The map of a picture with this plane of brightness.
pub fn estimate(model: &VisualModel, shape: Shape, luma: &[f32], block_bits: u8) -> MaskingMap {
    // Sensitivity to error at two scales, on a plane from about −0.5 to 0.5.
    let shrink_bits = LEAST_SHRINK_BITS.max(block_bits - 4);
    let range = f32::from(shape.peak()) * libm::sqrtf(shape.planes() as f32);
    let fine = Plane::shrink(luma, shape.width(), shrink_bits).map(|value| value / range);
    let coarse = Plane::shrink(&fine.values, fine.width, 1);
    let noise = libm::exp2f(model.noise_octaves);
    let node_means =
        |plane: &Plane, bits: u8| Plane::shrink(&plane.values, plane.width, bits).values;
    let bits = block_bits - shrink_bits;
    let brightness = node_means(&fine, bits);
    let fine = node_means(&fine.sensitivity(noise), bits);
    let coarse = node_means(&coarse.sensitivity(noise), bits - 1);

    let masking = fine.iter().zip(coarse).zip(brightness).map(|((fine, coarse), brightness)| {
        let sensitivity = fine + model.coarse_share * (coarse - fine);
        model.brightness_masking * (brightness + 0.5)
            - model.variance_masking * libm::log2f(sensitivity)
    });
    let mut map = MaskingMap::flat(shape, block_bits);
    for (index, wanted) in masking.enumerate() {
        let [left, above] = map.neighbours(index);
        let pulled = wanted + (f32::from(left + above) / 2.0 - wanted).clamp(-PULL, PULL);
        map.nodes[index] = ((pulled + 0.5) as u8).min(MOST_MASKING);
    }
    map
}

struct Plane {
    width: usize,
    values: Vec<f32>,
}

impl Plane {
    /// The means of squares whose side is 2 to the power of `bits`.
    fn shrink(values: &[f32], width: usize, bits: u8) -> Self {
        let side = 1 << bits;
        let mut means = Vec::new();
        let mut columns = vec![0.0; width];
        for rows in values.chunks(width.saturating_mul(side)) {
            columns.fill(0.0);
            for row in rows.chunks_exact(width) {
                columns.iter_mut().zip(row).for_each(|(sum, value)| *sum += value);
            }
            let height = rows.len() / width;
            let mean = |sums: &[f32]| sums.iter().sum::<f32>() / (sums.len() * height) as f32;
            means.extend(columns.chunks(side).map(mean));
        }
        Self { width: width.div_ceil(side), values: means }
    }

    fn map(&self, change: impl Fn(f32) -> f32) -> Self {
        Self { width: self.width, values: self.values.iter().map(|&value| change(value)).collect() }
    }

    /// How much an error at each place counts, in all the windows that hold it. It is 1 in a flat part.
    fn sensitivity(&self, noise: f32) -> Self {
        let (means, mut squares) = (self.blur(), self.map(|value| value * value).blur());
        for (square, mean) in squares.values.iter_mut().zip(means.values) {
            *square = noise / ((*square - mean * mean).max(0.0) + noise);
        }
        squares.blur()
    }

    /// The mean of a 5×5 window, with the edges repeated.
    fn blur(&self) -> Self {
        const TAPS: [f32; 5] = [0.2, 0.2, 0.2, 0.2, 0.2];
        let (width, height) = (self.width, self.values.len() / self.width);
        let mut values = Vec::with_capacity(self.values.len());
        let mut padded = vec![0.0; width + 4];
        for y in 0..height {
            padded.fill(0.0);
            for (tap, weight) in TAPS.into_iter().enumerate() {
                let row = &self.values[(y + tap).saturating_sub(2).min(height - 1) * width..];
                padded[2..][..width].iter_mut().zip(row).for_each(|(sum, v)| *sum += weight * v);
            }
            let (first, last) = (padded[2], padded[width + 1]);
            padded[..2].fill(first);
            padded[width + 2..].fill(last);
            let filter = |window: &[f32]| window.iter().zip(TAPS).map(|(v, w)| v * w).sum::<f32>();
            values.extend(padded.windows(TAPS.len()).map(filter));
        }
        Self { width, values }
    }
}
