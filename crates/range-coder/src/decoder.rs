use core::hint::select_unpredictable;

use crate::{BitCoder, FULL, NARROW, split};

/// Reads the decisions that some prefix of a stream settles. Any bytes are a valid stream.
#[derive(Clone, Debug)]
pub struct Decoder<'a> {
    rest: &'a [u8],
    /// The stream's value above the interval's start, if all missing bytes were 0.
    value: u64,
    /// How much the missing bytes could add to `value`.
    doubt: u64,
    range: u64,
}

impl<'a> Decoder<'a> {
    /// A decoder of a whole stream or any prefix of one.
    pub fn new(prefix: &'a [u8]) -> Self {
        let mut decoder = Self { rest: prefix, value: 0, doubt: 0, range: FULL };
        (0..4).for_each(|_| decoder.shift());
        decoder
    }

    #[inline(always)]
    fn shift(&mut self) {
        self.value <<= 8;
        match self.rest.split_off_first() {
            Some(&byte) => self.value |= u64::from(byte),
            None => self.doubt = (self.doubt << 8 | 0xFF).min(FULL),
        }
    }
}

impl BitCoder for Decoder<'_> {
    #[inline(always)]
    fn code(&mut self, probability: u16, _: impl FnOnce() -> bool) -> Option<bool> {
        let ones = split(self.range, probability);
        // True when value < ones ≤ value + doubt: the missing bytes could make it either.
        if (ones - 1).wrapping_sub(self.value) < self.doubt {
            (self.value, self.doubt) = (0, FULL);
            return None;
        }
        let bit = self.value < ones;
        self.value -= select_unpredictable(bit, 0, ones);
        self.range = select_unpredictable(bit, ones, self.range - ones);
        while self.range < NARROW {
            self.shift();
            self.range <<= 8;
        }
        Some(bit)
    }
}
