//! Convolution of 32 channels in floating point, and its gradient. Weights have a group for each tap and input.

use fearless_simd::{Level, Simd, dispatch};

use crate::coder::weights::{GROUP, Group, Lanes};

/// The groups that are summed side by side.
pub(crate) const BATCH: usize = 8;
/// The pixels that stay in the first-level cache together.
const STRETCH: usize = 96;

/// Adds to `output[i]` the weighted sum of each `input[i + offset]`, in whole batches.
pub(crate) fn convolve(
    input: &[Group],
    offsets: &[usize],
    weights: &[Group],
    output: &mut [Group],
) {
    dispatch!(Level::new(), simd => {
        for (batch, output) in output.as_chunks_mut::<BATCH>().0.iter_mut().enumerate() {
            let mut sums = load(simd, output);
            for (weights, offset) in weights.as_chunks::<GROUP>().0.iter().zip(offsets) {
                let pixels = &input[batch * BATCH + offset..][..BATCH];
                for (channel, weights) in weights.iter().enumerate() {
                    accumulate(simd, &mut sums, |index| pixels[index].0[channel], weights);
                }
            }
            store(sums, output);
        }
    });
}

/// Adds to `gradient` the gradient of [`convolve`]'s weights, given that of its output.
pub(crate) fn correlate(
    input: &[Group],
    offsets: &[usize],
    slopes: &[Group],
    gradient: &mut [Group],
) {
    dispatch!(Level::new(), simd => {
        for (stretch, slopes) in slopes.chunks(STRETCH).enumerate() {
            for (gradient, offset) in gradient.as_chunks_mut::<GROUP>().0.iter_mut().zip(offsets) {
                for (batch, gradient) in gradient.as_chunks_mut::<BATCH>().0.iter_mut().enumerate() {
                    let mut sums = load(simd, gradient);
                    for (pixel, slopes) in input[stretch * STRETCH + offset..].iter().zip(slopes) {
                        accumulate(simd, &mut sums, |index| pixel.0[batch * BATCH + index], slopes);
                    }
                    store(sums, gradient);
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

#[inline(always)]
fn load<S: Simd>(simd: S, groups: &[Group; BATCH]) -> [Lanes<S>; BATCH] {
    let mut sums = [groups[0].load(simd); BATCH];
    for (sum, group) in sums.iter_mut().zip(groups) {
        *sum = group.load(simd);
    }
    sums
}

#[inline(always)]
fn store<S: Simd>(sums: [Lanes<S>; BATCH], groups: &mut [Group; BATCH]) {
    for (sum, group) in sums.into_iter().zip(groups) {
        group.store(sum);
    }
}

#[inline(always)]
fn accumulate<S: Simd>(
    simd: S,
    sums: &mut [Lanes<S>; BATCH],
    factor: impl Fn(usize) -> f32,
    term: &Group,
) {
    use fearless_simd::SimdFloat;
    let [low, high] = term.load(simd);
    for (index, sum) in sums.iter_mut().enumerate() {
        *sum = [
            low.mul_add_precise(factor(index), sum[0]),
            high.mul_add_precise(factor(index), sum[1]),
        ];
    }
}
