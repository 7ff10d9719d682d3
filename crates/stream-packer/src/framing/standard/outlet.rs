//! Where the packets of all readings meet, so that each is handed out once.

use alloc::{collections::VecDeque, vec::Vec};

/// More packets than a reading can be behind another: a line's worth of the smallest.
const REMEMBERED: usize = 256;

/// What the readings of a stream share.
#[derive(Clone, Debug, Default)]
pub(super) struct Shared {
    recent: VecDeque<Find>,
    /// A bit for each reading that has found a whole packet in this file or datagram.
    pub(super) proven_readings: u32,
    pub(super) keeps_damaged: bool,
    /// Damaged packets that wait for the other readings.
    waiting: Vec<(Find, Vec<u8>)>,
    /// Counts each time that a reading finds a packet, also one that another has found.
    pub(super) finds: u64,
}

/// What is remembered of a packet.
#[derive(Clone, Copy, Debug)]
struct Find {
    /// Its first bytes, which hold its tag and index.
    start: [u8; 8],
    /// `None` for a damaged packet.
    crc: Option<[u8; 4]>,
    /// A bit for each reading that has found it.
    readings: u32,
}

impl Find {
    fn new(reading: u32, packet: &[u8], crc: Option<[u8; 4]>) -> Self {
        let start = *packet.first_chunk().expect("a standard packet has a header");
        Self { start, crc, readings: 1 << reading }
    }
}

/// The shared state and the caller's function, for the length of a call.
pub(super) struct Outlet<'a> {
    pub(super) shared: &'a mut Shared,
    pub(super) found: &'a mut dyn FnMut(&[u8]),
}

impl Outlet<'_> {
    /// Hands out a whole packet, unless another reading just has.
    pub(super) fn whole(&mut self, reading: u32, packet: &[u8]) {
        self.shared.finds += 1;
        self.shared.proven_readings |= 1 << reading;
        self.offer(Find::new(reading, packet, packet.last_chunk().copied()), packet);
    }

    /// Keeps a damaged packet until all readings have seen the slice, because another may find it whole.
    pub(super) fn damaged(&mut self, reading: u32, packet: &[u8]) {
        self.shared.finds += 1;
        self.shared.waiting.push((Find::new(reading, packet, None), packet.to_vec()));
    }

    /// Hands out each damaged packet, unless another reading has just made something of the same header.
    pub(super) fn end_slice(&mut self) {
        for (find, packet) in core::mem::take(&mut self.shared.waiting) {
            // A reading that finds no whole packet where another does is a misreading.
            let proven = self.shared.proven_readings;
            if proven == 0 || proven & find.readings != 0 {
                self.offer(find, &packet);
            }
        }
    }

    /// A packet that one reading finds twice was sent twice, and is handed out twice.
    fn offer(&mut self, find: Find, packet: &[u8]) {
        let recent = &mut self.shared.recent;
        let is_same = |earlier: &&mut Find| {
            earlier.start == find.start
                && earlier.readings & find.readings == 0
                && (find.crc.is_none() || earlier.crc == find.crc)
        };
        if let Some(earlier) = recent.iter_mut().rfind(is_same) {
            earlier.readings |= find.readings;
            return;
        }
        if recent.len() == REMEMBERED {
            recent.pop_front();
        }
        recent.push_back(find);
        (self.found)(packet);
    }
}
