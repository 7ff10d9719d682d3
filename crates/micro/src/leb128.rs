//! The number code that the layer table and the codestream's header share.

/// Writes a number in LEB128.
pub(crate) fn write(mut number: usize, put: &mut dyn FnMut(u8)) {
    while number >= 0x80 {
        put(number as u8 | 0x80);
        number >>= 7;
    }
    put(number as u8);
}
