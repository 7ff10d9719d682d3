//! The latest bytes of a reading.

use alloc::{collections::VecDeque, vec::Vec};
use core::ops::Range;

/// Some bytes of a reading, by their positions since it began.
pub(super) type Span = Range<u64>;

#[derive(Clone, Debug)]
pub(super) struct History {
    /// At least this many bytes are kept, and at most half as many again.
    kept_bytes: usize,
    bytes: Vec<u8>,
    start: u64,
    /// The positions at which frames ended, rising.
    frame_ends: VecDeque<u64>,
    /// How many frames ended before those.
    earlier_frames: u64,
}

impl History {
    pub(super) fn new(kept_bytes: usize) -> Self {
        Self {
            kept_bytes,
            bytes: Vec::new(),
            start: 0,
            frame_ends: VecDeque::new(),
            earlier_frames: 0,
        }
    }

    /// The position of the oldest byte that is kept.
    pub(super) fn start(&self) -> u64 {
        self.start
    }

    /// The position of the next byte.
    pub(super) fn end(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }

    /// As much of a span as is kept.
    pub(super) fn get(&self, span: Span) -> &[u8] {
        let place = |position: u64| position.saturating_sub(self.start) as usize;
        self.bytes.get(place(span.start)..place(span.end)).unwrap_or_default()
    }

    pub(super) fn extend(&mut self, bytes: &[u8]) {
        if self.bytes.len() > self.kept_bytes + self.kept_bytes / 2 {
            let dropped = self.bytes.len() - self.kept_bytes;
            self.bytes.drain(..dropped);
            self.start += dropped as u64;
            let ended = self.frame_ends.partition_point(|&end| end < self.start);
            self.frame_ends.drain(..ended);
            self.earlier_frames += ended as u64;
        }
        self.bytes.extend_from_slice(bytes);
    }

    pub(super) fn end_frame(&mut self) {
        if self.frame_ends.back() != Some(&self.end()) {
            self.frame_ends.push_back(self.end());
        }
    }

    /// How many frames have ended at or before a position that is kept.
    pub(super) fn frames_up_to(&self, position: u64) -> u64 {
        self.earlier_frames + self.frame_ends.partition_point(|&end| end <= position) as u64
    }

    /// The end of the last frame whose last byte is in a span.
    pub(super) fn last_frame_end(&self, span: Span) -> Option<u64> {
        let last = self.frame_ends.partition_point(|&end| end <= span.end).checked_sub(1)?;
        Some(self.frame_ends[last]).filter(|&end| end > span.start)
    }
}
