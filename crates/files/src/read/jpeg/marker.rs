//! The codes that follow 0xFF in a JPEG, from table B.1 of ITU-T T.81.

pub(super) const SOF_BASELINE: u8 = 0xC0;
pub(super) const SOF_EXTENDED: u8 = 0xC1;
pub(super) const SOF_PROGRESSIVE: u8 = 0xC2;
pub(super) const DHT: u8 = 0xC4;
pub(super) const RST0: u8 = 0xD0;
pub(super) const RST7: u8 = 0xD7;
pub(super) const SOI: u8 = 0xD8;
pub(super) const EOI: u8 = 0xD9;
pub(super) const SOS: u8 = 0xDA;
pub(super) const DQT: u8 = 0xDB;
pub(super) const DRI: u8 = 0xDD;
pub(super) const APP1: u8 = 0xE1;
pub(super) const APP2: u8 = 0xE2;
/// Photoshop's segment, which may hold a thumbnail.
pub(super) const APP13: u8 = 0xED;
/// Adobe's segment, which names the colour space.
pub(super) const APP14: u8 = 0xEE;
pub(super) const COM: u8 = 0xFE;

/// Whether the marker starts a segment, whose first two bytes are its length.
pub(super) fn has_length(code: u8) -> bool {
    matches!(code, 0xC0..=0xCF | 0xDA..=0xFE)
}

/// Whether it is one of the SOF markers, whose segment gives the picture's size.
pub(super) fn starts_frame(code: u8) -> bool {
    matches!(code, 0xC0..=0xCF) && !matches!(code, DHT | 0xC8 | 0xCC)
}

/// The kind of JPEG that a marker announces, if it is left out.
pub(super) fn unsupported_kind(code: u8) -> Option<&'static str> {
    match code {
        0xC3 => Some("lossless JPEG"),
        0xC5..=0xC7 | 0xDE => Some("hierarchical JPEG"),
        0xC9..=0xCB | 0xCD..=0xCF => Some("arithmetic-coded JPEG"),
        0xF7 => Some("JPEG-LS"),
        _ => None,
    }
}

/// Moves past the next marker, and gives its code. In coded data, 0xFF 0x00 is no marker.
pub(super) fn take(rest: &mut &[u8]) -> Option<u8> {
    let at = rest.windows(2).position(|pair| matches!(pair, [0xFF, 0xC0..=0xFE]))?;
    let code = rest[at + 1];
    *rest = &rest[at + 2..];
    Some(code)
}

/// Moves past the length and the body of a segment, and gives the body.
pub(super) fn take_body<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    let len = u16::from_be_bytes(*rest.first_chunk()?).max(2);
    Some(&rest.split_off(..usize::from(len))?[2..])
}
