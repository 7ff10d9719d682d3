//! The directory: the side information that says what a block holds.
//!
//! ```text
//! │ data count − 1 │ length of the body │ body │ CRC-32 │
//!
//! body:  │ shape │ blocks and flags │ pieces │ layers │ each layer's streams and data count │ tags of fragments │
//! ```
//!
//! Its bytes run down one stream after another, so a receiver can read it without knowing its length beforehand.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use ulp_core::{DecodeLimits, Layer, SourceError};
use ulp_raster::Shape;

use super::MAX_PACKETS;
use crate::{
    bands::{Bands, Region},
    varint,
};

const CHECKSUM_BYTES: usize = 4;

/// What all blocks of a picture have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Format {
    pub(super) shape: Shape,
    pub(super) blocks: usize,
    pub(super) fragments: bool,
}

/// `len` bytes of a region's stream, from byte `start` on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Piece {
    pub(super) region: Region,
    pub(super) start: usize,
    pub(super) len: usize,
}

impl Format {
    /// Whether a tag says where its piece starts. If not, the piece follows the band's piece before it.
    fn gives_starts(self) -> bool {
        self.blocks > 1 || self.fragments
    }

    /// Appends the tag that names a piece.
    pub(super) fn write_tag(self, bands: &Bands, piece: Piece, out: &mut Vec<u8>) {
        varint::write(bands.tag(piece.region.band, piece.len), out);
        if self.fragments {
            varint::write(piece.region.top, out);
            varint::write(piece.region.rows, out);
        }
        if self.gives_starts() {
            varint::write(piece.start, out);
        }
    }

    /// Takes a tag from the front of `bytes`, unless it is cut short or names no piece. `ends` keeps where the last
    /// piece of each band ended.
    pub(super) fn read_tag(
        self,
        bands: &Bands,
        bytes: &mut &[u8],
        ends: &mut [usize],
    ) -> Option<Piece> {
        let mut take = || varint::read(bytes).ok().flatten();
        let (band, len) = bands.untag(take()?);
        let whole = bands.whole(band);
        let region =
            if self.fragments { Region { band, top: take()?, rows: take()? } } else { whole };
        let start = if self.gives_starts() { take()? } else { ends[band] };
        ends[band] = start.checked_add(len)?;
        (region.top.checked_add(region.rows)? <= whole.rows).then_some(Piece { region, start, len })
    }
}

/// The part of a layer that lies in one packet.
#[derive(Clone, Debug)]
pub(super) struct Cell {
    /// The packet's number within its block.
    pub(super) packet: usize,
    pub(super) columns: Range<usize>,
    /// The packets of the block that restore it.
    pub(super) data: usize,
}

/// What a block holds. The directory fills the first streams, one after another. The layers follow, and their cells
/// in order make one sequence of pieces.
///
/// A tag stands before its piece, where it costs no more protection than the piece does. Only fragments, which are
/// used after a gap, need their tags in the directory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Directory {
    pub(super) format: Format,
    /// The streams of the directory itself.
    pub(super) own: Layer,
    pub(super) layers: Vec<Layer>,
    pub(super) pieces: usize,
    pub(super) tags: Vec<u8>,
}

impl Directory {
    /// Gives the directory streams of at most `max_data` data bytes.
    pub(super) fn protect(&mut self, max_data: usize) {
        let len = self.to_bytes().len();
        let streams = len.div_ceil(max_data);
        self.own = Layer { streams, data: len.div_ceil(streams) };
    }

    /// The streams that the block uses.
    pub(super) fn streams(&self) -> usize {
        self.layers.iter().fold(self.own.streams, |sum, layer| sum.saturating_add(layer.streams))
    }

