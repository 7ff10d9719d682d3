//! Learns a message's header and packet size when none of its packets is whole.
//!
//! Whatever starts like a packet is measured, up to the next such place. When four with the same header and different
//! indices measure the same, that is the size, less any bytes at the end that all four share: a packet ends in a CRC,
//! so such bytes are the link's own.

use alloc::{collections::VecDeque, vec::Vec};

use super::{
    headers::{HEADER_BYTES, Header},
    history::History,
    scanner::MIN_STANDARD_BYTES,
};
use crate::MAX_PACKET_BYTES;

const QUORUM: usize = 4;
const MAX_MEASURED: usize = 64;
/// A byte counts as shared if the packets differ in no more of its bits. Random bytes do once in 12,000 times.
const MAX_UNSHARED_BITS: u32 = 2;

#[derive(Clone, Debug, Default)]
pub(super) struct Agreement {
    /// The place and header of what is being measured.
    open: Option<(u64, Header)>,
    measured: VecDeque<Measured>,
}

#[derive(Clone, Copy, Debug)]
struct Measured {
    start: u64,
    header: Header,
    index: u8,
    /// The bytes up to the last end of a frame before the next packet, and up to the next packet itself.
    lengths: [Option<usize>; 2],
}

impl Agreement {
    /// Whether these bytes are the start of another packet, to judge by the one that is being measured.
    pub(super) fn is_next(&self, header: Header) -> bool {
        header.is_repairable() || self.open.is_some_and(|(_, open)| open.is_near(header))
    }

    /// Starts to measure a packet of an unknown message.
    pub(super) fn open(&mut self, start: u64, header: Header) {
        self.open = header.is_repairable().then_some((start, header));
    }

    /// Ends the measuring at this position. Returns a header and a size if they are now agreed.
    pub(super) fn close(&mut self, end: u64, history: &History) -> Option<(Header, usize)> {
        let (start, header) = self.open.take()?;
        let length = |end: u64| {
            let length = usize::try_from(end.checked_sub(start)?).ok()?;
            (MIN_STANDARD_BYTES..=MAX_PACKET_BYTES).contains(&length).then_some(length)
        };
        let lengths = [history.last_frame_end(start..end).and_then(length), length(end)];
        self.measured.retain(|earlier| (history.start()..start).contains(&earlier.start));
        if lengths == [None; 2] || start < history.start() {
            return None;
        }
        if self.measured.len() == MAX_MEASURED {
            self.measured.pop_front();
        }
        let index = history.get(start..end)[HEADER_BYTES];
        self.measured.push_back(Measured { start, header, index, lengths });
        let size = (0..2).find_map(|way| self.agreed_size(header, way, lengths[way]?, history))?;
        self.measured.retain(|measured| measured.header != header);
        Some((header, size))
    }

    fn agreed_size(
        &self,
        header: Header,
        way: usize,
        length: usize,
        history: &History,
    ) -> Option<usize> {
        let mut voters: Vec<&Measured> = Vec::new();
        for measured in &self.measured {
            if (measured.header, measured.lengths[way]) == (header, Some(length))
                && voters.iter().all(|voter| voter.index != measured.index)
            {
                voters.push(measured);
            }
        }
        let voters: &[_; QUORUM] = voters.last_chunk()?;
        let packets = voters.map(|voter| history.get(voter.start..voter.start + length as u64));
        let is_shared = |place: usize| {
            let differing = |bits, packet: &&[u8]| bits | packet[place] ^ packets[0][place];
            packets.iter().fold(0, differing).count_ones() <= MAX_UNSHARED_BITS
        };
        (MIN_STANDARD_BYTES..=length).rfind(|&size| !is_shared(size - 1))
    }
}
