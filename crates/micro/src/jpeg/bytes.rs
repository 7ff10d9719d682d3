//! The bytes of a JPEG file: plain ones, markers, and the stuffed ones of a scan.

use crate::{Error, input::Input};

const CHUNK_BYTES: usize = 256;

pub(super) struct Bytes<'a> {
    input: &'a mut dyn Input,
    /// The unread bytes of the chunk are those from `at` to `len`.
    at: usize,
    len: usize,
    /// The bytes that the input has given.
    taken: usize,
    ended: bool,
    failed: bool,
    chunk: [u8; CHUNK_BYTES],
}

impl<'a> Bytes<'a> {
    pub(super) fn new(input: &'a mut dyn Input) -> Self {
        Self { input, at: 0, len: 0, taken: 0, ended: true, failed: false, chunk: [0; CHUNK_BYTES] }
    }

    pub(super) fn rewind(&mut self) {
        self.failed |= self.input.rewind().is_err();
        (self.at, self.len, self.taken, self.ended) = (0, 0, 0, self.failed);
    }

    /// To all other methods a failure of the input looks like its end. This puts it in the place of what followed.
    pub(super) fn unless_failed<T>(&self, result: Result<T, Error>) -> Result<T, Error> {
        if self.failed { Err(Error::ReadFailed) } else { result }
    }

    /// How many bytes have been used.
    pub(super) fn position(&self) -> usize {
        self.taken.wrapping_sub(self.len - self.at)
    }

    /// The bytes ahead: at least two, unless the input ends first.
    #[inline(never)]
    pub(super) fn peek(&mut self) -> &[u8] {
        while self.len - self.at < 2 && !self.ended {
            let kept = (self.len - self.at).min(1);
            self.chunk[0] = self.chunk[self.at % CHUNK_BYTES];
            let read = self.input.read(&mut self.chunk[kept..]);
            let count = read.ok().filter(|&count| count <= CHUNK_BYTES - kept);
            self.failed |= count.is_none();
            let count = count.unwrap_or(0);
            (self.at, self.len, self.ended) = (0, kept + count, count == 0);
            self.taken = self.taken.wrapping_add(count);
        }
        self.chunk.get(self.at..self.len).unwrap_or_default()
    }

    pub(super) fn byte(&mut self) -> Option<u8> {
        let byte = *self.peek().first()?;
        self.at += 1;
        Some(byte)
    }

    /// The next two bytes of a scan's data, if they are in hand and neither is stuffed nor starts a marker.
    #[inline(always)]
    pub(super) fn plain_pair(&mut self) -> Option<u32> {
        let (high, low) =
            (self.chunk[self.at % CHUNK_BYTES], self.chunk[(self.at + 1) % CHUNK_BYTES]);
        (self.at + 1 < self.len && high != 0xFF && low != 0xFF).then(|| {
            self.at += 2;
            u32::from(high) << 8 | u32::from(low)
        })
    }

    /// The next byte of a scan's data. `None` at the end of the input, or at a marker, which is left unread.
    #[inline(never)]
    pub(super) fn scan_byte(&mut self) -> Option<u8> {
        loop {
            match *self.peek() {
                [0xFF, 0, ..] => {
                    self.at += 2;
                    return Some(0xFF);
                }
                // Fill bytes may come before any marker.
                [0xFF, 0xFF, ..] => self.at += 1,
                [] | [0xFF, ..] => return None,
                _ => return self.byte(),
            }
        }
    }

    /// Skips to the next marker, and gives its code without reading it. `None` at the end of the input.
    pub(super) fn find_marker(&mut self) -> Option<u8> {
        while self.scan_byte().is_some() {}
        self.peek().get(1).copied()
    }

    /// Reads the marker that [`find_marker`](Self::find_marker) found.
    pub(super) fn pass_marker(&mut self) {
        self.at = (self.at + 2).min(self.len);
    }
}