    /// Layer by layer, and within a layer packet by packet.
    pub(super) fn cells(&self) -> impl Iterator<Item = Cell> {
        let mut end = self.own.streams;
        self.layers.iter().flat_map(move |&Layer { streams, data }| {
            end += streams;
            (0..data).map(move |packet| Cell { packet, columns: end - streams..end, data })
        })
    }

    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let mut body = Vec::new();
        self.format.shape.write(&mut body);
        let mut put = |number| varint::write(number, &mut body);
        put(2 * (self.format.blocks - 1) + usize::from(self.format.fragments));
        put(self.pieces);
        put(self.layers.len());
        let mut data = 0;
        for layer in &self.layers {
            put(layer.streams);
            put(layer.data - data);
            data = layer.data;
        }
        body.extend_from_slice(&self.tags);
        add_checksum(self.own.data, &body)
    }

    /// Reads the directory from the first packets of a block, which lie back to back in `grid`. `None` if it fails its
    /// checksum, as it does when too few packets went into restoring them.
    pub(super) fn read(
        grid: &[u8],
        payload_bytes: usize,
        limits: DecodeLimits,
    ) -> Result<Option<Self>, SourceError> {
        let Some((own, body)) = read_checked(grid, payload_bytes) else { return Ok(None) };
        let damaged =
            || SourceError::malformed("its side information does not describe its packets");
        let (shape, mut rest) = Shape::read(&body, limits)?.ok_or_else(damaged)?;
        let mut take = || varint::read(&mut rest)?.ok_or_else(damaged);
        let (flags, pieces) = (take()?, take()?);
        let format = Format { shape, blocks: flags / 2 + 1, fragments: flags % 2 == 1 };
        let (mut layers, mut data) = (Vec::new(), 0);
        for _ in 0..take()? {
            let streams = take()?;
            data = take()?.saturating_add(data);
            if streams == 0 || data > MAX_PACKETS {
                return Err(damaged());
            }
            layers.push(Layer { streams, data });
        }
        let directory = Self { format, own, layers, pieces, tags: rest.to_vec() };
        if directory.streams() > payload_bytes {
            return Err(damaged());
        }
        Ok(Some(directory))
    }
}

/// Puts the data count of the directory's streams and a length before its body, and a checksum after.
fn add_checksum(data: usize, body: &[u8]) -> Vec<u8> {
    let mut bytes = vec![(data - 1) as u8];
    varint::write(body.len(), &mut bytes);
    bytes.extend_from_slice(body);
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

/// Undoes [`add_checksum`] on the first streams of `grid`. Returns the streams that the directory takes and its body,
/// or `None` if they are not all there or the checksum fails.
fn read_checked(grid: &[u8], payload_bytes: usize) -> Option<(Layer, Vec<u8>)> {
    let data = usize::from(*grid.first()?) + 1;
    let rows = grid.get(..data * payload_bytes)?;
    let first = |len: usize| -> Vec<u8> {
        (0..len.min(rows.len())).map(|at| rows[at % data * payload_bytes + at / data]).collect()
    };
    let head = first(6);
    let mut rest = &head[1..];
    let body_len = varint::read(&mut rest).ok().flatten()?;
    let body_start = head.len() - rest.len();
    let len = body_len.checked_add(body_start + CHECKSUM_BYTES).filter(|&len| len <= rows.len())?;
    let bytes = first(len);
    let (covered, &checksum) = bytes.split_last_chunk()?;
    let own = Layer { streams: len.div_ceil(data), data };
    (crc32fast::hash(covered) == u32::from_le_bytes(checksum))
        .then(|| (own, covered[body_start..].to_vec()))
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use ulp_channel_models::Binomial;
    use ulp_testkit::pictures;

    use super::*;
    use crate::scheme::{Options, receive, send};

    /// Random damage stops at the checksum, so this test gives what it has changed a valid checksum.
    #[test]
    fn no_sealed_directory_causes_a_panic() {
        let (picture, limits) =
            (pictures::crop(&pictures::astronaut(), 40, 33), DecodeLimits::new(9999));
        let (rng, mut outcomes) = (&mut ulp_testkit::rng(1), [0; 3]);
        for fragments in [false, true] {
            let options = Options::default().fragments(fragments);
            let sent = send(&picture, 8, 200, &Binomial::new(0.1).unwrap(), &options).unwrap();
            let (own, body) = read_checked(&sent.payloads.concat(), 200).unwrap();
            for _ in 0..2000 {
                let (mut body, mut payloads) = (body.clone(), sent.payloads.clone());
                for _ in 0..rng.random_range(1..4) {
                    let at = rng.random_range(0..body.len());
                    body[at] = rng.random::<u8>() >> rng.random_range(0..8);
                }
                for (at, byte) in add_checksum(own.data, &body).into_iter().enumerate() {
                    payloads[at % own.data][at / own.data] = byte;
                }
                payloads.truncate(rng.random_range(own.data..=8));
                let received = receive(payloads.iter().enumerate(), limits);
                outcomes[received.map_or(0, |picture| 1 + usize::from(picture.is_some()))] += 1;
            }
        }
        assert!(outcomes[0] > 100 && outcomes[2] > 100, "{outcomes:?}");
    }
}
