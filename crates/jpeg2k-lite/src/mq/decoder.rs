use core::hint::select_unpredictable;

use super::State;

/// The bit of `c` at which the 16 bits that are compared with Qe begin.
const ACTIVE: i32 = 48;

/// The registers of section C.3, with a longer C so that bytes are read seldom.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Registers {
    /// The interval's width, aligned with `c`.
    a: u64,
    /// The code value less the interval's lower end.
    c: u64,
    /// Bits read ahead into `c`, below the active ones.
    ct: i32,
    /// Bytes read, counting the padding after the segment.
    read: usize,
}

/// Decodes one codeword segment, padded with ones for ever.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MqDecoder<'a> {
    pub(crate) registers: Registers,
    pub(crate) segment: &'a [u8],
}

impl<'a> MqDecoder<'a> {
    #[inline(always)]
    pub(crate) fn new(segment: &'a [u8]) -> Self {
        let registers = Registers { a: 0x8000 << ACTIVE, c: 0, ct: -15, read: 0 };
        let mut decoder = Self { registers, segment };
        decoder.refill();
        decoder
    }

    #[inline(always)]
    fn refill(&mut self) {
        let Registers { c, ct, read, .. } = &mut self.registers;
        while *ct < 16 {
            let byte = self.segment.get(*read);
            let stuffed = byte.is_some() && *read > 0 && self.segment[*read - 1] == 0xFF;
            *ct += 8 - i32::from(stuffed);
            // Only a damaged segment can overflow.
            *c = c.wrapping_add(u64::from(*byte.unwrap_or(&0xFF)) << (ACTIVE - *ct));
            *read += 1;
        }
    }

    #[inline(always)]
    pub(crate) fn decode(&mut self, state: &mut State) -> bool {
        let Registers { a, c, ct, .. } = &mut self.registers;
        let next = state.transition();
        let qe = u64::from(next.qe) << ACTIVE;
        let (rest, upper) = (*a - qe, *c >= qe);
        let probable = upper != (rest < qe);
        let symbol = probable == state.mps();
        *c = select_unpredictable(upper, c.wrapping_sub(qe), *c);
        *a = select_unpredictable(upper, rest, qe);
        let shift = (*a | 1).leading_zeros();
        let moved = select_unpredictable(probable, next.after_mps, next.after_lps);
        *state = select_unpredictable(shift == 0, *state, moved);
        *a <<= shift;
        *c <<= shift;
        *ct -= shift as i32;
        if *ct < 0 {
            self.refill();
        }
        symbol
    }
}
