//! The net that turns a context into odds: two hidden layers of rectified units, and three outputs.
//!
//! Its arithmetic is part of the format. Every sum has a fixed order on vectors of a fixed width, and no product is
//! fused with a sum, so every CPU gets the same bits.

use fearless_simd::{f32x16, prelude::*};

use super::{
    context::{Context, INPUTS},
    weights::{GROUP, Group, Lanes},
};

/// The groups of units in the first hidden layer. The second has one group.
const WIDTH: usize = 2;
const UNITS: usize = WIDTH * GROUP;

/// Where each part starts among a net's groups. The first layer needs no biases: some inputs are always 1.
pub(crate) const SECOND_LAYER: usize = INPUTS * WIDTH;
pub(crate) const SECOND_BIASES: usize = SECOND_LAYER + UNITS;
pub(crate) const OUTPUT_LAYER: usize = SECOND_BIASES + 1;
pub(crate) const OUTPUT_BIASES: usize = OUTPUT_LAYER + 3;

pub(crate) type Net = [Group; OUTPUT_BIASES + 1];

/// The outputs: log₂ of the odds of the answer yes.
#[derive(Clone, Copy)]
pub(crate) enum Output {
    Significant,
    Negative,
    Upper,
}

/// `sum + factor × term`.
#[inline(always)]
fn plus<S: Simd>(sum: Lanes<S>, factor: f32, term: Lanes<S>) -> Lanes<S> {
    [sum[0] + term[0] * factor, sum[1] + term[1] * factor]
}

#[inline(always)]
fn add_to<S: Simd>(simd: S, group: &mut Group, factor: f32, term: Lanes<S>) {
    group.store(plus(group.load(simd), factor, term));
}

/// Adds one input to the sums of the first layer.
#[inline(always)]
fn weigh<S: Simd>(simd: S, sums: &mut [Lanes<S>; WIDTH], net: &Net, input: usize, value: f32) {
    for (sum, weights) in sums.iter_mut().zip(&net[input * WIDTH..][..WIDTH]) {
        *sum = plus(*sum, value, weights.load(simd));
    }
}

/// Moves the weights of one input along the slopes of the first layer.
#[inline(always)]
fn teach<S: Simd>(simd: S, slopes: [Lanes<S>; WIDTH], net: &mut Net, input: usize, value: f32) {
    for (weights, slopes) in net[input * WIDTH..][..WIDTH].iter_mut().zip(slopes) {
        add_to(simd, weights, value, slopes);
    }
}

#[inline(always)]
fn dot<S: Simd>(a: Lanes<S>, b: Lanes<S>) -> f32 {
    (a[0] * b[0] + a[1] * b[1]).reduce_sum()
}

/// `values` where `gate` is positive, and 0 elsewhere.
#[inline(always)]
fn gated<S: Simd>(simd: S, values: Lanes<S>, gate: Lanes<S>) -> Lanes<S> {
    let zero = f32x16::splat(simd, 0.0);
    [gate[0].simd_gt(zero).select(values[0], zero), gate[1].simd_gt(zero).select(values[1], zero)]
}

/// The hidden units for one context, and the gradient of the loss with respect to them.
#[derive(Default)]
pub(crate) struct Trace {
    first: [Group; WIDTH],
    /// A bit for each positive unit of the first layer.
    firing: u64,
    second: Group,
    first_slopes: [Group; WIDTH],
    second_slopes: Group,
    pub(crate) logits: [f32; 3],
    /// For each output, its probability less the answer; 0 if it was not asked.
    pub(crate) errors: [f32; 3],
}

impl Trace {
    #[inline(always)]
    fn firing(&self) -> impl Iterator<Item = usize> + use<> {
        let mut rest = self.firing;
        core::iter::from_fn(move || {
            let unit = (rest != 0).then(|| rest.trailing_zeros() as usize % UNITS);
            rest &= rest.wrapping_sub(1);
            unit
        })
    }

