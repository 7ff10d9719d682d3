use alloc::vec::Vec;
use core::hint::select_unpredictable;

use crate::{BitCoder, FULL_RANGE, MIN_RANGE, split};

/// Writes decisions until a byte budget is full.
#[derive(Clone, Debug)]
pub struct Encoder {
    bytes: Vec<u8>,
    max_bytes: usize,
    /// The start of the interval, without the bytes already written. Bit 32 is a carry into those bytes.
    low: u64,
    range: u64,
}

impl Encoder {
    /// An encoder whose stream will have at most `max_bytes` bytes.
    pub fn new(max_bytes: usize) -> Self {
        Self { bytes: Vec::new(), max_bytes, low: 0, range: FULL_RANGE }
    }

    /// The length of the prefix that settles the decisions so far. Occasionally that takes a byte or two more.
    #[inline]
    pub fn position(&self) -> usize {
        self.bytes.len() + usize::from(self.range < FULL_RANGE)
    }

    /// The stream: the fewest bytes that settle every decision, cut to the budget.
    ///
    /// Those bytes may happen to settle further decisions, so a format must itself say where it ends.
    pub fn finish(mut self) -> Vec<u8> {
        // The last bytes stand for a block of values, which must lie wholly inside the interval. Two bytes always
        // suffice, because they stand for a block of 2¹⁶ and the interval is at least 2²⁴ wide.
        let fits = |bytes: &u32| {
            let block = FULL_RANGE >> (8 * bytes);
            self.low.next_multiple_of(block) + block <= self.low + self.range
        };
        let bytes = (0..2).find(fits).unwrap_or(2);
        self.low = self.low.next_multiple_of(FULL_RANGE >> (8 * bytes));
        (0..bytes).for_each(|_| self.write_byte());
        self.bytes.truncate(self.max_bytes);
        self.bytes
    }

    /// Adds the carry to the bytes already written, and then moves the top byte of `low` after them.
    #[inline]
    fn write_byte(&mut self) {
        if self.low >= FULL_RANGE {
            for byte in self.bytes.iter_mut().rev() {
                *byte = byte.wrapping_add(1);
                if *byte != 0 {
                    break;
                }
            }
        }
        self.bytes.push((self.low >> 24) as u8);
        self.low = (self.low % MIN_RANGE) << 8;
    }
}

impl BitCoder for Encoder {
    #[inline(always)]
    fn code(&mut self, probability: u16, bit: impl FnOnce() -> bool) -> Option<bool> {
        if self.bytes.len() >= self.max_bytes {
            return None;
        }
        let (bit, ones) = (bit(), split(self.range, probability));
        self.low += select_unpredictable(bit, 0, ones);
        self.range = select_unpredictable(bit, ones, self.range - ones);
        while self.range < MIN_RANGE {
            self.write_byte();
            self.range <<= 8;
        }
        Some(bit)
    }
}
