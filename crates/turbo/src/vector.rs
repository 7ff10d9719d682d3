//! The MAP algorithm of Bahl, Cocke, Jelinek and Raviv, with the 16 states in the lanes of a vector.
//!
//! It works on probabilities, not their logarithms, so the exact sums cost a product and an addition. Every
//! operation is lane by lane, which makes the results the same at every vector width.

use alloc::vec::Vec;

use fearless_simd::{Level, dispatch, f32x16, mask32x16, prelude::*};

use crate::{
    Code,
    decoder::Belief,
    pack,
    trellis::{self, Branch, MEMORY, STATES, Tail},
};

/// The steps from one rescaling to the next. Their beliefs fill one vector.
const GROUP: usize = STATES / 2;
/// The largest α and β after a rescaling. With the floor it keeps α·γ·β finite and clear of the slow subnormals.
const SCALE: f32 = 1e15;
/// The least that α and β can be.
const FLOOR: f32 = 1e-14;
/// The least probability that one constituent decoder tells the other, so that it can still be overruled.
const DOUBT: f32 = 1e-9;

/// α or β at one step, on a cache line of its own.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Metrics([f32; STATES]);

/// What the channel says about one encoder's word, in that encoder's order.
struct Constituent {
    inputs: Vec<Belief>,
    parities: Vec<Belief>,
    /// β where the tail begins.
    end: Metrics,
}

