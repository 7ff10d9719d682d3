use alloc::vec::Vec;

use super::marker;

/// The most bytes of headers in a PPM segment, after its length and its index.
const PPM_CAPACITY: usize = u16::MAX as usize - 3;

/// Writes a marker segment made of `parts`, which together have at most 65,533 bytes.
pub(crate) fn put_segment(out: &mut Vec<u8>, marker: u16, parts: &[&[u8]]) {
    let len = 2 + parts.iter().map(|part| part.len()).sum::<usize>();
    out.extend(marker.to_be_bytes());
    out.extend((len as u16).to_be_bytes());
    parts.iter().for_each(|part| out.extend_from_slice(part));
}

/// Writes the packet headers of the only tile as PPM segments (section A.7.4). `None` if 256 cannot hold them.
pub(crate) fn put_packed_headers(out: &mut Vec<u8>, headers: &[u8]) -> Option<()> {
    let counted = [&(headers.len() as u32).to_be_bytes(), headers].concat();
    for (index, part) in counted.chunks(PPM_CAPACITY).enumerate() {
        put_segment(out, marker::PPM, &[&[u8::try_from(index).ok()?], part]);
    }
    Some(())
}

/// Writes the header of a tile in one part (section A.4.2). `body_bytes` of packets must follow.
pub(crate) fn put_tile(out: &mut Vec<u8>, index: usize, segments: &[u8], body_bytes: usize) {
    // A length of 0 means "up to EOC".
    let len = u32::try_from(14 + segments.len() + body_bytes).unwrap_or(0);
    put_segment(out, marker::SOT, &[&(index as u16).to_be_bytes(), &len.to_be_bytes(), &[0, 1]]);
    out.extend_from_slice(segments);
    out.extend(marker::SOD.to_be_bytes());
}
