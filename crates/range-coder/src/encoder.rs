use alloc::vec::Vec;
use core::hint::select_unpredictable;

use crate::{BitCoder, FULL, NARROW, split};

/// Writes decisions until a byte budget is full.
#[derive(Clone, Debug)]
pub struct Encoder {
    bytes: Vec<u8>,
    max_bytes: usize,
    /// The interval's start, below the bytes written. Bit 32 is a carry into them.
    low: u64,
    range: u64,
}

impl Encoder {
    /// An encoder whose stream will have at most `max_bytes` bytes.
    pub fn new(max_bytes: usize) -> Self {
        Self { bytes: Vec::new(), max_bytes, low: 0, range: FULL }
    }

    /// The length of the prefix that settles the decisions so far. Now and then it takes a byte or two more.
    #[inline]
    pub fn position(&self) -> usize {
        self.bytes.len() + usize::from(self.range < FULL)
    }

    /// The stream: the fewest bytes that settle every decision, cut to the budget.
    ///
    /// Those bytes may happen to settle further decisions, so a format must itself say where it ends.
    pub fn finish(mut self) -> Vec<u8> {
        // Name a block of values that lies wholly inside the interval. One of 2¹⁶ always does.
        let fits = |bytes: &u32| {
            let block = FULL >> (8 * bytes);
            self.low.next_multiple_of(block) + block <= self.low + self.range
        };
        let bytes = (0..2).find(fits).unwrap_or(2);
        self.low = self.low.next_multiple_of(FULL >> (8 * bytes));
        (0..bytes).for_each(|_| self.shift());
        self.bytes.truncate(self.max_bytes);
        self.bytes
    }

    #[inline]
    fn shift(&mut self) {
        if self.low >= FULL {
            for byte in self.bytes.iter_mut().rev() {
                *byte = byte.wrapping_add(1);
                if *byte != 0 {
                    break;
                }
            }
        }
        self.bytes.push((self.low >> 24) as u8);
        self.low = (self.low % NARROW) << 8;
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
        while self.range < NARROW {
            self.shift();
            self.range <<= 8;
        }
        Some(bit)
    }
}
