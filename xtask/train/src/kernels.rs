//! Convolution of 32 channels in floating point, and its gradient. Weights have a group for each tap and input.

use fearless_simd::{Level, dispatch, prelude::*};
use ulp_context_mix::coder::weight_file::{GROUP, Group};

/// The groups that are summed side by side, two vectors of each at a time.
pub(crate) const BATCH: usize = 4;
/// The pixels that stay in the first-level cache together.
const STRETCH: usize = 96;

type Sums<S> = [[<S as Simd>::f32s; 2]; BATCH];

/// Adds to `output[i]` the weighted sum of each `input[i + offset]`, in whole batches.
pub(crate) fn convolve(
    input: &[Group],
    offsets: &[usize],
    weights: &[Group],
    output: &mut [Group],
) {
    dispatch!(Level::new(), simd => {
        for first in first_channels(simd) {
            for (batch, output) in output.as_chunks_mut::<BATCH>().0.iter_mut().enumerate() {
                let mut sums = load(simd, output, first);
                for (weights, offset) in weights.as_chunks::<GROUP>().0.iter().zip(offsets) {
                    let pixels = &input[batch * BATCH + offset..][..BATCH];
                    for (channel, weights) in weights.iter().enumerate() {
                        accumulate(simd, &mut sums, |index| pixels[index].0[channel], weights, first);
                    }
                }
                store(simd, sums, output, first);
            }
        }
    });
}

/// Adds to `gradient` the gradient of [`convolve`]'s weights, given that of its output.
pub(crate) fn correlate(
    input: &[Group],
    offsets: &[usize],
    output_gradients: &[Group],
    gradient: &mut [Group],
) {
    dispatch!(Level::new(), simd => {
        for (stretch, terms) in output_gradients.chunks(STRETCH).enumerate() {
            for (gradient, offset) in gradient.as_chunks_mut::<GROUP>().0.iter_mut().zip(offsets) {
                for (batch, gradient) in gradient.as_chunks_mut::<BATCH>().0.iter_mut().enumerate() {
                    for first in first_channels(simd) {
                        let mut sums = load(simd, gradient, first);
                        for (pixel, term) in input[stretch * STRETCH + offset..].iter().zip(terms) {
                            accumulate(simd, &mut sums, |index| pixel.0[batch * BATCH + index], term, first);
                        }
                        store(simd, sums, gradient, first);
                    }
                }
            }
        }
    });
}

/// The weights with which [`convolve`] carries a gradient from the output back to the input.
pub(crate) fn transpose(weights: &[Group]) -> Vec<Group> {
    let taps = weights.as_chunks::<GROUP>().0.iter().rev();
    taps.flat_map(|tap| {
        (0..GROUP).map(|output| Group(std::array::from_fn(|input| tap[input].0[output])))
    })
    .collect()
}

/// The first channel of each pair of vectors.
#[inline(always)]
fn first_channels<S: Simd>(_: S) -> impl Iterator<Item = usize> {
    (0..GROUP).step_by(2 * S::f32s::LEN)
}

#[inline(always)]
fn load_pair<S: Simd>(simd: S, group: &Group, first: usize) -> [S::f32s; 2] {
    let (low, high) = group.0[first..][..2 * S::f32s::LEN].split_at(S::f32s::LEN);
    [S::f32s::from_slice(simd, low), S::f32s::from_slice(simd, high)]
}

#[inline(always)]
fn load<S: Simd>(simd: S, groups: &[Group; BATCH], first: usize) -> Sums<S> {
    let mut sums = [load_pair(simd, &groups[0], first); BATCH];
    for (sum, group) in sums.iter_mut().zip(groups) {
        *sum = load_pair(simd, group, first);
    }
    sums
}

#[inline(always)]
fn store<S: Simd>(_: S, sums: Sums<S>, groups: &mut [Group; BATCH], first: usize) {
    for (sum, group) in sums.into_iter().zip(groups) {
        let (low, high) = group.0[first..][..2 * S::f32s::LEN].split_at_mut(S::f32s::LEN);
        sum[0].store_slice(low);
        sum[1].store_slice(high);
    }
}

#[inline(always)]
fn accumulate<S: Simd>(
    simd: S,
    sums: &mut Sums<S>,
    factor: impl Fn(usize) -> f32,
    term: &Group,
    first: usize,
) {
    let [low, high] = load_pair(simd, term, first);
    for (index, sum) in sums.iter_mut().enumerate() {
        *sum = [
            low.mul_add_precise(factor(index), sum[0]),
            high.mul_add_precise(factor(index), sum[1]),
        ];
    }
}