impl Constituent {
    fn new(mother: &[Belief], encoder: usize, order: impl Iterator<Item = usize>) -> Self {
        let (body, tails) = mother.split_at(mother.len() - trellis::TAIL_BITS);
        let body = body.as_chunks::<3>().0;
        let tail: Tail<Belief> =
            core::array::from_fn(|step| tails.as_chunks().0[MEMORY * encoder + step]);
        let end = core::array::from_fn(|state| {
            let bits = trellis::tail(state).into_iter().flatten().zip(tail.as_flattened());
            bits.fold(SCALE, |beta, (bit, belief)| beta * belief[usize::from(bit)]).max(FLOOR)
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
    pub(crate) fn guesses(
        &mut self,
        code: &Code,
        mother: &[Belief],
    ) -> impl Iterator<Item = Vec<u8>> {
        let order = || code.interleaver().iter().map(|&bit| usize::from(bit));
        let first = Constituent::new(mother, 0, 0..code.steps());
        let second = Constituent::new(mother, 1, order());
        // What each constituent decoder is told of the inputs, and what it tells the other.
        let (mut to_first, mut to_second) = (first.inputs.clone(), first.inputs.clone());
        let (mut from_first, mut from_second) = (to_first.clone(), to_first.clone());
        let mut posterior = to_first.clone();
        core::iter::repeat_with(move || {
            self.half_round(&first, &to_first, &mut from_first);
            to_second.iter_mut().zip(order()).for_each(|(told, bit)| *told = from_first[bit]);
            self.half_round(&second, &to_second, &mut from_second);
            from_second.iter().zip(order()).for_each(|(told, bit)| to_first[bit] = *told);
            // Both messages include the channel's belief, so cross-multiplying by it takes one of the two out.
            let known = from_first.iter().zip(&to_first).zip(&first.inputs);
            for (posterior, ((a, b), channel)) in posterior.iter_mut().zip(known) {
                *posterior = [a[0] * b[0] * channel[1], a[1] * b[1] * channel[0]];
            }
            pack(&posterior, |[zero, one]| u8::from(one > zero))
        })
    }

    /// From what is `told` of the inputs, finds the channel's belief in each times the extrinsic one.
    fn half_round(&mut self, word: &Constituent, told: &[Belief], learnt: &mut [Belief]) {
        self.alphas.resize(told.len(), Metrics::default());
        self.betas.resize(told.len(), Metrics::default());
        dispatch!(self.level, simd => {
            self.sweep(simd, word, told);
            self.combine(simd, word, learnt);
        });
    }

    /// Finds α and β. Each recursion waits on its last step, so they run side by side.
    #[inline(always)]
    fn sweep<S: Simd>(&mut self, simd: S, word: &Constituent, told: &[Belief]) {
        let (arriving, leaving) = (Labels::arriving(simd), Labels::leaving(simd));
        let mut alpha = f32x16::from_fn(simd, |state| if state == 0 { SCALE } else { FLOOR });
        let mut beta = f32x16::load_array(simd, word.end.0);
        let beliefs = told.as_chunks::<GROUP>().0.iter().zip(word.parities.as_chunks::<GROUP>().0);
        let forward = self.alphas.as_chunks_mut::<GROUP>().0.iter_mut().zip(beliefs.clone());
        let backward = self.betas.as_chunks_mut::<GROUP>().0.iter_mut().zip(beliefs).rev();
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

    /// Sums α·γ·β over the branches of each input value, with only the channel's belief in the input.
    #[inline(always)]
    fn combine<S: Simd>(&self, simd: S, word: &Constituent, learnt: &mut [Belief]) {
        let labels = Labels::arriving(simd);
        let metrics =
            self.alphas.as_chunks::<GROUP>().0.iter().zip(self.betas.as_chunks::<GROUP>().0);
        let channel =
            word.inputs.as_chunks::<GROUP>().0.iter().zip(word.parities.as_chunks::<GROUP>().0);
        let groups = learnt.as_chunks_mut::<GROUP>().0.iter_mut().zip(metrics.zip(channel));
        for (learnt, ((alphas, betas), (inputs, parities))) in groups {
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
            let extrinsic = (extrinsic / total.zip_low(total)).max(DOUBT);
            let belief = extrinsic * f32x16::from_slice(simd, inputs.as_flattened());
            let total = add_pairs(belief, belief);
            (belief / total.zip_low(total)).max(DOUBT).store_slice(learnt.as_flattened_mut());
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
    fn advance(&self, ends: (f32x16<S>, f32x16<S>), input: Belief, parity: Belief) -> f32x16<S> {
        let input = by_label(self.simd, self.input, input);
        let parity = by_label(self.simd, self.parity, parity);
        (ends.0 * (input.0 * parity.0) + ends.1 * (input.1 * parity.1)).max(FLOOR)
    }
}

/// The probability of each lane's bit, and of its opposite.
#[inline(always)]
fn by_label<S: Simd>(simd: S, bits: mask32x16<S>, belief: Belief) -> (f32x16<S>, f32x16<S>) {
    let (zero, one) = (f32x16::splat(simd, belief[0]), f32x16::splat(simd, belief[1]));
    (bits.select(one, zero), bits.select(zero, one))
}

/// The sums of neighbouring lanes: eight of `a`, then eight of `b`.
#[inline(always)]
fn add_pairs<S: Simd>(a: f32x16<S>, b: f32x16<S>) -> f32x16<S> {
    a.unzip_low(b) + a.unzip_high(b)
}

#[inline(always)]
fn rescale<S: Simd>(metrics: f32x16<S>) -> f32x16<S> {
    metrics * (SCALE / metrics.reduce_max())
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
        let mother: Vec<Belief> = (0..3 * 200 + trellis::TAIL_BITS).map(&mut draw).collect();
        let word = Constituent::new(&mother, 0, 0..200);
        let results = ulp_testkit::vector_levels().into_iter().map(|level| {
            let mut learnt = vec![[0.0; 2]; 200];
            Engine::new(level).half_round(&word, &word.inputs, &mut learnt);
            learnt
        });
        let results: Vec<_> = results.collect();
        assert!(results.iter().all(|learnt| *learnt == results[0]));

        let llr = |belief: Belief| libm::log(f64::from(belief[0] / belief[1]));
        let steps = mother[..600].chunks(3).chain(mother[600..608].chunks(2));
        let llrs: Vec<_> = steps.map(|step| [llr(step[0]), llr(step[1])]).collect();
        for ((learnt, extrinsic), [input, _]) in results[0].iter().zip(log_map(&llrs)).zip(llrs) {
            assert!((llr(*learnt) - input - extrinsic).abs() < 1e-4);
        }
    }
}
