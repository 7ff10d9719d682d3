//! JPEG's Huffman codes: annex C of ITU-T T.81.

use crate::Error;

/// A code of up to `N` symbols. Code words are compared as 16 bits, with zeros after them.
pub(super) struct Code<const N: usize> {
    /// For each length less 1, the end of the words that are no longer.
    ends: [u32; 16],
    /// For each length less 1, the index of its first symbol.
    firsts: [u8; 16],
    symbols: [u8; N],
}

impl<const N: usize> Code<N> {
    /// A code in which no word is valid.
    const EMPTY: Self = Self { ends: [0; 16], firsts: [0; 16], symbols: [0; N] };

    /// Reads the count of words of each length, and then the symbols.
    fn read(&mut self, next: &mut dyn FnMut() -> Result<u8, Error>) -> Result<(), Error> {
        let (mut end, mut total) = (0, 0);
        for index in 0..16 {
            let count = next()?;
            self.firsts[index] = total as u8;
            end += u32::from(count) << (15 - index);
            total += usize::from(count);
            self.ends[index] = end;
        }
        let symbols = self.symbols.get_mut(..total).filter(|_| end <= 1 << 16);
        for symbol in symbols.ok_or(Error::Damaged("a Huffman table has too many codes"))? {
            *symbol = next()?;
        }
        Ok(())
    }

    /// The length and the symbol of the word at the top of `bits`, which has more than `longer_than` bits.
    #[inline(always)]
    pub(super) fn find(&self, bits: u32, longer_than: usize) -> Option<[u8; 2]> {
        let word = bits >> 16;
        let index = (longer_than..16).find(|&index| word < self.ends[index % 16])? % 16;
        let start = if index == 0 { 0 } else { self.ends[index - 1] };
        let place = usize::from(self.firsts[index]) + ((word - start) >> (15 - index)) as usize;
        Some([index as u8 + 1, *self.symbols.get(place)?])
    }
}

/// A code of runs and sizes, which is quick for words of up to 8 bits.
pub(super) struct AcCode {
    /// For each value of the next 8 bits, the length and the symbol. The length is 0 if the word is longer.
    short: [[u8; 2]; 256],
    code: Code<256>,
}

impl AcCode {
    const EMPTY: Self = Self { short: [[0; 2]; 256], code: Code::EMPTY };

    /// The length and the symbol of the word at the top of `bits`.
    #[inline(always)]
    pub(super) fn find(&self, bits: u32) -> Option<[u8; 2]> {
        match self.short[(bits >> 24) as usize] {
            [0, _] => self.code.find(bits, 8),
            found => Some(found),
        }
    }
}

/// The two pairs of codes that a baseline JPEG can have at a time.
pub(super) struct Codes {
    pub(super) dc: [Code<16>; 2],
    pub(super) ac: [AcCode; 2],
}

impl Codes {
    pub(super) const EMPTY: Self = Self { dc: [Code::EMPTY; 2], ac: [AcCode::EMPTY; 2] };

    /// Reads one table of a DHT segment.
    pub(super) fn read(
        &mut self,
        next: &mut dyn FnMut() -> Result<u8, Error>,
    ) -> Result<(), Error> {
        match next()? {
            id @ (0x00 | 0x01) => self.dc[usize::from(id % 2)].read(next),
            id @ (0x10 | 0x11) => {
                let AcCode { short, code } = &mut self.ac[usize::from(id % 2)];
                code.read(next)?;
                for (bits, entry) in short.iter_mut().enumerate() {
                    let found = code.find((bits as u32) << 24, 0);
                    *entry = found.filter(|&[length, _]| length <= 8).unwrap_or_default();
                }
                Ok(())
            }
            0x02 | 0x03 | 0x12 | 0x13 => Err(TOO_MANY_TABLES),
            _ => Err(Error::Damaged("a Huffman table has an impossible number")),
        }
    }

    /// Takes the codes that hold where a file gives none, as Motion JPEG does.
    pub(super) fn reset(&mut self) -> Result<(), Error> {
        let mut bytes = USUAL.iter().copied();
        (0..4).try_for_each(|_| self.read(&mut || Ok(bytes.next().unwrap_or(0))))
    }
}

pub(super) const TOO_MANY_TABLES: Error =
    Error::Unsupported("a JPEG with more than two pairs of Huffman tables");

/// Tables K.3 to K.6 of ITU-T T.81, as the body of a DHT segment.
static USUAL: [u8; 416] = [
    0, 0, 1, 5, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 16, 0,
    2, 1, 3, 3, 2, 4, 3, 5, 5, 4, 4, 0, 0, 1, 125, 1, 2, 3, 0, 4, 17, 5, 18, 33, 49, 65, 6, 19, 81,
    97, 7, 34, 113, 20, 50, 129, 145, 161, 8, 35, 66, 177, 193, 21, 82, 209, 240, 36, 51, 98, 114,
    130, 9, 10, 22, 23, 24, 25, 26, 37, 38, 39, 40, 41, 42, 52, 53, 54, 55, 56, 57, 58, 67, 68, 69,
    70, 71, 72, 73, 74, 83, 84, 85, 86, 87, 88, 89, 90, 99, 100, 101, 102, 103, 104, 105, 106, 115,
    116, 117, 118, 119, 120, 121, 122, 131, 132, 133, 134, 135, 136, 137, 138, 146, 147, 148, 149,
    150, 151, 152, 153, 154, 162, 163, 164, 165, 166, 167, 168, 169, 170, 178, 179, 180, 181, 182,
    183, 184, 185, 186, 194, 195, 196, 197, 198, 199, 200, 201, 202, 210, 211, 212, 213, 214, 215,
    216, 217, 218, 225, 226, 227, 228, 229, 230, 231, 232, 233, 234, 241, 242, 243, 244, 245, 246,
    247, 248, 249, 250, 1, 0, 3, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 7,
    8, 9, 10, 11, 17, 0, 2, 1, 2, 4, 4, 3, 4, 7, 5, 4, 4, 0, 1, 2, 119, 0, 1, 2, 3, 17, 4, 5, 33,
    49, 6, 18, 65, 81, 7, 97, 113, 19, 34, 50, 129, 8, 20, 66, 145, 161, 177, 193, 9, 35, 51, 82,
    240, 21, 98, 114, 209, 10, 22, 36, 52, 225, 37, 241, 23, 24, 25, 26, 38, 39, 40, 41, 42, 53,
    54, 55, 56, 57, 58, 67, 68, 69, 70, 71, 72, 73, 74, 83, 84, 85, 86, 87, 88, 89, 90, 99, 100,
    101, 102, 103, 104, 105, 106, 115, 116, 117, 118, 119, 120, 121, 122, 130, 131, 132, 133, 134,
    135, 136, 137, 138, 146, 147, 148, 149, 150, 151, 152, 153, 154, 162, 163, 164, 165, 166, 167,
    168, 169, 170, 178, 179, 180, 181, 182, 183, 184, 185, 186, 194, 195, 196, 197, 198, 199, 200,
    201, 202, 210, 211, 212, 213, 214, 215, 216, 217, 218, 226, 227, 228, 229, 230, 231, 232, 233,
    234, 242, 243, 244, 245, 246, 247, 248, 249, 250,
];
