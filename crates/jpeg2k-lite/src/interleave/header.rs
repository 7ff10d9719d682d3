//! The paper's horizontal section: the first payloads, which hold the number of packets and the codestream's header.
//!
//! ```text
//! data       │ number of packets │ zeros │ the codestream's header │     cut into chunks of equal size
//! payload    │ chunks │ parity chunks │ one chunk │
//!            └──────── label ─────────┘
//! ```
//!
//! The chunks are followed either by Reed–Solomon parity or by a second copy of each.

use alloc::{vec, vec::Vec};

use ulp_core::{SourceError, wire::leb128};
use ulp_rs_erasure::{Code, Field};

use crate::{Result, is_jpeg2000};

/// The bytes that give the number of packets.
const COUNT_BYTES: usize = 2;

/// The most bytes of each of the two numbers in a label.
const MAX_NUMBER_BYTES: usize = 3;

/// What a receiver learns from the section.
pub(super) struct ReceivedHeader {
    pub(super) section: HeaderSection,
    /// The number of packets in the whole transmission.
    pub(super) packets: usize,
    /// The codestream's header, up to the first chunk that is missing.
    pub(super) bytes: Vec<u8>,
}

/// How a header is cut into chunks and protected. Each of its payloads is a label that says so, and then a chunk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct HeaderSection {
    payload_bytes: usize,
    chunks: usize,
    /// Chunks of Reed–Solomon parity. With none, the chunks are sent twice instead.
    parity: usize,
}

impl HeaderSection {
    /// The shortest section for a header, with `parity(chunks)`. It has more than 65,535 packets if none will do.
    pub(super) fn holding(
        header_bytes: usize,
        payload_bytes: usize,
        parity: impl Fn(usize) -> usize,
    ) -> Self {
        // More chunks can need a longer label, which leaves less of each payload.
        let mut section = Self { payload_bytes, chunks: 1, parity: parity(1) };
        while section.packets() <= u16::MAX.into()
            && section.capacity() < COUNT_BYTES + header_bytes
        {
            let chunks = match section.chunk_bytes() {
                0 => usize::from(u16::MAX),
                chunk_bytes => (COUNT_BYTES + header_bytes).div_ceil(chunk_bytes),
            };
            section = Self { payload_bytes, chunks, parity: parity(chunks) };
        }
        section
    }

    pub(super) fn packets(self) -> usize {
        self.chunks + if self.parity == 0 { self.chunks } else { self.parity }
    }

    /// The two counts in LEB128.
    fn label(self) -> Vec<u8> {
        let mut label = Vec::new();
        leb128::write(self.chunks as u64, &mut label);
        leb128::write(self.parity as u64, &mut label);
        label
    }

    fn from_label(payload: &[u8]) -> Option<Self> {
        let mut rest = payload;
        let chunks = leb128::read(&mut rest, MAX_NUMBER_BYTES).ok()? as usize;
        let parity = leb128::read(&mut rest, MAX_NUMBER_BYTES).ok()? as usize;
        let section = Self { payload_bytes: payload.len(), chunks, parity };
        (section.capacity() > 0 && section.packets() <= u16::MAX.into()).then_some(section)
    }

    fn chunk_bytes(self) -> usize {
        let symbol_bytes =
            if self.parity == 0 { 1 } else { Field::for_packets(self.packets()).symbol_bytes() };
        self.payload_bytes.saturating_sub(self.label().len()) / symbol_bytes * symbol_bytes
    }

    fn capacity(self) -> usize {
        self.chunks.saturating_mul(self.chunk_bytes())
    }

    /// The Reed–Solomon code, if there is one.
    fn code(self) -> Option<Code> {
        Code::new(self.chunks, self.parity).ok().filter(|_| self.parity > 0)
    }

