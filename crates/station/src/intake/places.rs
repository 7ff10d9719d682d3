//! Where each picture's packets are in a file, so that they can be read back without being kept in memory.

use std::{
    collections::{BTreeMap, VecDeque, btree_map::Entry},
    ops::Range,
};

/// A picture has one range for each block of the file in which it has packets.
const BLOCK_BYTES: u64 = 1 << 20;
/// Only the newest ranges are remembered, which keeps memory flat.
const MAX_RANGES: usize = 1 << 15;

#[derive(Debug, Default)]
pub(super) struct Places {
    /// By tag and block.
    ranges: BTreeMap<(u32, u64), Range<u64>>,
    oldest_first: VecDeque<(u32, u64)>,
}

impl Places {
    /// Notes that these bytes, which lie after all before, hold a packet with this tag.
    pub(super) fn add(&mut self, tag: u32, bytes: Range<u64>) {
        match self.ranges.entry((tag, bytes.end / BLOCK_BYTES)) {
            Entry::Occupied(mut known) => known.get_mut().end = bytes.end,
            Entry::Vacant(free) => {
                self.oldest_first.push_back(*free.key());
                free.insert(bytes);
            }
        }
        if self.oldest_first.len() > MAX_RANGES
            && let Some(oldest) = self.oldest_first.pop_front()
        {
            self.ranges.remove(&oldest);
        }
    }

    /// Ranges that hold all the packets with this tag, perhaps among others.
    pub(super) fn of(&self, tag: u32) -> impl Iterator<Item = Range<u64>> {
        self.ranges.range((tag, 0)..=(tag, u64::MAX)).map(|(_, bytes)| bytes.clone())
    }
}

/// The tag in a standard header, as it was heard. The packet may be damaged.
pub(super) fn tag_as_heard(packet: &[u8]) -> Option<u32> {
    packet.get(2..)?.first_chunk().copied().map(u32::from_be_bytes)
}