    #[inline(always)]
    pub(crate) fn forward<S: Simd>(&mut self, simd: S, net: &Net, context: &Context) {
        let mut sums = [Group::default().load(simd); WIDTH];
        for (input, value) in context.dense() {
            weigh(simd, &mut sums, net, input, value);
        }
        for (input, value) in context.sparse() {
            weigh(simd, &mut sums, net, input, value);
        }
        self.firing = 0;
        for (index, sum) in sums.into_iter().enumerate() {
            self.first[index].store(sum);
            let firing = sum[0].simd_gt(0.0).to_bitmask() | sum[1].simd_gt(0.0).to_bitmask() << 16;
            self.firing |= firing << (GROUP * index);
        }
        let mut sum = net[SECOND_BIASES].load(simd);
        for unit in self.firing() {
            let value = self.first[unit / GROUP].0[unit % GROUP];
            sum = plus(sum, value, net[SECOND_LAYER + unit].load(simd));
        }
        let second = gated(simd, sum, sum);
        self.second.store(second);
        for (output, logit) in self.logits.iter_mut().enumerate() {
            *logit =
                dot(second, net[OUTPUT_LAYER + output].load(simd)) + net[OUTPUT_BIASES].0[output];
        }
        self.errors = [0.0; 3];
    }

    /// Carries the errors back to the hidden units.
    #[inline(always)]
    pub(crate) fn backward<S: Simd>(&mut self, simd: S, net: &Net) {
        let mut slopes = Group::default().load(simd);
        for (output, &error) in self.errors.iter().enumerate() {
            slopes = plus(slopes, error, net[OUTPUT_LAYER + output].load(simd));
        }
        let slopes = gated(simd, slopes, self.second.load(simd));
        self.second_slopes.store(slopes);
        self.first_slopes = Default::default();
        for unit in self.firing() {
            self.first_slopes[unit / GROUP].0[unit % GROUP] =
                dot(slopes, net[SECOND_LAYER + unit].load(simd));
        }
    }

    /// Adds the gradient to `net`, times a factor for each layer.
    #[inline(always)]
    pub(crate) fn add_gradient<S: Simd>(
        &self,
        simd: S,
        net: &mut Net,
        context: &Context,
        factors: [f32; 3],
    ) {
        let mut slopes = [Group::default().load(simd); WIDTH];
        for (scaled, slopes) in slopes.iter_mut().zip(&self.first_slopes) {
            *scaled = plus(*scaled, factors[0], slopes.load(simd));
        }
        for (input, value) in context.dense() {
            teach(simd, slopes, net, input, value);
        }
        for (input, value) in context.sparse() {
            teach(simd, slopes, net, input, value);
        }
        let slopes = self.second_slopes.load(simd);
        for unit in self.firing() {
            let value = self.first[unit / GROUP].0[unit % GROUP];
            add_to(simd, &mut net[SECOND_LAYER + unit], factors[1] * value, slopes);
        }
        add_to(simd, &mut net[SECOND_BIASES], factors[1], slopes);
        for (output, error) in self.errors.iter().enumerate() {
            add_to(
                simd,
                &mut net[OUTPUT_LAYER + output],
                factors[2] * error,
                self.second.load(simd),
            );
            net[OUTPUT_BIASES].0[output] += factors[2] * error;
        }
    }

    /// The probability of yes.
    #[inline(always)]
    pub(crate) fn probability(&self, output: Output) -> f32 {
        1.0 / (1.0 + exp2(-self.logits[output as usize]))
    }
}

/// 2 to a power, within 0.3%: the whole part goes into the float's exponent, and a parabola does the rest.
#[inline(always)]
fn exp2(power: f32) -> f32 {
    let biased = power.clamp(-24.0, 24.0) + 127.0;
    let whole = biased as u32;
    let rest = biased - whole as f32;
    f32::from_bits(whole << 23) * (1.0 + rest * (0.656_25 + 0.343_75 * rest))
}
