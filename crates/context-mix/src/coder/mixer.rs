//! The net that turns a context into odds: two hidden layers of rectified units, and three outputs.
//!
//! Its arithmetic is part of the format. Every sum has a fixed order on vectors of a fixed width, and no product is
//! fused with a sum, so every CPU gets the same bits.

use fearless_simd::{f32x16, prelude::*};

use super::{
    context::{Context, INPUTS},
    weight_file::{GROUP, Group, Lanes},
};

/// The groups of units in the first hidden layer. The second has one group.
pub const WIDTH: usize = 2;
const UNITS: usize = WIDTH * GROUP;

/// Where each part starts among a net's groups. The first layer needs no biases: some inputs are always 1.
pub const SECOND_LAYER: usize = INPUTS * WIDTH;
pub const SECOND_BIASES: usize = SECOND_LAYER + UNITS;
pub const OUTPUT_LAYER: usize = SECOND_BIASES + 1;
pub const OUTPUT_BIASES: usize = OUTPUT_LAYER + 3;

pub type Net = [Group; OUTPUT_BIASES + 1];

/// The outputs: log₂ of the odds of a 1.
#[derive(Clone, Copy)]
pub enum Output {
    Significance,
    Sign,
    Refinement,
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
fn add_input<S: Simd>(simd: S, sums: &mut [Lanes<S>; WIDTH], net: &Net, input: usize, value: f32) {
    for (sum, weights) in sums.iter_mut().zip(&net[input * WIDTH..][..WIDTH]) {
        *sum = plus(*sum, value, weights.load(simd));
    }
}

/// Moves the weights of one input along the gradients of the first layer.
#[inline(always)]
fn update_input<S: Simd>(
    simd: S,
    gradients: [Lanes<S>; WIDTH],
    net: &mut Net,
    input: usize,
    value: f32,
) {
    for (weights, gradients) in net[input * WIDTH..][..WIDTH].iter_mut().zip(gradients) {
        add_to(simd, weights, value, gradients);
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
pub struct Activations {
    first: [Group; WIDTH],
    /// A bit for each positive unit of the first layer.
    active: u64,
    second: Group,
    first_gradients: [Group; WIDTH],
    second_gradients: Group,
    pub logits: [f32; 3],
    /// For each output, its probability less the bit; 0 if it was not coded.
    pub errors: [f32; 3],
}

impl Activations {
    #[inline(always)]
    fn active(&self) -> impl Iterator<Item = usize> + use<> {
        let mut rest = self.active;
        core::iter::from_fn(move || {
            let unit = (rest != 0).then(|| rest.trailing_zeros() as usize % UNITS);
            rest &= rest.wrapping_sub(1);
            unit
        })
    }

    #[inline(always)]
    pub fn forward<S: Simd>(&mut self, simd: S, net: &Net, context: &Context) {
        let mut sums = [Group::default().load(simd); WIDTH];
        for (input, value) in context.dense() {
            add_input(simd, &mut sums, net, input, value);
        }
        for (input, value) in context.sparse() {
            add_input(simd, &mut sums, net, input, value);
        }
        self.active = 0;
        for (index, sum) in sums.into_iter().enumerate() {
            self.first[index].store(sum);
            let active = sum[0].simd_gt(0.0).to_bitmask() | sum[1].simd_gt(0.0).to_bitmask() << 16;
            self.active |= active << (GROUP * index);
        }
        let mut sum = net[SECOND_BIASES].load(simd);
        for unit in self.active() {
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
    pub fn backward<S: Simd>(&mut self, simd: S, net: &Net) {
        let mut gradients = Group::default().load(simd);
        for (output, &error) in self.errors.iter().enumerate() {
            gradients = plus(gradients, error, net[OUTPUT_LAYER + output].load(simd));
        }
        let gradients = gated(simd, gradients, self.second.load(simd));
        self.second_gradients.store(gradients);
        self.first_gradients = Default::default();
        for unit in self.active() {
            self.first_gradients[unit / GROUP].0[unit % GROUP] =
                dot(gradients, net[SECOND_LAYER + unit].load(simd));
        }
    }

    /// Adds the gradient to `net`, times a factor for each layer.
    #[inline(always)]
    pub fn add_gradient<S: Simd>(
        &self,
        simd: S,
        net: &mut Net,
        context: &Context,
        factors: [f32; 3],
    ) {
        let mut gradients = [Group::default().load(simd); WIDTH];
        for (scaled, gradients) in gradients.iter_mut().zip(&self.first_gradients) {
            *scaled = plus(*scaled, factors[0], gradients.load(simd));
        }
        for (input, value) in context.dense() {
            update_input(simd, gradients, net, input, value);
        }
        for (input, value) in context.sparse() {
            update_input(simd, gradients, net, input, value);
        }
        let gradients = self.second_gradients.load(simd);
        for unit in self.active() {
            let value = self.first[unit / GROUP].0[unit % GROUP];
            add_to(simd, &mut net[SECOND_LAYER + unit], factors[1] * value, gradients);
        }
        add_to(simd, &mut net[SECOND_BIASES], factors[1], gradients);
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

    /// The probability of a 1.
    #[inline(always)]
    pub fn probability(&self, output: Output) -> f32 {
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
