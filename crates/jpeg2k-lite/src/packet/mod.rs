//! Packets, which say how many passes and bytes each code block adds in a layer (sections B.9 and B.10).
//!
//! These are JPEG 2000's own packets, not those of a network.
//!
//! ```text
//! │ SOP │ header │ EPH │ bytes of the first block │ bytes of the second block │ …
//! ```
//!
//! The markers SOP and EPH are optional. A codestream may also *pack* its headers, which moves them all into PPM or PPT
//! segments.

mod bits;
mod header;
mod piece;
mod tag_tree;

use alloc::vec::Vec;

pub(crate) use bits::BitReader;
use bits::{BitWriter, HeaderError};
use header::Headers;
pub(crate) use piece::{Piece, by_block};
use ulp_core::SourceError;

use crate::{
    Result,
    codestream::marker::{EPH, SOP},
    tile::Tile,
};

/// The pieces that lie wholly in a tile's `body`, in order of block and pass.
///
/// The headers are in `packed_headers` if there are such, and otherwise in the body. Either may be cut short.
pub(crate) fn read<'a>(
    tile: &Tile,
    body: &'a [u8],
    mut packed_headers: Option<&'a [u8]>,
) -> Result<Vec<Piece>> {
    // A header of one byte can make the reader visit every block, so the input's length alone does not bound the work.
    let input_bytes = body.len() + packed_headers.map_or(0, <[u8]>::len);
    let mut allowance = 256 * (tile.blocks as u64 + 4 * input_bytes as u64);
    let mut headers = Headers::new(tile, &[]);
    let (mut rest, mut pieces, mut announced) = (body, Vec::new(), Vec::new());
    'packets: for (precinct, layer) in tile.packets() {
        // Read the header, from the packed headers if there are any.
        if tile.coding.numbers_packets && rest.starts_with(&SOP.to_be_bytes()) {
            rest = rest.get(6..).unwrap_or_default();
        }
        let source = packed_headers.as_mut().unwrap_or(&mut rest);
        let mut bits = BitReader::new(source);
        announced.clear();
        let outcome = headers.code(&mut bits, precinct, layer, &mut announced);
        *source = bits.rest();
        if tile.coding.ends_headers {
            *source = source.get(2..).unwrap_or_default();
        }
        match outcome {
            Err(HeaderError::Refused(error)) => return Err(error),
            // What a packed header said before it broke off still tells where those pieces are.
            Err(HeaderError::CutShort) if packed_headers.is_some() => {}
            Err(HeaderError::CutShort) => break,
            Ok(visited) => {
                let what =
                    "packet headers that go over the same code blocks in hundreds of empty layers";
                allowance =
                    allowance.checked_sub(visited as u64).ok_or(SourceError::unsupported(what))?;
            }
        }
        // Find the bytes of each piece that the header announced.
        for piece in &announced {
            let Some(after) = rest.get(piece.len..) else { break 'packets };
            pieces.push(Piece { start: body.len() - rest.len(), ..*piece });
            rest = after;
        }
        if outcome.is_err() {
            break;
        }
    }
    pieces.sort_by_key(|piece| piece.block);
    Ok(pieces)
}

/// Makes the packets that hold `pieces`, given in order of block and pass, and hands each header and its pieces on.
pub(crate) fn write(tile: &Tile, pieces: &[Piece], mut emit: impl FnMut(&[u8], &[Piece])) {
    let mut headers = Headers::new(tile, pieces);
    let (mut header, mut announced) = (Vec::new(), Vec::new());
    for (precinct, layer) in tile.packets() {
        header.clear();
        announced.clear();
        let mut bits = BitWriter::new(&mut header);
        headers.code(&mut bits, precinct, layer, &mut announced).expect("pieces fit their blocks");
        bits.finish();
        if tile.coding.ends_headers {
            header.extend(EPH.to_be_bytes());
        }
        emit(&header, &announced);
    }
}
