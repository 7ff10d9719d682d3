//! Unsigned LEB128: seven bits a byte, low bits first, with the top bit set on every byte but the last.

use alloc::vec::Vec;

const MORE: u8 = 0x80;

/// Why no number could be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unreadable {
    /// The bytes end within the number.
    CutShort,
    /// The number goes on past the most bytes that the format allows.
    TooLong,
}

/// Appends a number.
pub fn write(mut number: u64, out: &mut Vec<u8>) {
    while number >= u64::from(MORE) {
        out.push(number as u8 | MORE);
        number >>= 7;
    }
    out.push(number as u8);
}

/// Takes a number of at most `max_bytes` bytes, which may be up to 9, from the front of `bytes`.
pub fn read(bytes: &mut &[u8], max_bytes: usize) -> Result<u64, Unreadable> {
    let mut number = 0;
    for group in 0..max_bytes {
        let &byte = bytes.split_off_first().ok_or(Unreadable::CutShort)?;
        number |= u64::from(byte & !MORE) << (7 * group);
        if byte & MORE == 0 {
            return Ok(number);
        }
    }
    Err(Unreadable::TooLong)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_example_of_the_dwarf_standard() {
        let mut bytes = Vec::new();
        write(12_857, &mut bytes);
        assert_eq!(bytes, [0xB9, 0x64]);
        assert_eq!(read(&mut &bytes[..], 2), Ok(12_857));
        assert_eq!(read(&mut &bytes[..1], 2), Err(Unreadable::CutShort));
        assert_eq!(read(&mut &bytes[..], 1), Err(Unreadable::TooLong));
    }
}
