//! Where a picture's bytes come from.

/// A picture's bytes, which can be read again from their start: a camera's FIFO, a file on a card, or memory.
///
/// The sender reads them about ten times, and must get the same bytes each time.
pub trait Input {
    /// Goes back to the first byte. It is also called before the first reading.
    ///
    /// # Errors
    /// The device failed.
    fn rewind(&mut self) -> Result<(), ReadError>;

    /// Puts the next bytes at the start of `buffer`, and returns how many there are. It returns 0 at the end, which
    /// must come: a FIFO's driver counts the bytes that are left.
    ///
    /// # Errors
    /// The device failed.
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ReadError>;
}

/// An [`Input`] failed. It may keep the details itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ReadError;

/// An [`Input`] whose bytes lie in memory.
#[derive(Clone, Copy, Debug)]
pub struct SliceInput<'a> {
    all: &'a [u8],
    unread: &'a [u8],
}

impl<'a> SliceInput<'a> {
    /// An input of these bytes.
    pub const fn new(bytes: &'a [u8]) -> Self {
        Self { all: bytes, unread: bytes }
    }
}

impl Input for SliceInput<'_> {
    fn rewind(&mut self) -> Result<(), ReadError> {
        self.unread = self.all;
        Ok(())
    }

    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ReadError> {
        let len = buffer.len().min(self.unread.len());
        let (next, rest) = self.unread.split_at(len);
        buffer[..len].copy_from_slice(next);
        self.unread = rest;
        Ok(len)
    }
}
