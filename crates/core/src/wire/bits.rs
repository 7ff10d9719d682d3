//! Bit fields and exponential-Golomb numbers, most significant bit first.

use alloc::vec::Vec;

/// The length in bits of `value` in the exponential-Golomb code of this order.
pub fn golomb_bits(value: u64, order: u32) -> u32 {
    2 * (value + (1 << order)).ilog2() + 1 - order
}

/// Writes bits into bytes. The last byte is padded with zeros.
#[derive(Debug, Default)]
pub struct BitWriter {
    /// The bytes so far.
    pub bytes: Vec<u8>,
    written: usize,
}

impl BitWriter {
    /// Writes the lowest `bits` bits of `value`.
    pub fn field(&mut self, value: u64, bits: u32) {
        for bit in (0..bits).rev() {
            self.bytes.resize(self.written / 8 + 1, 0);
            let set = value.checked_shr(bit).unwrap_or(0) as u8 & 1;
            self.bytes[self.written / 8] |= set << (7 - self.written % 8);
            self.written += 1;
        }
    }

    /// Writes `value` in the exponential-Golomb code of this order.
    pub fn golomb(&mut self, value: u64, order: u32) {
        self.field(value + (1 << order), golomb_bits(value, order));
    }
}

/// Reads what a [`BitWriter`] wrote.
#[derive(Debug)]
pub struct BitReader<'a> {
    bytes: &'a [u8],
    read: usize,
}

impl<'a> BitReader<'a> {
    /// A reader at the first bit.
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, read: 0 }
    }

    /// How many bytes have been read, wholly or in part.
    pub fn bytes_read(&self) -> usize {
        self.read.div_ceil(8)
    }

    /// Reads a number of `bits` bits. `None` if the bits run out.
    pub fn field(&mut self, bits: u32) -> Option<u64> {
        (0..bits).try_fold(0, |value, _| {
            let bit = self.bytes.get(self.read / 8)? >> (7 - self.read % 8) & 1;
            self.read += 1;
            Some(value << 1 | u64::from(bit))
        })
    }

    /// `None` if the bits run out or the number would not fit.
    pub fn golomb(&mut self, order: u32) -> Option<u64> {
        let bits = (order..64).find(|_| self.field(1) == Some(1))?;
        Some((1 << bits | self.field(bits)?) - (1 << order))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn order_0_is_the_code_of_h264() {
        let mut writer = BitWriter::default();
        (0..5).for_each(|value| writer.golomb(value, 0));
        assert_eq!(writer.bytes, [0b1010_0110, 0b0100_0010, 0b1000_0000]);
        writer.golomb(1 << 60, 12);
        let mut reader = BitReader::new(&writer.bytes);
        assert!((0..5).all(|value| reader.golomb(0) == Some(value)));
        assert_eq!([reader.golomb(12), reader.golomb(0)], [Some(1 << 60), None]);
    }
}
