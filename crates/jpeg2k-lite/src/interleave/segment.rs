//! A pass's bytes, with a guess at their erased bits.
//!
//! A *guess* holds the values of those bits as one number, the earliest bit highest.

use alloc::vec::Vec;

use super::body::bit_mask;
use crate::mq::Registers;

/// The codeword segment of one pass, with at most 31 erased bits.
#[derive(Clone, Debug)]
pub(super) struct Segment {
    /// With `guess` filled in.
    pub(super) bytes: Vec<u8>,
    pub(super) guess: u32,
    /// The position of each bit of a guess, from its lowest.
    pub(super) erasures: Vec<usize>,
    /// The bytes that are, or may be, all ones.
    maybe_ones: Vec<usize>,
    /// The bits of a guess that lie so close before such a byte that a stuffed bit may change their place value.
    near_stuffing: u32,
}

impl Segment {
    pub(super) fn new(bytes: &[u8], erased: &[u8]) -> Self {
        let damaged = (0..bytes.len())
            .filter(|&byte| erased[byte] != 0)
            .flat_map(|byte| 8 * byte..8 * byte + 8);
        let erasures: Vec<_> = damaged
            .filter(|&position| erased[position / 8] & bit_mask(position) != 0)
            .rev()
            .collect();
        let maybe_ones: Vec<_> =
            (0..bytes.len()).filter(|&byte| bytes[byte] | erased[byte] == 0xFF).collect();
        let is_near =
            |byte: usize| maybe_ones.iter().any(|&ones| (byte..byte + 10).contains(&(ones + 1)));
        let near_stuffing =
            erasures.iter().rfold(0, |bits, position| bits << 1 | u32::from(is_near(position / 8)));
        // Only those that a guess can change, or that go before a byte that it can, need checking.
        let is_open = |&byte: &usize| erased[byte..].iter().take(2).any(|&mask| mask != 0);
        let maybe_ones = maybe_ones.into_iter().filter(is_open).collect();
        Self { bytes: bytes.to_vec(), guess: 0, erasures, maybe_ones, near_stuffing }
    }

    /// The bytes with a guess filled in.
    #[inline(always)]
    pub(super) fn with(&mut self, guess: u32) -> &[u8] {
        for bit in set_bits(self.guess ^ guess) {
            self.bytes[self.erasures[bit] / 8] ^= bit_mask(self.erasures[bit]);
        }
        self.guess = guess;
        &self.bytes
    }

    /// The number of leading bytes that break the rule of bit stuffing, if any do: no encoder ends on 0xFF, or writes
    /// more than 0x8F after it.
    #[inline(always)]
    pub(super) fn breaks_stuffing(&self) -> Option<usize> {
        let breaks = |byte: usize| {
            self.bytes[byte] == 0xFF && self.bytes.get(byte + 1).is_none_or(|&next| next > 0x8F)
        };
        self.maybe_ones.iter().find(|&&byte| breaks(byte)).map(|byte| byte + 2)
    }

    /// Moves on to the next guess that differs within the first `len` bytes, if there is one.
    #[inline(always)]
    pub(super) fn advance(&mut self, len: usize) -> bool {
        let beyond = self.erasures.iter().take_while(|&&position| position >= 8 * len).count();
        let next = ((self.guess >> beyond) + 1) << beyond;
        let exists = next >> self.erasures.len() == 0;
        if exists {
            self.with(next);
        }
        exists
    }

    /// The decoder's registers under the present guess, given its `registers` at some point under an earlier `guess`.
    /// Returns `None` unless the two guesses are sure to decode to the same symbols up to that point.
    #[inline(always)]
    pub(super) fn carry_over(&self, guess: u32, registers: Registers) -> Option<Registers> {
        let mut change = 0;
        for bit in set_bits(self.guess ^ guess) {
            if self.erasures[bit] < 8 * registers.bytes_read() {
                let place_value = registers.place_value_of_bit(self.erasures[bit]);
                let place_value = place_value.filter(|_| self.near_stuffing >> bit & 1 == 0)?;
                change += if self.guess >> bit & 1 == 1 { place_value } else { -place_value };
            }
        }
        registers.raised(change)
    }
}

#[inline(always)]
fn set_bits(mut bits: u32) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(lowest)
    })
}
