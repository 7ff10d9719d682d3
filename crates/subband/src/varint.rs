//! Unsigned LEB128 numbers of up to 35 bits.

use alloc::vec::Vec;

use ulp_core::SourceError;

const MOST_BYTES: usize = 5;

pub(crate) fn write(number: usize, out: &mut Vec<u8>) {
    let groups = number.max(1).ilog2() / 7;
    out.extend((0..groups).map(|group| (number >> (7 * group)) as u8 | 0x80));
    out.push((number >> (7 * groups)) as u8);
}

/// Takes a number from the front of `bytes`. `None` if they end within it.
pub(crate) fn read(bytes: &mut &[u8]) -> Result<Option<usize>, SourceError> {
    let mut number = 0;
    for group in 0..MOST_BYTES {
        let Some(&byte) = bytes.split_off_first() else { return Ok(None) };
        number |= u64::from(byte & 0x7F) << (7 * group);
        if let (0..0x80, Ok(number)) = (byte, usize::try_from(number)) {
            return Ok(Some(number));
        }
    }
    Err(SourceError::malformed("a length in it is too large"))
}
