//! What a reader of KISS or of text gives.

use alloc::vec::Vec;

/// A stream is decoded in slices of at most this length, so that memory does not depend on how much is pushed.
pub(super) const SLICE_BYTES: usize = 1024;

/// The bytes that a slice of the stream spells, and the places among them where frames end.
#[derive(Clone, Debug, Default)]
pub(super) struct Decoded {
    pub(super) bytes: Vec<u8>,
    ends: Vec<(usize, FrameEnd)>,
}

/// How a frame ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum FrameEnd {
    Clean,
    /// The frame broke a rule of its framing, so some of its bytes are guesses.
    Broken,
}

impl Decoded {
    pub(super) fn end_frame(&mut self, end: FrameEnd) {
        self.ends.push((self.bytes.len(), end));
    }

    /// Gives the bytes up to each end of a frame, then those of a frame that goes on, and is left empty.
    pub(super) fn drain(&mut self, mut take: impl FnMut(&[u8], Option<FrameEnd>)) {
        let mut start = 0;
        for (place, end) in self.ends.drain(..) {
            take(&self.bytes[start..place], Some(end));
            start = place;
        }
        if start < self.bytes.len() {
            take(&self.bytes[start..], None);
        }
        self.bytes.clear();
    }
}
