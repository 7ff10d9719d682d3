//! From a prefix to a valid codestream.

use alloc::{format, vec::Vec};

use ulp_core::{DecodeLimits, SourceError};

use crate::{
    Result,
    codestream::{Codestream, TileData, marker, put_segment, put_tile},
    packet,
};

/// A few bytes of header can promise billions of packets, each of which needs a byte.
const MAX_MISSING_PACKETS: u64 = 1 << 22;

/// Turns a prefix of a codestream or .jp2 file into a whole codestream, which strict decoders accept.
///
/// Nothing is coded again: the packets that are missing become empty ones, and the result decodes to the same
/// picture as the prefix. It is `None` when the prefix gives no picture yet.
///
/// # Errors
/// As for [decoding](crate::Jpeg2000), and if millions of packets are missing.
pub fn complete(prefix: &[u8], limits: DecodeLimits) -> Result<Option<Vec<u8>>> {
    let Some(codestream) = Codestream::read(prefix, limits)? else { return Ok(None) };
    let mut out = Vec::new();
    codestream.size.put(&mut out);
    codestream.settings.put(&mut out);
    codestream.comments.iter().for_each(|comment| put_segment(&mut out, marker::COM, &[comment]));

    let (missing, mut has_picture) = (TileData::default(), codestream.is_whole);
    let mut packets = 0;
    for index in 0..codestream.size.tile_count() {
        let data = codestream.tiles.get(&index).unwrap_or(&missing);
        let (tile, pieces) = codestream.open(index, data)?;
        has_picture |= !pieces.is_empty();
        packets += tile.precincts.len() as u64 * u64::from(tile.coding.layers);
        if packets > prefix.len() as u64 + MAX_MISSING_PACKETS {
            let what =
                format!("completing a codestream that lacks over {MAX_MISSING_PACKETS} packets");
            return Err(SourceError::unsupported(what));
        }
        let (mut segments, mut body) = (Vec::new(), Vec::new());
        data.settings.put(&mut segments);
        let mut number = 0u16;
        packet::write(&tile, &pieces, |header, pieces| {
            if tile.coding.numbers_packets {
                put_segment(&mut body, marker::SOP, &[&number.to_be_bytes()]);
                number = number.wrapping_add(1);
            }
            body.extend_from_slice(header);
            pieces.iter().for_each(|piece| body.extend_from_slice(&data.body[piece.bytes()]));
        });
        put_tile(&mut out, index, &segments, body.len());
        out.append(&mut body);
    }
    out.extend(marker::EOC.to_be_bytes());
    Ok(has_picture.then_some(out))
}
