//! The encoder of `ulp-range-coder`, writing into a slice.

use super::model::Coder;

const FULL: u64 = 1 << 32;
const NARROW: u64 = 1 << 24;

pub(crate) struct RangeEncoder<'a> {
    bytes: &'a mut [u8],
    /// The bytes written, and those that did not fit.
    len: usize,
    /// The interval's start, below the bytes written. Bit 32 is a carry into them.
    low: u64,
    range: u64,
    /// The bytes that did not fit, as a number. A carry must pass through them.
    overflow: u32,
}

impl<'a> RangeEncoder<'a> {
    pub(crate) fn new(bytes: &'a mut [u8]) -> Self {
        Self { bytes, len: 0, low: 0, range: FULL, overflow: 0 }
    }

    /// About how many bytes settle the decisions so far.
    #[cfg(feature = "ground")]
    pub(crate) fn position(&self) -> usize {
        (self.len + 1).min(self.bytes.len())
    }

    /// Writes the fewest bytes that settle every decision, and returns the length.
    pub(crate) fn finish(mut self) -> usize {
        let rounded = |bytes: u32| {
            let block = FULL >> (8 * bytes);
            ((self.low + block - 1) & !(block - 1), block)
        };
        let fits = |&bytes: &u32| rounded(bytes).0 + rounded(bytes).1 <= self.low + self.range;
        let bytes = (0..2).find(fits).unwrap_or(2);
        self.low = rounded(bytes).0;
        (0..bytes).for_each(|_| self.shift());
        self.len.min(self.bytes.len())
    }

    fn shift(&mut self) {
        let spilled = self.len.saturating_sub(self.bytes.len());
        if self.low >= FULL {
            self.overflow += 1;
            if self.overflow >> (8 * spilled) != 0 {
                self.overflow = 0;
                for byte in self.bytes.iter_mut().take(self.len).rev() {
                    *byte = byte.wrapping_add(1);
                    if *byte != 0 {
                        break;
                    }
                }
            }
        }
        let top = (self.low >> 24) as u8;
        match self.bytes.get_mut(self.len) {
            Some(byte) => *byte = top,
            None => self.overflow = self.overflow << 8 | u32::from(top),
        }
        self.len += 1;
        self.low = (self.low % NARROW) << 8;
    }
}

impl Coder for RangeEncoder<'_> {
    fn code(&mut self, probability: u16, bit: bool) -> Option<bool> {
        if self.len >= self.bytes.len() {
            return None;
        }
        let ones = (self.range * u64::from(probability.max(1))) >> 16;
        if bit {
            self.range = ones;
        } else {
            self.low += ones;
            self.range -= ones;
        }
        while self.range < NARROW {
            self.shift();
            self.range <<= 8;
        }
        Some(bit)
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use ulp_range_coder::{BitCoder, Encoder};

    use super::*;

    #[test]
    fn the_bytes_are_those_of_the_range_coder_crate() {
        let mut rng = ulp_testkit::rng(1);
        for round in 0..20_000 {
            let room = &mut [0; 12][..round % 13];
            let (mut theirs, mut ours) = (Encoder::new(room.len()), RangeEncoder::new(room));
            for _ in 0..rng.random_range(0..40) {
                let (probability, bit) =
                    (rng.random::<u16>() >> rng.random_range(0..14), rng.random());
                assert_eq!(ours.code(probability, bit), theirs.code(probability, || bit));
            }
            let len = ours.finish();
            assert_eq!(room[..len], theirs.finish());
        }
    }
}
