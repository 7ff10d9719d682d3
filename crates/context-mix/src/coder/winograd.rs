//! A rectified 3×3 layer by Winograd's minimal filtering F(2×2, 3×3), as in Lavin and Gray, "Fast Algorithms for
//! Convolutional Neural Networks". A *quad* of 2×2 outputs takes 16 products of matrices, and not 36.
//!
//! ```text
//!   4×4 inputs ── Bᵀ d B ──▶ 16 pixels ── each times its matrix of G g Gᵀ ──▶ 16 sums ── Aᵀ m A ──▶ 2×2 outputs
//! ```
//!
//! G is doubled to keep it whole. While no number overflows, the outputs are those of [`Layer::apply`], bit for bit.

use alloc::vec::Vec;

use fearless_simd::prelude::*;

use super::{
    convolution::{BATCH, Layer, Matrix, Pixel, add_products},
    weight_file::{FRACTION_BITS, GROUP},
};

pub struct WinogradLayer {
    /// Row by row, four to a side.
    matrices: Vec<Matrix>,
    biases: [i32; GROUP],
    /// The largest input with which nothing can overflow.
    input_limit: i16,
}

/// Where a layer reads and writes. The output at index i has its window's first input at index i.
#[derive(Clone, Copy)]
pub struct Quads {
    pub stride: usize,
    pub across: usize,
    pub down: usize,
}

impl WinogradLayer {
    /// `None` if the layer's weights are too large.
    pub fn new(layer: &Layer) -> Option<Self> {
        let mut matrices = alloc::vec![[[0; 2 * GROUP]; GROUP / 2]; 16];
        let mut magnitudes = [0; GROUP];
        for (pair, slot) in
            (0..GROUP / 2).flat_map(|pair| (0..2 * GROUP).map(move |slot| (pair, slot)))
        {
            let taps = [0, 3, 6]
                .map(|row| [0, 1, 2].map(|x| i32::from(layer.matrices[row + x][pair][slot])));
            magnitudes[slot / 2] +=
                taps.as_flattened().iter().map(|weight| weight.abs()).sum::<i32>();
            let rows = taps.map(transform_weights);
            for x in 0..4 {
                for (y, weight) in transform_weights(rows.map(|row| row[x])).into_iter().enumerate()
                {
                    matrices[4 * y + x][pair][slot] = weight.try_into().ok()?;
                }
            }
        }
        // A transformed input is a sum of four, and an output is four times its true value.
        let input_limit =
            (i32::MAX / 4 / magnitudes.into_iter().fold(1, i32::max)).min(i32::from(i16::MAX / 4));
        Some(Self { matrices, biases: layer.biases, input_limit: input_limit as i16 })
    }

    /// Whether [`apply`](Self::apply) is exact for this input.
    #[inline(always)]
    pub fn takes(&self, input: &[Pixel]) -> bool {
        let (mut least, mut most) = (0, 0);
        for &value in bytemuck::cast_slice::<_, i16>(input) {
            (least, most) = (value.min(least), value.max(most));
        }
        -self.input_limit <= least && most <= self.input_limit
    }

    #[inline(always)]
    pub fn apply<S: Simd>(&self, simd: S, input: &[Pixel], quads: Quads, output: &mut [Pixel]) {
        let row =
            |down: usize| (0..quads.across).map(move |across| 2 * (down * quads.stride + across));
        let mut corners = (0..quads.down).flat_map(row);
        let mut transformed = [[Pixel::default(); BATCH]; 16];
        let mut sums = [[[S::i32s::splat(simd, 0); 2]; BATCH]; 16];
        for _ in 0..(quads.across * quads.down).div_ceil(BATCH) {
            // The last batch is filled up with the first quad.
            let corners = [(); BATCH].map(|()| corners.next().unwrap_or(0));
            for (quad, &corner) in corners.iter().enumerate() {
                transform_inputs(simd, &input[corner..], quads.stride, quad, &mut transformed);
            }
            for first in (0..GROUP).step_by(2 * S::i32s::LEN) {
                for ((sums, matrix), pixels) in
                    sums.iter_mut().zip(&self.matrices).zip(&transformed)
                {
                    let mut products = [[S::i32s::splat(simd, 0); 2]; BATCH];
                    add_products(simd, &mut products, matrix, pixels, first);
                    *sums = products;
                }
                for (quad, &corner) in corners.iter().enumerate() {
                    let low = self.outputs(simd, &sums, quad, 0, first);
                    let high = self.outputs(simd, &sums, quad, 1, first + S::i32s::LEN);
                    for (index, offset) in
                        [0, 1, quads.stride, quads.stride + 1].into_iter().enumerate()
                    {
                        let channels: &mut [i16] =
                            bytemuck::cast_slice_mut(&mut output[corner + offset]);
                        let rectified = low[index].saturating_narrow(high[index]).max(0);
                        rectified.store_slice(&mut channels[first..][..S::i16s::LEN]);
                    }
                }
            }
        }
    }

