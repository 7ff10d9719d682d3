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

/// What the erasure search asks of the registers.
impl Registers {
    /// How many bytes have been read. Later ones cannot have affected the symbols so far.
    #[inline(always)]
    pub(crate) fn bytes_read(self) -> usize {
        self.read
    }

    /// The bits of a segment of `len` bytes that the symbols so far have not used up. Exact near its end.
    #[inline(always)]
    pub(crate) fn spare_bits(self, len: usize) -> i64 {
        15 + i64::from(self.ct) + 8 * (len as i64 - self.read as i64)
    }

    /// Whether the symbols so far need a longer segment, even if its encoder dropped a last byte of ones.
    #[inline(always)]
    pub(crate) fn overruns(self, len: usize) -> bool {
        self.spare_bits(len) < -8
    }

    /// The termination check of ERTERM: whether an encoder that stopped here would have written this segment.
    ///
    /// Such an encoder writes the lower end of its interval, up to the next byte boundary. The code value must
    /// therefore lie above that end by less than the place value of the last bit. If it does, this returns the
    /// interval's width in units of that place value, which measures how likely the coder thinks the symbols are.
    #[inline(always)]
    pub(crate) fn termination(self, len: usize) -> Option<f64> {
        let spare = self.spare_bits(len);
        let passes = (-8..8).contains(&spare) && self.c >> (63 - spare.rem_euclid(8)) == 0;
        passes.then(|| libm::scalbn(self.a as f64, spare as i32 - 63))
    }

    /// What bit `position` of the segment, which has been read, adds to C. No stuffed bit may follow it closely.
    #[inline(always)]
    pub(crate) fn place_value_of_bit(self, position: usize) -> Option<i128> {
        let shift = (ACTIVE - self.ct) as usize + (8 * self.read - 1 - position);
        (shift < 64).then(|| 1 << shift)
    }

    /// The registers if the code value were higher by `change`, provided that the same symbols would have come out.
    #[inline(always)]
    pub(crate) fn raised(self, change: i128) -> Option<Self> {
        let c = u64::try_from(i128::from(self.c) + change).ok()?;
        (c < self.a).then_some(Self { c, ..self })
    }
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
