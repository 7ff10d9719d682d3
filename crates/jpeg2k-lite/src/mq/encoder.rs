use alloc::vec::Vec;
use core::hint::select_unpredictable;

use super::State;

/// The registers of section C.2 between two symbols.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Checkpoint {
    a: u32,
    c: u32,
    ct: u32,
    /// B, the byte that a carry can still change. The first byte of a segment has none before it.
    pending: Option<u8>,
    /// The bytes before B.
    settled: usize,
}

/// Appends one codeword segment to a buffer.
pub(crate) struct MqEncoder<'a> {
    registers: Checkpoint,
    out: &'a mut Vec<u8>,
}

impl<'a> MqEncoder<'a> {
    #[inline(always)]
    pub(crate) fn new(out: &'a mut Vec<u8>) -> Self {
        let registers = Checkpoint { a: 0x8000, c: 0, ct: 12, pending: None, settled: out.len() };
        Self { registers, out }
    }

    /// Goes on from a mark, and forgets what was written after it.
    #[inline(always)]
    pub(crate) fn resume(mark: Checkpoint, out: &'a mut Vec<u8>) -> Self {
        out.truncate(mark.settled);
        Self { registers: mark, out }
    }

    #[inline(always)]
    pub(crate) fn mark(&self) -> Checkpoint {
        Checkpoint { settled: self.out.len(), ..self.registers }
    }

    #[inline(always)]
    pub(crate) fn encode(&mut self, state: &mut State, symbol: bool) {
        let Checkpoint { a, c, .. } = &mut self.registers;
        let next = state.transition();
        let qe = u32::from(next.qe);
        let (rest, probable) = (*a - qe, symbol == state.mps());
        let upper = probable != (rest < qe);
        *c += select_unpredictable(upper, qe, 0);
        *a = select_unpredictable(upper, rest, qe);
        let mut shift = a.leading_zeros() - 16;
        let moved = select_unpredictable(probable, next.after_mps, next.after_lps);
        *state = select_unpredictable(shift == 0, *state, moved);
        *a <<= shift;
        while shift >= self.registers.ct {
            shift -= self.registers.ct;
            self.push_byte();
        }
        self.registers.c <<= shift;
        self.registers.ct -= shift;
    }

    /// Shifts C to the next byte boundary and does BYTEOUT.
    #[inline(always)]
    fn push_byte(&mut self) {
        let Checkpoint { c, ct, pending, .. } = &mut self.registers;
        *c <<= *ct;
        if let Some(byte) = pending {
            if *byte != 0xFF {
                *byte += (*c >> 27) as u8;
                *c &= (1 << 27) - 1;
            }
            self.out.push(*byte);
        }
        *ct = if *pending == Some(0xFF) { 7 } else { 8 };
        *pending = Some((*c >> (27 - *ct)) as u8);
        *c &= (1 << (27 - *ct)) - 1;
    }

    /// Ends the segment with the predictable termination of section D.4.2, which is also about the shortest.
    #[inline(always)]
    pub(crate) fn terminate(mut self) {
        let mut owed_bits = 12 - self.registers.ct as i32;
        while owed_bits > 0 {
            self.push_byte();
            owed_bits -= self.registers.ct as i32;
        }
        self.out.extend(self.registers.pending.filter(|&byte| byte != 0xFF));
    }
}

impl Checkpoint {
    /// How much of the finished `buffer` decodes every symbol before this mark.
    ///
    /// A decoder pads with ones, so a prefix will do once that padding falls within the interval [C, C + A).
    pub(crate) fn shortest_prefix(self, buffer: &[u8]) -> usize {
        // The interval's ends less the prefix so far, with 32 bits more than C has.
        let mut unit = 1i128 << (32 + 27 - self.ct);
        let mut low = (i128::from(self.c) << 32) + unit * i128::from(self.pending.unwrap_or(0));
        let width = i128::from(self.a) << 32;
        let mut len = self.settled;
        if self.pending.is_some() {
            low -= unit * i128::from(buffer.get(len).copied().unwrap_or(0xFF));
            len += 1;
        }
        while len < buffer.len() && !(low < unit && unit <= low + width) {
            if unit < 1 << 8 {
                return buffer.len();
            }
            unit >>= if len > self.settled && buffer[len - 1] == 0xFF { 7 } else { 8 };
            low -= unit * i128::from(buffer[len]);
            len += 1;
        }
        len = len.min(buffer.len());
        len - usize::from(buffer[..len].last() == Some(&0xFF))
    }
}
