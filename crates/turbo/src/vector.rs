//! The MAP algorithm of Bahl, Cocke, Jelinek and Raviv, with the 16 states in the lanes of a vector.
//!
//! It works on probabilities, not their logarithms, so the exact sums cost a product and an addition. Every
//! operation is lane by lane, which makes the results the same at every vector width.

use alloc::vec::Vec;

use fearless_simd::{Level, dispatch, f32x16, mask32x16, prelude::*};

use crate::{
    Code, pack,
    trellis::{self, Branch, Likelihoods, MEMORY, STATES, Tail},
};

/// The steps from one rescaling to the next. The likelihoods of this many steps fill one vector.
const GROUP: usize = STATES / 2;
/// The largest α or β after a rescaling. Together with [`MIN_METRIC`] it keeps α·γ·β finite, and out of the subnormal
/// range, where arithmetic is slow.
const MAX_METRIC: f32 = 1e15;
/// The least that α and β can be.
const MIN_METRIC: f32 = 1e-14;
/// The least probability that one constituent decoder passes to the other, so that the other can still overrule it.
const MIN_PROBABILITY: f32 = 1e-9;

/// α or β at one step, on a cache line of its own.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Metrics([f32; STATES]);

/// What the channel says about one encoder's word, in that encoder's order.
struct Constituent {
    inputs: Vec<Likelihoods>,
    parities: Vec<Likelihoods>,
    /// β where the tail begins.
    end: Metrics,
}

impl Constituent {
    fn new(mother: &[Likelihoods], encoder: usize, order: impl Iterator<Item = usize>) -> Self {
        let (body, tails) = mother.split_at(mother.len() - trellis::TAIL_BITS);
        let body = body.as_chunks::<3>().0;
        let tail: Tail<Likelihoods> =
            core::array::from_fn(|step| tails.as_chunks().0[MEMORY * encoder + step]);
        let end = core::array::from_fn(|state| {
            let bits = trellis::tail(state).into_iter().flatten().zip(tail.as_flattened());
            bits.fold(MAX_METRIC, |beta, (bit, likelihoods)| beta * likelihoods[usize::from(bit)])
                .max(MIN_METRIC)
        });
        Self {
            inputs: order.map(|bit| body[bit][0]).collect(),
            parities: body.iter().map(|step| step[1 + encoder]).collect(),
            end: Metrics(end),
        }
    }
}

/// The vector decoder's working memory.
#[derive(Clone)]
pub(crate) struct Engine {
    level: Level,
    /// α before each step.
    alphas: Vec<Metrics>,
    /// β after each step.
    betas: Vec<Metrics>,
}

impl Engine {
    pub(crate) fn new(level: Level) -> Self {
        Self { level, alphas: Vec::new(), betas: Vec::new() }
    }

    /// The best guess at the block after each round.
    pub(crate) fn hard_decisions(
        &mut self,
        code: &Code,
        mother: &[Likelihoods],
    ) -> impl Iterator<Item = Vec<u8>> {
        let order = || code.interleaver().iter().map(|&bit| usize::from(bit));
        let first = Constituent::new(mother, 0, 0..code.steps());
        let second = Constituent::new(mother, 1, order());
        // What each constituent decoder is given about the input bits, and what it passes to the other.
        let (mut to_first, mut to_second) = (first.inputs.clone(), first.inputs.clone());
        let (mut from_first, mut from_second) = (to_first.clone(), to_first.clone());
        let mut posterior = to_first.clone();
        core::iter::repeat_with(move || {
            self.decode_constituent(&first, &to_first, &mut from_first);
            to_second.iter_mut().zip(order()).for_each(|(prior, bit)| *prior = from_first[bit]);
            self.decode_constituent(&second, &to_second, &mut from_second);
            from_second.iter().zip(order()).for_each(|(prior, bit)| to_first[bit] = *prior);
            // Both messages include the channel's likelihoods. Cross-multiplying by those divides one copy out.
            let known = from_first.iter().zip(&to_first).zip(&first.inputs);
            for (posterior, ((a, b), channel)) in posterior.iter_mut().zip(known) {
                *posterior = [a[0] * b[0] * channel[1], a[1] * b[1] * channel[0]];
            }
            pack(&posterior, |[zero, one]| u8::from(one > zero))
        })
    }

