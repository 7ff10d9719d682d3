use rand::{Rng, RngExt};
use ulp_core::Error;

use crate::fraction;

/// The binary symmetric channel: each bit is flipped with the same probability, whatever happens to the others.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BinarySymmetric {
    bit_error_rate: f64,
}

impl BinarySymmetric {
    /// A channel that flips each bit with this probability.
    ///
    /// # Errors
    /// The rate is not between 0 and 1.
    pub fn new(bit_error_rate: f64) -> Result<Self, Error> {
        Ok(Self { bit_error_rate: fraction("the bit error rate", bit_error_rate)? })
    }

    /// The probability that a bit is flipped.
    pub fn bit_error_rate(&self) -> f64 {
        self.bit_error_rate
    }

    /// Sends `bytes` through the channel, and returns how many bits it flipped.
    pub fn flip(&self, bytes: &mut [u8], rng: &mut dyn Rng) -> u64 {
        if self.bit_error_rate == 0.0 {
            return 0;
        }
        // The gaps between errors are geometric, so one draw serves each error and not each bit.
        let log_intact = libm::log1p(-self.bit_error_rate);
        let (mut bit, mut flipped) = (0u64, 0);
        loop {
            bit = bit.saturating_add((libm::log1p(-rng.random::<f64>()) / log_intact) as u64);
            if bit / 8 >= bytes.len() as u64 {
                return flipped;
            }
            bytes[(bit / 8) as usize] ^= 0x80 >> (bit % 8);
            (bit, flipped) = (bit + 1, flipped + 1);
        }
    }
}
