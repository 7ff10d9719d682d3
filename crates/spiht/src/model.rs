//! The probability of a decision in each context.

use alloc::boxed::Box;

use ulp_range_coder::{AdaptiveBit, BitCoder, EVEN};

use crate::contexts::CONTEXTS;

/// A prior counts as much as this many decisions that the model has seen.
const CONFIDENCE: u8 = 24;
/// The table's length is a power of two, so that a mask can replace the bounds check.
const SLOTS: usize = CONTEXTS.next_power_of_two();

#[derive(Clone, Debug)]
pub(crate) struct Model {
    pub(crate) bits: Box<[AdaptiveBit; SLOTS]>,
    learns: bool,
}

impl Model {
    /// A model whose probabilities stay at ½, which makes the range coder write one plain bit for each decision.
    pub(crate) fn even() -> Self {
        Self::fixed(&[])
    }

    /// A model that never learns. `priors` are the probabilities of a 1, in units of 2⁻⁸.
    pub(crate) fn fixed(priors: &[u8]) -> Self {
        let mut bits = Box::new([AdaptiveBit::new(EVEN, CONFIDENCE); SLOTS]);
        for (bit, &prior) in bits.iter_mut().zip(priors) {
            *bit = AdaptiveBit::new(u16::from(prior) << 8, CONFIDENCE);
        }
        Self { bits, learns: false }
    }

    /// A model that starts from `priors` and learns from each decision.
    pub(crate) fn adaptive(priors: &[u8]) -> Self {
        Self { learns: true, ..Self::fixed(priors) }
    }

    #[inline(always)]
    pub(crate) fn code(
        &mut self,
        coder: &mut impl BitCoder,
        context: usize,
        bit: impl FnOnce() -> bool,
    ) -> Option<bool> {
        let model = &mut self.bits[context % SLOTS];
        let bit = coder.code(model.probability(), bit)?;
        if self.learns {
            model.update(bit);
        }
        Some(bit)
    }
}

#[cfg(test)]
mod tests {
    use ulp_range_coder::Encoder;

    use super::*;
    use crate::priors;

    #[test]
    fn every_context_has_a_prior() {
        assert_eq!([priors::STREAM.len(), priors::PACKETS.len()], [CONTEXTS; 2]);
    }

    #[test]
    fn even_odds_write_plain_inverted_bits() {
        let (mut model, mut encoder) = (Model::even(), Encoder::new(9));
        for place in (0..24).rev() {
            model.code(&mut encoder, 0, || 0x12_FF_80 >> place & 1 == 1).unwrap();
        }
        assert_eq!(encoder.finish(), [!0x12, !0xFF, !0x80]);
    }
}