    /// Runs one constituent decoder, given the `prior` likelihoods of its input bits. It sets `updated` to the
    /// channel's likelihoods of each input bit, times the extrinsic ones that this code adds.
    fn decode_constituent(
        &mut self,
        word: &Constituent,
        prior: &[Likelihoods],
        updated: &mut [Likelihoods],
    ) {
        self.alphas.resize(prior.len(), Metrics::default());
        self.betas.resize(prior.len(), Metrics::default());
        dispatch!(self.level, simd => {
            self.sweep(simd, word, prior);
            self.combine(simd, word, updated);
        });
    }

    /// Computes the forward metrics α and the backward metrics β. Each step of a recursion must wait for the one
    /// before, so the two recursions are interleaved to keep the CPU busy.
    #[inline(always)]
    fn sweep<S: Simd>(&mut self, simd: S, word: &Constituent, prior: &[Likelihoods]) {
        let (arriving, leaving) = (Labels::arriving(simd), Labels::leaving(simd));
        let mut alpha =
            f32x16::from_fn(simd, |state| if state == 0 { MAX_METRIC } else { MIN_METRIC });
        let mut beta = f32x16::load_array(simd, word.end.0);
        let bit_likelihoods =
            prior.as_chunks::<GROUP>().0.iter().zip(word.parities.as_chunks::<GROUP>().0);
        let forward =
            self.alphas.as_chunks_mut::<GROUP>().0.iter_mut().zip(bit_likelihoods.clone());
        let backward = self.betas.as_chunks_mut::<GROUP>().0.iter_mut().zip(bit_likelihoods).rev();
        for ((alphas, ahead), (betas, behind)) in forward.zip(backward) {
            (alpha, beta) = (rescale(alpha), rescale(beta));
            for (step, back) in (0..GROUP).zip((0..GROUP).rev()) {
                alpha.store_array(&mut alphas[step].0);
                alpha = arriving.advance(alpha.deinterleave(alpha), ahead.0[step], ahead.1[step]);
                beta.store_array(&mut betas[back].0);
                beta = leaving.advance(beta.interleave(beta), behind.0[back], behind.1[back]);
            }
        }
    }

    /// Sums α·γ·β over the branches with input 0 and over those with input 1. Here γ leaves out the input bit's prior,
    /// so the sums are extrinsic. They are then multiplied by the channel's likelihoods of that bit.
    #[inline(always)]
    fn combine<S: Simd>(&self, simd: S, word: &Constituent, updated: &mut [Likelihoods]) {
        let labels = Labels::arriving(simd);
        let metrics =
            self.alphas.as_chunks::<GROUP>().0.iter().zip(self.betas.as_chunks::<GROUP>().0);
        let channel =
            word.inputs.as_chunks::<GROUP>().0.iter().zip(word.parities.as_chunks::<GROUP>().0);
        let groups = updated.as_chunks_mut::<GROUP>().0.iter_mut().zip(metrics.zip(channel));
        for (updated, ((alphas, betas), (inputs, parities))) in groups {
            let mut sums = [f32x16::splat(simd, 0.0); GROUP];
            for (step, sum) in sums.iter_mut().enumerate() {
                let alpha = f32x16::load_array_ref(simd, &alphas[step].0);
                let beta = f32x16::load_array_ref(simd, &betas[step].0);
                let (even, odd) = alpha.deinterleave(alpha);
                let (first, second) = by_label(simd, labels.parity, parities[step]);
                let (even, odd) = (even * first * beta, odd * second * beta);
                *sum = add_pairs(labels.input.select(odd, even), labels.input.select(even, odd));
            }
            let low = add_pairs(add_pairs(sums[0], sums[1]), add_pairs(sums[2], sums[3]));
            let high = add_pairs(add_pairs(sums[4], sums[5]), add_pairs(sums[6], sums[7]));
            let extrinsic = add_pairs(low, high);
            let total = add_pairs(extrinsic, extrinsic);
            let extrinsic = (extrinsic / total.zip_low(total)).max(MIN_PROBABILITY);
            let likelihoods = extrinsic * f32x16::from_slice(simd, inputs.as_flattened());
            let total = add_pairs(likelihoods, likelihoods);
            (likelihoods / total.zip_low(total))
                .max(MIN_PROBABILITY)
                .store_slice(updated.as_flattened_mut());
        }
    }
}

