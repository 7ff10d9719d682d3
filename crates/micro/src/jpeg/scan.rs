//! The coefficients in a scan's data: section F.2.2 of ITU-T T.81.

use super::{
    bytes::Bytes,
    huffman::{AcCode, Code},
};
use crate::codec::{
    ZIGZAG,
    source::{Coefficients, Wanted, mix},
};

const NO_SUCH_CODE: &str = "its data holds a code that its Huffman tables lack";
const OUT_OF_RANGE: &str = "a coefficient is out of range";

/// The next bits of a scan.
#[derive(Clone, Copy, Default)]
pub(super) struct Bits {
    /// The bits, from the top down.
    word: u32,
    count: u32,
    /// The zeros that were made up because the data had ended.
    made_up: u32,
}

impl Bits {
    /// The bits in hand that are real. It is negative once made-up ones have been used.
    pub(super) fn real(self) -> i32 {
        self.count as i32 - self.made_up as i32
    }

    /// Whether a code word could reach past the end of the data.
    pub(super) fn near_end(self) -> bool {
        self.made_up > 0 && self.real() < 16
    }

    /// Makes sure of 16 bits.
    #[inline(always)]
    fn fill(&mut self, bytes: &mut Bytes<'_>) {
        if self.count < 16 {
            let pair = bytes.plain_pair().unwrap_or_else(|| {
                let (pair, missing) = Self::rare_pair(bytes);
                self.made_up += 8 * missing;
                pair
            });
            self.word |= pair << (16 - self.count);
            self.count += 16;
        }
    }

    /// The next two bytes near a stuffed byte or the end of the data, and how many of them are made-up zeros.
    #[cold]
    #[inline(never)]
    fn rare_pair(bytes: &mut Bytes<'_>) -> (u32, u32) {
        (0..2).fold((0, 0), |(pair, missing), _| match bytes.scan_byte() {
            Some(byte) => (pair << 8 | u32::from(byte), missing),
            None => (pair << 8, missing + 1),
        })
    }

    /// Takes 1 to 16 bits.
    #[inline(always)]
    fn take(&mut self, count: u32) -> u32 {
        let taken = self.word.wrapping_shr(32 - count);
        self.word = self.word.wrapping_shl(count);
        self.count -= count;
        taken
    }

    /// Reads a block's first coefficient, which is coded as its difference from `previous`.
    #[inline(never)]
    pub(super) fn read_mean(
        &mut self,
        bytes: &mut Bytes<'_>,
        code: &Code<16>,
        previous: i32,
    ) -> Result<i32, &'static str> {
        self.fill(bytes);
        let [length, size] = code.find(self.word, 0).ok_or(NO_SUCH_CODE)?.map(u32::from);
        self.take(length);
        self.fill(bytes);
        let mean = match size {
            0 => previous,
            1..=11 => previous + signed(self.take(size), size),
            _ => return Err(OUT_OF_RANGE),
        };
        if mean.abs() > 2047 { Err(OUT_OF_RANGE) } else { Ok(mean) }
    }

    /// Reads the other 63 coefficients. Most of the sender's time goes here.
    #[inline(never)]
    pub(super) fn read_rest(
        &mut self,
        bytes: &mut Bytes<'_>,
        code: &AcCode,
        wanted: &Wanted,
        into: &mut Coefficients,
    ) -> Result<(), &'static str> {
        // Copies can stay in registers.
        let (mut bits, mut hash, mut index) = (*self, 0, 0);
        let result = loop {
            bits.fill(bytes);
            let Some([length, symbol]) = code.find(bits.word) else { break Err(NO_SUCH_CODE) };
            bits.take(length.into());
            let (run, size) = (usize::from(symbol >> 4), u32::from(symbol & 15));
            index += run + 1;
            if size == 0 {
                if run < 15 || index >= 63 {
                    break Ok(());
                }
                continue;
            }
            if index > 63 {
                break Err("a block has more than 64 coefficients");
            }
            if bits.count < size {
                bits.fill(bytes);
            }
            let value = bits.take(size);
            hash = mix(hash, value + index as u32);
            if size >= wanted[index].into() {
                if size > 10 {
                    break Err(OUT_OF_RANGE);
                }
                into.push(ZIGZAG[index], signed(value, size) as i16);
            }
            if index == 63 {
                break Ok(());
            }
        };
        (*self, into.hash) = (bits, hash);
        result
    }
}

/// The number that `size` bits stand for: the standard's EXTEND.
#[inline(always)]
fn signed(bits: u32, size: u32) -> i32 {
    if bits >> (size - 1) == 1 { bits as i32 } else { bits as i32 + 1 - (1 << size) }
}
