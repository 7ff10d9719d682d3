//! Huffman codes, and the bits that they are read from: annexes C and F.2.2 of ITU-T T.81.

/// Codes of up to this many bits are looked up in one step.
const QUICK_BITS: u32 = 9;

#[derive(Clone)]
pub(super) struct HuffmanTable {
    /// The symbol and the length of the code that these bits start with, or length 0 if it is longer.
    quick: Vec<(u8, u8)>,
    /// Each code, shifted to the top of 16 bits, with its symbol and length. They rise.
    codes: Vec<(u32, u8, u8)>,
}

impl HuffmanTable {
    /// Moves past the counts of codes of each length, and their symbols.
    pub(super) fn take(rest: &mut &[u8]) -> Option<Self> {
        let mut table = Self { quick: vec![(0, 0); 1 << QUICK_BITS], codes: Vec::new() };
        let mut code = 0;
        for (len, &count) in (1..=16).zip(rest.split_off(..16)?) {
            for &symbol in rest.split_off(..usize::from(count))? {
                let next = code + (1 << (16 - len));
                if next > 1 << 16 {
                    return None;
                }
                if u32::from(len) <= QUICK_BITS {
                    let [first, end] =
                        [code, next].map(|code| (code >> (16 - QUICK_BITS)) as usize);
                    table.quick[first..end].fill((symbol, len));
                }
                table.codes.push((code, symbol, len));
                code = next;
            }
        }
        Some(table)
    }

    fn look_up(&self, bits: u32) -> Option<(u8, u8)> {
        let quick = self.quick[(bits >> (16 - QUICK_BITS)) as usize];
        if quick.1 > 0 {
            return Some(quick);
        }
        let after = self.codes.partition_point(|&(code, ..)| code <= bits);
        let (code, symbol, len) = self.codes[after.checked_sub(1)?];
        (bits - code < 1 << (16 - len)).then_some((symbol, len))
    }
}

/// Coded data, which runs to the next marker. Zeros follow it.
pub(super) struct Bits<'a> {
    /// The bytes that are not yet in the window.
    pub(super) rest: &'a [u8],
    /// The next bit is the highest.
    window: u64,
    /// How many bits in the window are data. Negative once more has been read than there was.
    count: i32,
    /// Whether something was read that no encoder writes.
    pub(super) is_damaged: bool,
}

impl<'a> Bits<'a> {
    pub(super) fn new(data: &'a [u8]) -> Self {
        Self { rest: data, window: 0, count: 0, is_damaged: false }
    }

    pub(super) fn has_run_out(&self) -> bool {
        self.count < 0
    }

    fn refill(&mut self) {
        while (0..=56).contains(&self.count) {
            let byte;
            (byte, self.rest) = match *self.rest {
                [0xFF, 0, ..] => (0xFF, &self.rest[2..]),
                [0xFF, 0xFF, ..] => {
                    self.rest = &self.rest[1..];
                    continue;
                }
                // No marker has such a code.
                [0xFF, 0x01..=0xBF, ..] => {
                    self.is_damaged = true;
                    (0xFF, &self.rest[2..])
                }
                [] | [0xFF, ..] => return,
                [byte, ..] => (byte, &self.rest[1..]),
            };
            self.window |= u64::from(byte) << (56 - self.count);
            self.count += 8;
        }
    }

    fn peek_16(&mut self) -> u32 {
        if self.count < 16 {
            self.refill();
        }
        (self.window >> 48) as u32
    }

    /// A number of at most 16 bits.
    pub(super) fn take(&mut self, len: u8) -> u32 {
        let number = self.peek_16() >> (16 - len);
        self.window <<= len;
        self.count -= i32::from(len);
        number
    }

    /// A coefficient or a difference of this size: RECEIVE and EXTEND of section F.2.2.1.
    pub(super) fn signed(&mut self, size: u8) -> i16 {
        let bits = self.take(size) as i32;
        (if 2 * bits < 1 << size { bits + 1 - (1 << size) } else { bits }) as i16
    }

    /// The high and the low half of the next symbol. An unknown code gives 0, which ends a block.
    pub(super) fn symbol(&mut self, table: &HuffmanTable) -> (u8, u8) {
        let found = table.look_up(self.peek_16());
        self.is_damaged |= found.is_none();
        let (symbol, len) = found.unwrap_or((0, 16));
        self.take(len);
        (symbol >> 4, symbol & 15)
    }
}