/// The bits on the first of the two branches at each state. The second has the opposite ones.
struct Labels<S: Simd> {
    simd: S,
    input: mask32x16<S>,
    parity: mask32x16<S>,
}

impl<S: Simd> Labels<S> {
    /// Of the branch into each state from an even state.
    #[inline(always)]
    fn arriving(simd: S) -> Self {
        Self::new(simd, |to| Branch::shifting(2 * to % STATES, 2 * to / STATES))
    }

    /// Of the branch from each state into the lower half of the states.
    #[inline(always)]
    fn leaving(simd: S) -> Self {
        Self::new(simd, |from| Branch::shifting(from, 0))
    }

    #[inline(always)]
    fn new(simd: S, branch: impl Fn(usize) -> Branch) -> Self {
        let (mut input, mut parity) = (0, 0);
        for state in 0..STATES {
            input |= u64::from(branch(state).input) << state;
            parity |= u64::from(branch(state).parity) << state;
        }
        let input = mask32x16::from_bitmask(simd, input);
        Self { simd, input, parity: mask32x16::from_bitmask(simd, parity) }
    }

    /// One step of a recursion, from the metrics at the far ends of each state's two branches.
    #[inline(always)]
    fn advance(
        &self,
        ends: (f32x16<S>, f32x16<S>),
        input: Likelihoods,
        parity: Likelihoods,
    ) -> f32x16<S> {
        let input = by_label(self.simd, self.input, input);
        let parity = by_label(self.simd, self.parity, parity);
        (ends.0 * (input.0 * parity.0) + ends.1 * (input.1 * parity.1)).max(MIN_METRIC)
    }
}

/// The probability of each lane's bit, and of its opposite.
#[inline(always)]
fn by_label<S: Simd>(
    simd: S,
    bits: mask32x16<S>,
    likelihoods: Likelihoods,
) -> (f32x16<S>, f32x16<S>) {
    let (zero, one) = (f32x16::splat(simd, likelihoods[0]), f32x16::splat(simd, likelihoods[1]));
    (bits.select(one, zero), bits.select(zero, one))
}

/// The sums of neighbouring lanes: eight of `a`, then eight of `b`.
#[inline(always)]
fn add_pairs<S: Simd>(a: f32x16<S>, b: f32x16<S>) -> f32x16<S> {
    a.unzip_low(b) + a.unzip_high(b)
}

#[inline(always)]
fn rescale<S: Simd>(metrics: f32x16<S>) -> f32x16<S> {
    metrics * (MAX_METRIC / metrics.reduce_max())
}

#[cfg(test)]
mod tests {
    use alloc::vec;

    use rand::RngExt;

    use super::*;
    use crate::oracle::log_map;

    #[test]
    fn every_vector_level_gives_the_same_beliefs_and_they_are_the_oracles() {
        let mut rng = ulp_testkit::rng(1);
        let mut draw = |_| [(); 2].map(|()| rng.random_range(0.02..1.0));
        let mother: Vec<Likelihoods> = (0..3 * 200 + trellis::TAIL_BITS).map(&mut draw).collect();
        let word = Constituent::new(&mother, 0, 0..200);
        let results = ulp_testkit::vector_levels().into_iter().map(|level| {
            let mut updated = vec![[0.0; 2]; 200];
            Engine::new(level).decode_constituent(&word, &word.inputs, &mut updated);
            updated
        });
        let results: Vec<_> = results.collect();
        assert!(results.iter().all(|updated| *updated == results[0]));

        let llr = |likelihoods: Likelihoods| libm::log(f64::from(likelihoods[0] / likelihoods[1]));
        let steps = mother[..600].chunks(3).chain(mother[600..608].chunks(2));
        let llrs: Vec<_> = steps.map(|step| [llr(step[0]), llr(step[1])]).collect();
        for ((updated, extrinsic), [input, _]) in results[0].iter().zip(log_map(&llrs)).zip(llrs) {
            assert!((llr(*updated) - input - extrinsic).abs() < 1e-4);
        }
    }
}