    /// Aᵀ m A with the biases, for one vector of channels from `first` on.
    #[inline(always)]
    fn outputs<S: Simd>(
        &self,
        simd: S,
        sums: &[[[S::i32s; 2]; BATCH]; 16],
        quad: usize,
        vector: usize,
        first: usize,
    ) -> [S::i32s; 4] {
        let biases = S::i32s::from_slice(simd, &self.biases[first..][..S::i32s::LEN]);
        let (mut upper, mut lower) = ([biases; 4], [biases; 4]);
        for x in 0..4 {
            let (second, third) = (sums[4 + x][quad][vector], sums[8 + x][quad][vector]);
            upper[x] = sums[x][quad][vector] + second + third;
            lower[x] = second - third - sums[12 + x][quad][vector];
        }
        let mut outputs = [
            upper[0] + upper[1] + upper[2],
            upper[1] - upper[2] - upper[3],
            lower[0] + lower[1] + lower[2],
            lower[1] - lower[2] - lower[3],
        ];
        for output in &mut outputs {
            *output = ((*output >> 2) + biases) >> FRACTION_BITS;
        }
        outputs
    }
}

/// 2 G g, along one side.
fn transform_weights([a, b, c]: [i32; 3]) -> [i32; 4] {
    [2 * a, a + b + c, a - b + c, 2 * c]
}

/// Bᵀ d, along one side.
#[inline(always)]
fn transform_line<S: Simd>([a, b, c, d]: [S::i16s; 4]) -> [S::i16s; 4] {
    [a - c, b + c, c - b, b - d]
}

/// Bᵀ d B of the window that `input` starts with.
#[inline(always)]
fn transform_inputs<S: Simd>(
    simd: S,
    input: &[Pixel],
    stride: usize,
    quad: usize,
    transformed: &mut [[Pixel; BATCH]; 16],
) {
    let lanes = S::i16s::LEN;
    for first in (0..GROUP).step_by(lanes) {
        let mut rows = [[S::i16s::splat(simd, 0); 4]; 4];
        for (y, row) in rows.iter_mut().enumerate() {
            for (value, pixel) in row.iter_mut().zip(&input[y * stride..][..4]) {
                *value = S::i16s::from_slice(simd, &bytemuck::cast_slice(pixel)[first..][..lanes]);
            }
            *row = transform_line::<S>(*row);
        }
        for x in 0..4 {
            let column = transform_line::<S>([rows[0][x], rows[1][x], rows[2][x], rows[3][x]]);
            for (y, value) in column.into_iter().enumerate() {
                let channels: &mut [i16] =
                    bytemuck::cast_slice_mut(&mut transformed[4 * y + x][quad]);
                value.store_slice(&mut channels[first..][..lanes]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec;

    use fearless_simd::dispatch;
    use rand::RngExt;

    use super::*;
    use crate::coder::convolution::{Finish, window};

    #[test]
    fn it_equals_the_plain_convolution_up_to_its_limit() {
        let mut rng = ulp_testkit::rng(1);
        let quads = Quads { stride: 12, across: 5, down: 2 };
        // Weights and inputs of one sign make the largest sums.
        for (weights, signed) in [(-300..=300, true), (3000..=3600, false), (0..=1, false)] {
            let mut groups =
                core::iter::repeat_with(|| [(); GROUP].map(|()| rng.random_range(weights.clone())));
            let layer = Layer::read(9, &mut groups);
            let fast = WinogradLayer::new(&layer).unwrap();
            let mut input = vec![Pixel::default(); 7 * quads.stride];
            for value in bytemuck::cast_slice_mut::<_, i16>(&mut input) {
                *value = if signed && rng.random() { -fast.input_limit } else { fast.input_limit };
            }
            assert!(fast.takes(&input));
            for vectors in ulp_testkit::vector_levels() {
                let [mut expected, mut found] = [[Pixel::default(); 48]; 2];
                dispatch!(vectors, simd => {
                    layer.apply(simd, &input, &window(quads.stride), &mut expected, Finish::Rectify);
                    fast.apply(simd, &input, quads, &mut found);
                });
                assert!(expected.chunks(12).zip(found.chunks(12)).all(|(a, b)| a[..10] == b[..10]));
            }
            input[5][3] = i32::from(fast.input_limit) + 1;
            assert!(!fast.takes(&input));
        }
    }

    #[test]
    fn weights_that_would_overflow_are_refused() {
        assert!(
            WinogradLayer::new(&Layer::read(9, &mut core::iter::repeat([3700; GROUP]))).is_none()
        );
    }
}
