//! The standard header of one message: it recognises the message's damaged packets, and checks repaired ones.

use alloc::{vec, vec::Vec};

use crate::{Format, Packet, Profile, packet::STANDARD_BYTES};

pub(super) const CRC_BYTES: usize = 4;
/// The place of the index. Before it are the sync byte, the kind byte and the tag.
pub(super) const INDEX_PLACE: usize = 6;
/// Random bytes come within this many bits of a header once in 20 million times.
const MAX_WRONG_BITS: u32 = 6;
const MAX_BURST_BITS: u32 = 16;

/// The bytes before the index, as one number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Start(u64);

impl Start {
    pub(super) fn of(packet: &[u8]) -> Self {
        Self(packet.iter().take(INDEX_PLACE).fold(0, |bits, &byte| bits << 8 | u64::from(byte)))
    }

    /// The number of bits that differ, if they are few or in one burst.
    pub(super) fn distance(self, other: Self) -> Option<u32> {
        let wrong = self.0 ^ other.0;
        let is_near = wrong.count_ones() <= MAX_WRONG_BITS
            || wrong >> wrong.trailing_zeros() >> MAX_BURST_BITS == 0;
        is_near.then_some(wrong.count_ones())
    }
}

#[derive(Clone, Debug)]
pub(super) struct Header {
    /// All that comes before the payload of packet 0.
    bytes: Vec<u8>,
    /// m₁, if the header states it.
    pub(super) enough: Option<usize>,
}

impl Header {
    /// The header of a packet, if it is a standard one with an index of one byte.
    pub(super) fn of(packet: &Packet<'_>) -> Option<Self> {
        let label = packet.label?;
        let callsign_bytes = packet.callsign.map_or(0, |callsign| 1 + callsign.as_str().len());
        let packet_bytes = STANDARD_BYTES + callsign_bytes + 1;
        let format = Format::new(Profile::Standard, 1, packet_bytes, packet.callsign).ok()?;
        let mut bytes = format.write(label, 0, &vec![0; format.payload_bytes()]).ok()?;
        bytes.truncate(packet_bytes - format.payload_bytes() - CRC_BYTES);
        Some(Self { bytes, enough: label.enough })
    }

    pub(super) fn len(&self) -> usize {
        self.bytes.len()
    }

    pub(super) fn start(&self) -> Start {
        Start::of(&self.bytes)
    }

    /// The bits in which the CRC at the end of `body` differs from the right one for the payload before it.
    pub(super) fn syndrome(&self, index: usize, body: &[u8]) -> u32 {
        let Some((payload, &heard)) = body.split_last_chunk() else { return u32::MAX };
        let mut crc = crc32fast::Hasher::new();
        crc.update(&self.bytes[..INDEX_PLACE]);
        crc.update(&[index as u8]);
        crc.update(&self.bytes[INDEX_PLACE + 1..]);
        crc.update(payload);
        crc.finalize() ^ u32::from_le_bytes(heard)
    }
}
