use alloc::{collections::BTreeMap, format, vec, vec::Vec};

use ulp_core::{DecodeLimits, SourceError};
use ulp_raster::Picture;

use super::{
    FIELD, MAX_BLOCKS, MAX_PACKETS,
    directory::{Cell, Directory, Format, Piece},
};
use crate::bands::{Bands, Region};

/// The best picture that these `(index, payload)` pairs give, or `None` if they are too few for any.
///
/// Order and repeats do not matter. Payloads must be intact and of one picture: only their side information has a
/// checksum, and if that fails they count as too few.
///
/// # Errors
/// An index is too large, the payloads differ in length or contradict each other, or the picture passes the limits.
pub fn receive(
    payloads: impl IntoIterator<Item = (usize, impl AsRef<[u8]>)>,
    limits: DecodeLimits,
) -> Result<Option<Picture>, SourceError> {
    let recovered = recover(payloads, limits)?;
    Ok(recovered.map(|Recovered { bands, streams }| bands.decode(streams)))
}

/// Each region's stream up to its first gap, in order of regions.
pub(super) struct Recovered {
    pub(super) bands: Bands,
    pub(super) streams: Vec<(Region, Vec<u8>)>,
}

pub(super) fn recover(
    payloads: impl IntoIterator<Item = (usize, impl AsRef<[u8]>)>,
    limits: DecodeLimits,
) -> Result<Option<Recovered>, SourceError> {
    let mut arrived = BTreeMap::new();
    for (index, payload) in payloads {
        if index >= MAX_PACKETS {
            let cause = format!("a packet has index {index}, but the subband scheme ends at 255");
            return Err(SourceError::malformed(cause));
        }
        if let Some(earlier) = arrived.insert(index, payload)
            && earlier.as_ref() != arrived[&index].as_ref()
        {
            return Err(SourceError::malformed(format!(
                "two different packets have index {index}"
            )));
        }
    }
    // Only the side information says how many blocks there are, so each count is tried until some is found.
    for blocks in 1..=MAX_BLOCKS {
        let mut found: Vec<Block<'_>> = Vec::new();
        for block in 0..blocks {
            let own = arrived.iter().filter(|(index, _)| *index % blocks == block);
            let own = own.map(|(index, payload)| (index / blocks, payload.as_ref())).collect();
            let restored = Block::restore(own, limits)?;
            found.extend(restored.filter(|block| block.directory.format.blocks == blocks));
        }
        if let Some(first) = found.first() {
            return assemble(first.directory.format, &found).map(Some);
        }
    }
    Ok(None)
}

/// A block whose directory could be read.
struct Block<'a> {
    directory: Directory,
    arrived: Vec<(usize, &'a [u8])>,
    /// The block's first packets, as many as have arrived. They are right in each stream whose data count is at most
    /// that.
    restored: Vec<u8>,
}

impl<'a> Block<'a> {
    fn restore(
        arrived: Vec<(usize, &'a [u8])>,
        limits: DecodeLimits,
    ) -> Result<Option<Self>, SourceError> {
        let Some(&(_, first)) = arrived.first() else { return Ok(None) };
        if arrived.iter().any(|(_, payload)| payload.len() != first.len()) {
            return Err(SourceError::malformed("its packets differ in length"));
        }
        let wanted: Vec<usize> = (0..arrived.len()).collect();
        let mut restored = vec![0; wanted.len() * first.len()];
        let refused = |error| SourceError::malformed(format!("{error}"));
        FIELD.interpolate(&arrived, &wanted, &mut restored).map_err(refused)?;
        let directory = Directory::read(&restored, first.len(), limits)?;
        Ok(directory.map(|directory| Self { directory, arrived, restored }))
    }

    /// The bytes of a cell, if they can be used.
    fn cell(&self, cell: &Cell) -> Option<&[u8]> {
        let packet = if cell.data <= self.arrived.len() {
            &self.restored[cell.packet * (self.restored.len() / self.arrived.len())..]
        } else {
            let arrived = self.arrived.iter().find(|(packet, _)| *packet == cell.packet);
            arrived.filter(|_| self.directory.format.fragments)?.1
        };
        Some(&packet[cell.columns.clone()])
    }

    /// Each piece whose tag is known, with its bytes up to the first gap.
    fn pieces(&self, bands: &Bands) -> Vec<(Piece, Vec<u8>)> {
        // Phase 1: join the cells into one sequence of bytes, and note its gaps.
        let (mut sequence, mut gaps) = (Vec::new(), Vec::new());
        for cell in self.directory.cells() {
            let start = sequence.len();
            sequence.resize(start + cell.columns.len(), 0);
            match self.cell(&cell) {
                Some(bytes) => sequence[start..].copy_from_slice(bytes),
                None => gaps.push(start..sequence.len()),
            }
        }
        let intact_from = |at: usize| {
            let gap = gaps.get(gaps.partition_point(|gap| gap.end <= at));
            sequence.get(at..gap.map_or(sequence.len(), |gap| gap.start)).unwrap_or_default()
        };

        // Phase 2: cut the sequence into pieces, until a tag is missing.
        let (format, mut tags) = (self.directory.format, &self.directory.tags[..]);
        let (mut at, mut ends) = (0usize, vec![0; bands.count()]);
        let next = |_| {
            let mut bytes = intact_from(at);
            let before = bytes.len();
            let source = if format.fragments { &mut tags } else { &mut bytes };
            let piece = format.read_tag(bands, source, &mut ends)?;
            at = (at + (before - bytes.len())).saturating_add(piece.len);
            Some((piece, bytes[..piece.len.min(bytes.len())].to_vec()))
        };
        (0..self.directory.pieces).map_while(next).collect()
    }
}

fn assemble(format: Format, blocks: &[Block<'_>]) -> Result<Recovered, SourceError> {
    if blocks.iter().any(|block| block.directory.format != format) {
        return Err(SourceError::malformed("its packets belong to different pictures"));
    }
    let bands = Bands::new(format.shape);
    let mut pieces: Vec<_> = blocks.iter().flat_map(|block| block.pieces(&bands)).collect();
    pieces.sort_by_key(|&(piece, _)| piece);
    let mut streams: Vec<(Region, Vec<u8>)> = Vec::new();
    for (Piece { region, start, .. }, bytes) in pieces {
        match streams.last_mut() {
            Some((last, stream)) if *last == region => {
                let follows_without_gap = start == stream.len();
                if follows_without_gap {
                    stream.extend_from_slice(&bytes);
                }
            }
            Some((last, _)) if last.band == region.band && last.top + last.rows > region.top => {
                return Err(SourceError::malformed("slices of one of its subbands overlap"));
            }
            _ if start == 0 => streams.push((region, bytes)),
            _ => {}
        }
    }
    Ok(Recovered { bands, streams })
}
