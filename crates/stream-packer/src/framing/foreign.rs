//! Other formats that are given to a receiver by mistake.

use core::fmt;

// The types of SSDV's packets.
const WITH_PARITY: u8 = 0x66;
const WITHOUT_PARITY: u8 = 0x67;
/// How many of the latest such bytes are tried as the start of a packet.
const MAX_TRIES: usize = 1024;

/// A format that a [`Deframer`](super::Deframer) knows by sight but does not read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ForeignFormat {
    /// Philip Heron's Slow Scan Digital Video.
    Ssdv,
}

impl ForeignFormat {
    /// The format of which these bytes hold a whole packet.
    pub(super) fn find(bytes: &[u8]) -> Option<Self> {
        let starts = memchr::memchr2_iter(WITH_PARITY, WITHOUT_PARITY, bytes).rev().take(MAX_TRIES);
        starts.map(|start| &bytes[start..]).any(starts_ssdv_packet).then_some(Self::Ssdv)
    }
}

/// An SSDV packet is a sync byte, a type byte, more bytes, their CRC-32, and 32 bytes of parity or none. `bytes` start
/// at the type byte, because LoRa trackers do not send the sync byte.
fn starts_ssdv_packet(bytes: &[u8]) -> bool {
    /// The type byte and the rest of the header.
    const HEADER_BYTES: usize = 14;
    const MAX_PACKET_BYTES: usize = 256;
    let Some(header) = bytes.get(..HEADER_BYTES) else { return false };
    // The sender may choose a smaller packet, so each place is tried for the CRC.
    let mut crc = crc32fast::Hasher::new();
    crc.update(header);
    bytes[HEADER_BYTES..bytes.len().min(MAX_PACKET_BYTES - 1)].windows(4).any(|next| {
        let holds = crc.clone().finalize().to_be_bytes() == next;
        crc.update(&next[..1]);
        holds
    })
}

impl fmt::Display for ForeignFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ssdv => f.pad("SSDV"),
        }
    }
}
