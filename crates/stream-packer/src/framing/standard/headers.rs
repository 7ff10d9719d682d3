//! The headers by which damaged packets are known.

use alloc::vec::Vec;

use crate::{
    FORMAT_VERSION,
    packet::{SYNC, VERSION_SHIFT},
};

/// The sync byte, the kind byte and the tag: what all packets of a message start with.
pub(super) const HEADER_BYTES: usize = 6;
/// Random bytes come within this many bits of a header once in 20 million places.
const MAX_WRONG_BITS: u32 = 6;
const MAX_BURST_BITS: u32 = 16;
/// How many messages are looked for at a time.
const MAX_KNOWN: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Header(u64);

impl Header {
    pub(super) fn at_start_of(bytes: &[u8]) -> Option<Self> {
        let &[a, b, c, d, e, f] = bytes.first_chunk()?;
        Some(Self(u64::from_be_bytes([0, 0, a, b, c, d, e, f])))
    }

    /// Whether it is that of scheme 0 with an index of one byte, with a callsign or without.
    pub(super) fn is_repairable(self) -> bool {
        let [_, _, sync, kind, ..] = self.0.to_be_bytes();
        sync == SYNC && kind & !1 == FORMAT_VERSION << VERSION_SHIFT
    }

    /// Whether one byte at least is right, and the wrong bits are few or in one burst.
    pub(super) fn is_near(self, other: Self) -> bool {
        const LOW_BITS: u64 = 0x0101_0101_0101;
        let wrong = self.0 ^ other.0;
        // This quick test rules out most places.
        let has_right_byte = wrong.wrapping_sub(LOW_BITS) & !wrong & LOW_BITS << 7 != 0;
        has_right_byte
            && (wrong.count_ones() <= MAX_WRONG_BITS
                || wrong >> wrong.trailing_zeros() >> MAX_BURST_BITS == 0)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Known {
    pub(super) header: Header,
    pub(super) packet_bytes: usize,
    /// How many headers had been learned before this one.
    pub(super) serial: u64,
}

/// The headers of the latest messages, and the sizes of their packets.
#[derive(Clone, Debug, Default)]
pub(super) struct KnownHeaders {
    /// The one that was heard last comes first.
    pub(super) latest: Vec<Known>,
    pub(super) learned: u64,
}

impl KnownHeaders {
    pub(super) fn learn(&mut self, header: Header, packet_bytes: usize) {
        let is_same = |known: &Known| (known.header, known.packet_bytes) == (header, packet_bytes);
        if let Some(place) = self.latest.iter().position(is_same) {
            self.latest[..=place].rotate_right(1);
            return;
        }
        // What damaged packets agreed on may have been a little wrong.
        self.latest.retain(|known| !known.header.is_near(header));
        self.latest.truncate(MAX_KNOWN - 1);
        self.latest.insert(0, Known { header, packet_bytes, serial: self.learned });
        self.learned += 1;
    }
}
