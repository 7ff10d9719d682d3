#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;

mod decoder;
mod encoder;
mod model;

pub use decoder::Decoder;
pub use encoder::Encoder;
pub use model::AdaptiveBit;

/// The probability ½. Every probability is that of a 1, in units of 2⁻¹⁶. A probability of 0 is treated as one unit.
pub const EVEN: u16 = 1 << 15;

/// The interval's width at the start.
const FULL_RANGE: u64 = 1 << 32;
/// When the interval gets narrower than this, a byte is shifted out, which makes it 256 times as wide.
const MIN_RANGE: u64 = 1 << 24;

/// The width of the interval's lower part, which stands for a 1. Neither part is ever empty.
#[inline(always)]
fn split(range: u64, probability: u16) -> u64 {
    (range * u64::from(probability.max(1))) >> 16
}

/// One side of a stream of binary decisions.
pub trait BitCoder {
    /// Codes a decision that is 1 with this probability, and returns it. Only an encoder calls `bit`.
    ///
    /// `None` means that the stream has ended, by the encoder's budget or the decoder's input. All later calls
    /// give `None` too.
    fn code(&mut self, probability: u16, bit: impl FnOnce() -> bool) -> Option<bool>;

    /// Codes a decision by a model, and teaches the model.
    #[inline(always)]
    fn code_adaptive(
        &mut self,
        model: &mut AdaptiveBit,
        bit: impl FnOnce() -> bool,
    ) -> Option<bool> {
        let bit = self.code(model.probability(), bit)?;
        model.update(bit);
        Some(bit)
    }
}
