use core::hint::select_unpredictable;

use crate::{BitCoder, FULL_RANGE, MIN_RANGE, split};

/// Reads the decisions that some prefix of a stream settles. Any bytes are a valid stream.
#[derive(Clone, Debug)]
pub struct Decoder<'a> {
    rest: &'a [u8],
    /// The stream's value above the interval's start, if all missing bytes were 0.
    value: u64,
    /// How much the missing bytes could add to `value`.
    uncertainty: u64,
    range: u64,
}

impl<'a> Decoder<'a> {
    /// A decoder of a whole stream or any prefix of one.
    pub fn new(prefix: &'a [u8]) -> Self {
        let mut decoder = Self { rest: prefix, value: 0, uncertainty: 0, range: FULL_RANGE };
        (0..4).for_each(|_| decoder.read_byte());
        decoder
    }

    #[inline(always)]
    fn read_byte(&mut self) {
        self.value <<= 8;
        match self.rest.split_off_first() {
            Some(&byte) => self.value |= u64::from(byte),
            None => self.uncertainty = (self.uncertainty << 8 | 0xFF).min(FULL_RANGE),
        }
    }
}

impl BitCoder for Decoder<'_> {
    #[inline(always)]
    fn code(&mut self, probability: u16, _: impl FnOnce() -> bool) -> Option<bool> {
        let ones = split(self.range, probability);
        // This is value < ones ≤ value + uncertainty in one comparison. If it holds, the missing bytes could make the
        // decision either 0 or 1.
        if (ones - 1).wrapping_sub(self.value) < self.uncertainty {
            // From now on every value is possible, so no later decision is settled either.
            (self.value, self.uncertainty) = (0, FULL_RANGE);
            return None;
        }
        let bit = self.value < ones;
        self.value -= select_unpredictable(bit, 0, ones);
        self.range = select_unpredictable(bit, ones, self.range - ones);
        while self.range < MIN_RANGE {
            self.read_byte();
            self.range <<= 8;
        }
        Some(bit)
    }
}
