//! Turbo decoding as the textbooks have it: log-MAP in double precision, with no limits or shortcuts.

use alloc::{vec, vec::Vec};

use crate::{
    Code, pack,
    trellis::{Branch, Likelihoods, MEMORY, STATES},
};

/// The best guess at the block after each round.
pub(crate) fn hard_decisions(code: &Code, mother: &[Likelihoods]) -> impl Iterator<Item = Vec<u8>> {
    let llr = |&[zero, one]: &Likelihoods| libm::log(f64::from(zero) / f64::from(one));
    let llrs: Vec<f64> = mother.iter().map(llr).collect();
    let steps = code.steps();
    let mut extrinsic = [vec![0.0; steps], vec![0.0; steps]];
    core::iter::repeat_with(move || {
        for encoder in 0..2 {
            let bit = |step: usize| [step, code.interleaver()[step].into()][encoder];
            let input = |step| llrs[3 * bit(step)] + extrinsic[1 - encoder][bit(step)];
            let body = (0..steps).map(|step| [input(step), llrs[3 * step + 1 + encoder]]);
            let tail = &llrs[3 * steps..].as_chunks().0[MEMORY * encoder..][..MEMORY];
            let ratios = log_map(&body.chain(tail.iter().copied()).collect::<Vec<_>>());
            (0..steps).for_each(|step| extrinsic[encoder][bit(step)] = ratios[step]);
        }
        let total = |bit: usize| llrs[3 * bit] + extrinsic[0][bit] + extrinsic[1][bit];
        pack(&(0..steps).map(total).collect::<Vec<_>>(), |&llr| u8::from(llr < 0.0))
    })
}

/// The extrinsic ratio of each input bit, from the ratios of input and parity on a path from state 0 to state 0.
pub(crate) fn log_map(llrs: &[[f64; 2]]) -> Vec<f64> {
    let branches = || (0..2 * STATES).map(|index| Branch::shifting(index / 2, index % 2));
    let gamma = |branch: Branch, [input, parity]: [f64; 2]| {
        -f64::from(branch.input) * input - f64::from(branch.parity) * parity
    };
    let mut alpha = vec![[f64::NEG_INFINITY; STATES]; llrs.len() + 1];
    let mut beta = alpha.clone();
    (alpha[0][0], beta[llrs.len()][0]) = (0.0, 0.0);
    for (step, &llr) in llrs.iter().enumerate() {
        for branch in branches() {
            let path = alpha[step][branch.from] + gamma(branch, llr);
            add_probability(&mut alpha[step + 1][branch.to], path);
        }
    }
    let mut extrinsic = vec![0.0; llrs.len()];
    for (step, &llr) in llrs.iter().enumerate().rev() {
        let mut by_input = [f64::NEG_INFINITY; 2];
        for branch in branches() {
            let onward = gamma(branch, llr) + beta[step + 1][branch.to];
            add_probability(&mut beta[step][branch.from], onward);
            let path = alpha[step][branch.from] + onward;
            add_probability(&mut by_input[usize::from(branch.input)], path);
        }
        extrinsic[step] = by_input[0] - by_input[1] - llr[0];
    }
    extrinsic
}

/// Adds one probability to another, where both are given as logarithms.
fn add_probability(sum: &mut f64, term: f64) {
    let (low, high) = (sum.min(term), sum.max(term));
    *sum = if low.is_finite() { high + libm::log1p(libm::exp(low - high)) } else { high };
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::trellis;

    #[test]
    fn log_map_equals_the_sum_over_all_code_words() {
        let mut rng = ulp_testkit::rng(1);
        let llrs = [(); 8 + MEMORY].map(|()| [(); 2].map(|()| rng.random_range(-3.0..3.0)));
        let mut sums = [[0.0; 2]; 8];
        for byte in 0..=255 {
            let (inputs, mut parity) = (crate::unpack(&[byte]), [0; 8]);
            let tail = trellis::encode(inputs.iter().copied().zip(&mut parity));
            let word =
                inputs.iter().zip(parity).map(|(&input, parity)| [input, parity]).chain(tail);
            let cost =
                word.flatten().zip(llrs.as_flattened()).map(|(bit, llr)| f64::from(bit) * llr);
            let likelihood = libm::exp(-cost.sum::<f64>());
            sums.iter_mut().zip(inputs).for_each(|(sum, bit)| sum[usize::from(bit)] += likelihood);
        }
        for ((sum, llr), extrinsic) in sums.iter().zip(llrs).zip(log_map(&llrs)) {
            assert!((libm::log(sum[0] / sum[1]) - llr[0] - extrinsic).abs() < 1e-9);
        }
    }
}
