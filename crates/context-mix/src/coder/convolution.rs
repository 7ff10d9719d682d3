//! Convolutions of 32 channels in fixed point. Integer sums have no order, so every CPU gets the same result.

use alloc::vec::Vec;

use fearless_simd::prelude::*;

use super::weight_file::{FRACTION_BITS, GROUP};

/// The channels of a pixel, two in each word so that a pair can be broadcast.
pub type Pixel = [i32; GROUP / 2];

/// For each pair of input channels, the pair of weights of each output channel.
pub type Matrix = [[i16; 2 * GROUP]; GROUP / 2];

/// The value of 1 in a channel.
pub const ONE: f32 = 256.0;

/// The pixels that are computed together, which fills the 16 registers of the smaller CPUs.
pub const BATCH: usize = 6;

/// What a layer does with its sums.
#[derive(Clone, Copy)]
pub enum Finish {
    Store,
    Rectify,
    Add,
}

pub struct Layer {
    /// One for each tap.
    pub matrices: Vec<Matrix>,
    pub biases: [i32; GROUP],
}

impl Layer {
    /// Reads a group for each tap and input, then one of biases.
    pub fn read(taps: usize, groups: &mut impl Iterator<Item = [i16; GROUP]>) -> Self {
        let mut next = || groups.next().expect("the weight file holds every layer");
        let mut pair = || {
            let pair = [next(), next()];
            core::array::from_fn(|index| pair[index % 2][index / 2])
        };
        let matrices = (0..taps).map(|_| core::array::from_fn(|_| pair())).collect();
        let half = 1 << (FRACTION_BITS - 1);
        Self { matrices, biases: next().map(|bias| i32::from(bias) * ONE as i32 + half) }
    }

    /// Computes `output[i]` from `input[i + offset]` for each tap's offset, in whole batches.
    #[inline(always)]
    pub fn apply<S: Simd>(
        &self,
        simd: S,
        input: &[Pixel],
        offsets: &[usize],
        output: &mut [Pixel],
        finish: Finish,
    ) {
        let lanes = S::i32s::LEN;
        for (batch, output) in output.as_chunks_mut::<BATCH>().0.iter_mut().enumerate() {
            for first in (0..GROUP).step_by(2 * lanes) {
                let sums = self.sums(simd, &input[batch * BATCH..], offsets, first);
                for (pixel, [low, high]) in output.iter_mut().zip(sums) {
                    let channels = &mut bytemuck::cast_slice_mut(pixel)[first..][..2 * lanes];
                    let new = (low >> FRACTION_BITS).saturating_narrow(high >> FRACTION_BITS);
                    let new = match finish {
                        Finish::Store => new,
                        Finish::Rectify => new.max(0),
                        Finish::Add => new.saturating_add(S::i16s::from_slice(simd, channels)),
                    };
                    new.store_slice(channels);
                }
            }
        }
    }

    /// Two vectors of outputs, from channel `first` on, for a batch of pixels.
    #[inline(always)]
    fn sums<S: Simd>(
        &self,
        simd: S,
        input: &[Pixel],
        offsets: &[usize],
        first: usize,
    ) -> [[S::i32s; 2]; BATCH] {
        let lanes = S::i32s::LEN;
        let (low, high) = self.biases[first..][..2 * lanes].split_at(lanes);
        let mut sums = [[S::i32s::from_slice(simd, low), S::i32s::from_slice(simd, high)]; BATCH];
        for (matrix, &offset) in self.matrices.iter().zip(offsets) {
            add_products(simd, &mut sums, matrix, &input[offset..], first);
        }
        sums
    }
}

/// Multiplies a batch of pixels by a matrix, and adds two vectors of each product, from channel `first` on, to `sums`.
#[inline(always)]
pub fn add_products<S: Simd>(
    simd: S,
    sums: &mut [[S::i32s; 2]; BATCH],
    matrix: &Matrix,
    pixels: &[Pixel],
    first: usize,
) {
    let (lanes, pixels) = (S::i32s::LEN, &pixels[..BATCH]);
    for (pair, weights) in matrix.iter().enumerate() {
        let (low, high) = weights[2 * first..][..4 * lanes].split_at(2 * lanes);
        let (low, high) = (S::i16s::from_slice(simd, low), S::i16s::from_slice(simd, high));
        for (sums, pixel) in sums.iter_mut().zip(pixels) {
            let values: S::i16s = S::i32s::splat(simd, pixel[pair]).bitcast();
            sums[0] += values.pairwise_dot_product(low);
            sums[1] += values.pairwise_dot_product(high);
        }
    }
}

/// The offsets of a 3×3 window's taps from its first.
pub fn window(stride: usize) -> [usize; 9] {
    core::array::from_fn(|tap| tap / 3 * stride + tap % 3)
}
