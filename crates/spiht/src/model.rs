//! The probability of a decision: logistic regression on a few contexts, in integers.

use alloc::boxed::Box;

use ulp_range_coder::BitCoder;

use crate::contexts::CONTEXTS;

/// Weights are log odds in units of 2⁻¹⁶, and priors in units of 2⁻⁴.
pub(crate) const PRIOR_SHIFT: u32 = 12;
/// The share of each error that a weight learns, in units of 2⁻¹⁰.
const LEARNING_RATE: i32 = 24;
/// A power of two, so that a mask stands in for the bounds check.
const SLOTS: usize = CONTEXTS.next_power_of_two();

/// Log odds are cut to ±8, in steps of 2⁻⁶.
const STEPS: i32 = 512;
/// The logistic function at those steps, in units of 2⁻¹⁶.
static SQUASH: [u16; 2 * STEPS as usize + 1] = {
    /// exp(−2⁻⁶), in units of 2⁻³².
    const DECAY: u64 = 4_228_380_000;
    let mut table = [0; 2 * STEPS as usize + 1];
    let (mut odds, mut step) = (1u64 << 32, 0);
    while step <= STEPS {
        let unlikely = ((odds << 16) / (odds + (1 << 32))) as u16;
        table[(STEPS - step) as usize] = unlikely;
        table[(STEPS + step) as usize] = unlikely.wrapping_neg();
        odds = (odds * DECAY) >> 32;
        step += 1;
    }
    table
};

/// A weight for each context. A decision's log odds are the sum of its contexts' weights.
#[derive(Clone, Debug)]
pub(crate) struct Model {
    pub(crate) weights: Box<[i32; SLOTS]>,
    learning_rate: i32,
}

impl Model {
    /// Even odds for ever, which makes the range coder write one plain bit for each decision.
    pub(crate) fn even() -> Self {
        Self::fixed(&[])
    }

    pub(crate) fn fixed(priors: &[i8]) -> Self {
        let mut weights = Box::new([0; SLOTS]);
        for (weight, &prior) in weights.iter_mut().zip(priors) {
            *weight = i32::from(prior) << PRIOR_SHIFT;
        }
        Self { weights, learning_rate: 0 }
    }

    pub(crate) fn adaptive(priors: &[i8]) -> Self {
        Self { learning_rate: LEARNING_RATE, ..Self::fixed(priors) }
    }

    /// Codes one decision and learns from it. Sums wrap, since a damaged stream can drive weights anywhere.
    #[inline(always)]
    pub(crate) fn code<const N: usize>(
        &mut self,
        coder: &mut impl BitCoder,
        contexts: [usize; N],
        bit: impl FnOnce() -> bool,
    ) -> Option<bool> {
        let weights = contexts.map(|context| self.weights[context % SLOTS]);
        let log_odds = weights.into_iter().fold(1 << 9, i32::wrapping_add) >> 10;
        let probability = SQUASH[(log_odds.clamp(-STEPS, STEPS) + STEPS) as usize];
        let bit = coder.code(probability, bit)?;
        let error = (i32::from(bit) << 16) - i32::from(probability);
        let lesson = (error * self.learning_rate + (1 << 9)) >> 10;
        for (context, weight) in contexts.into_iter().zip(weights) {
            self.weights[context % SLOTS] = weight.wrapping_add(lesson);
        }
        Some(bit)
    }
}

#[cfg(test)]
mod tests {
    use ulp_range_coder::Encoder;

    use super::*;

    #[test]
    fn the_table_is_the_logistic_function() {
        for (step, &entry) in (-STEPS..).zip(&SQUASH) {
            let exact = 65_536.0 / (1.0 + libm::exp(-f64::from(step) / 64.0));
            assert!((f64::from(entry) - exact).abs() < 1.01, "{entry} at {step}");
        }
    }

    #[test]
    fn even_odds_write_plain_inverted_bits() {
        let (mut model, mut encoder) = (Model::even(), Encoder::new(9));
        for place in (0..24).rev() {
            model.code(&mut encoder, [0, 1], || 0x12_FF_80 >> place & 1 == 1).unwrap();
        }
        assert_eq!(encoder.finish(), [!0x12, !0xFF, !0x80]);
    }
}