    /// The section's payloads, in a transmission of `packets` in all.
    pub(super) fn send(self, packets: u16, header: &[u8]) -> Vec<Vec<u8>> {
        // The padding goes before the header, whose first byte is not 0, so that no length is needed.
        let mut data = Vec::from(packets.to_be_bytes());
        data.resize(self.capacity() - header.len(), 0);
        data.extend_from_slice(header);
        if let Some(code) = self.code() {
            data.resize(self.packets() * self.chunk_bytes(), 0);
            code.encode(&mut data).expect("chunks are whole symbols");
        } else {
            data.extend_from_within(..);
        }
        let payloads = data.chunks(self.chunk_bytes()).map(|chunk| {
            let mut payload = [&self.label(), chunk].concat();
            payload.resize(self.payload_bytes, 0);
            payload
        });
        payloads.collect()
    }

    /// Reads the section from payloads in order of index. Returns `None` if too little of it has arrived.
    pub(super) fn receive(arrived: &[(usize, &[u8])]) -> Result<Option<ReceivedHeader>> {
        let Some(&(first_index, first)) = arrived.first() else { return Ok(None) };
        // If the whole section was lost then the first payload is body, and its "label" means nothing.
        let foreign = || match first_index {
            0 => Err(SourceError::malformed(
                "its first payload is not that of an interleaved codestream",
            )),
            _ => Ok(None),
        };
        let Some(section) = Self::from_label(first) else { return foreign() };
        let Some(chunks) = section.chunks_among(arrived) else { return foreign() };

        let data = section.join(&chunks);
        let Some((&count, padded)) = data.split_first_chunk::<COUNT_BYTES>() else {
            return Ok(None);
        };
        let header = &padded[padded.iter().take_while(|&&byte| byte == 0).count()..];
        match header.len() {
            ..4 => Ok(None),
            _ if is_jpeg2000(header) => {
                let packets = u16::from_be_bytes(count).into();
                Ok(Some(ReceivedHeader { section, packets, bytes: header.to_vec() }))
            }
            _ => foreign(),
        }
    }

    /// Whether payloads in order of index have gone past the section, and yet do not give all of it.
    pub(super) fn is_incomplete(arrived: &[(usize, &[u8])]) -> bool {
        let Some(section) = arrived.first().and_then(|first| Self::from_label(first.1)) else {
            return false;
        };
        section.chunks_among(arrived).is_some_and(|chunks| {
            (1..arrived.len()).contains(&chunks.len())
                && section.join(&chunks).len() < section.capacity()
        })
    }

    /// The chunk in each payload of the section, with its index. `None` if one has another label or is too short.
    fn chunks_among<'a>(self, arrived: &[(usize, &'a [u8])]) -> Option<Vec<(usize, &'a [u8])>> {
        let label = self.label();
        let own = arrived.iter().take_while(|&&(index, _)| index < self.packets());
        own.map(|&(index, payload)| {
            Some((index, payload.strip_prefix(&label[..])?.get(..self.chunk_bytes())?))
        })
        .collect()
    }

    /// The data up to the first chunk that cannot be had.
    fn join(self, chunks: &[(usize, &[u8])]) -> Vec<u8> {
        if let Some(code) = self.code().filter(|_| chunks.len() >= self.chunks) {
            let mut data = vec![0; self.capacity()];
            code.decode(chunks, &mut data).expect("enough chunks of the code's own");
            return data;
        }
        let find =
            |index| Some(chunks[chunks.binary_search_by_key(&index, |chunk| chunk.0).ok()?].1);
        let copy = |index| find(self.chunks + index).filter(|_| self.parity == 0);
        (0..self.chunks)
            .map_while(|index| find(index).or_else(|| copy(index)))
            .flatten()
            .copied()
            .collect()
    }

    /// The share of the chunks that a receiver gets in a row from the first, when these payloads are lost.
    pub(super) fn reach(self, lost: &[bool]) -> f64 {
        if self.parity > 0
            && lost[..self.packets()].iter().filter(|&&lost| lost).count() <= self.parity
        {
            return 1.0;
        }
        let arrives =
            |&index: &usize| !lost[index] || (self.parity == 0 && !lost[self.chunks + index]);
        (0..self.chunks).take_while(arrives).count() as f64 / self.chunks as f64
    }
}
