//! Bits with a zero stuffed after each byte of ones (section B.10.1).

use alloc::vec::Vec;

use ulp_core::SourceError;

/// Why a header could not be read to its end.
#[derive(Debug)]
pub(super) enum HeaderError {
    /// The input ended, which is normal for a prefix.
    CutShort,
    /// The header is damaged, or asks for something that is not supported.
    Refused(SourceError),
}

/// The writer or the reader of a packet header. With this trait, one function describes the format for both.
pub(super) trait Bits {
    /// Writes `bit` or reads one, and returns it.
    fn bit(&mut self, bit: bool) -> Result<bool, HeaderError>;

    /// Writes the low `count` bits of `value` or reads as many, and returns them.
    fn number(&mut self, count: u32, value: usize) -> Result<usize, HeaderError> {
        (0..count).rev().try_fold(0, |number, bit| {
            Ok(2 * number + usize::from(self.bit(value >> bit & 1 == 1)?))
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct BitReader<'a> {
    rest: &'a [u8],
    byte: u8,
    unread: u8,
}

impl<'a> BitReader<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes, byte: 0, unread: 0 }
    }

    #[inline(always)]
    pub(crate) fn read(&mut self) -> Option<bool> {
        if self.unread == 0 {
            let next = *self.rest.split_off_first()?;
            self.unread = if self.byte == 0xFF { 7 } else { 8 };
            self.byte = next;
        }
        self.unread -= 1;
        Some(self.byte >> self.unread & 1 == 1)
    }

    /// The bytes after a header that ends here.
    pub(super) fn rest(self) -> &'a [u8] {
        self.rest.get(usize::from(self.byte == 0xFF)..).unwrap_or_default()
    }
}

impl Bits for BitReader<'_> {
    fn bit(&mut self, _bit: bool) -> Result<bool, HeaderError> {
        self.read().ok_or(HeaderError::CutShort)
    }
}

pub(super) struct BitWriter<'a> {
    out: &'a mut Vec<u8>,
    unwritten: u8,
}

impl<'a> BitWriter<'a> {
    pub(super) fn new(out: &'a mut Vec<u8>) -> Self {
        Self { out, unwritten: 0 }
    }

    pub(super) fn finish(self) {
        if self.out.last() == Some(&0xFF) {
            self.out.push(0);
        }
    }
}

impl Bits for BitWriter<'_> {
    fn bit(&mut self, bit: bool) -> Result<bool, HeaderError> {
        if self.unwritten == 0 {
            self.unwritten = if self.out.last() == Some(&0xFF) { 7 } else { 8 };
            self.out.push(0);
        }
        self.unwritten -= 1;
        let last = self.out.len() - 1;
        self.out[last] |= u8::from(bit) << self.unwritten;
        Ok(bit)
    }
}
