use crate::{DecodeLimits, Error};

/// What a sender or a receiver may allocate. Each limit is checked first.
///
/// ```
/// let limits = ulp::Limits::default().max_pixels(640 * 480).max_pictures(16);
/// let receiver = ulp::Receiver::new().limits(limits);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The largest picture, also when packets claim the size. The default is 100 million.
    pub max_pixels: u64,
    /// The most pictures that a receiver holds at once. The default is 1,024.
    pub max_pictures: usize,
    /// The most bytes of packets that a receiver holds, or a sender makes at once. The default is 256 MiB.
    pub max_buffered_bytes: usize,
}

impl Default for Limits {
    fn default() -> Self {
        let max_pixels = DecodeLimits::default().max_size;
        Self { max_pixels, max_pictures: 1024, max_buffered_bytes: 256 << 20 }
    }
}

impl Limits {
    /// Sets [`max_pixels`](field@Self::max_pixels).
    #[must_use]
    pub const fn max_pixels(self, max_pixels: u64) -> Self {
        Self { max_pixels, ..self }
    }

    /// Sets [`max_pictures`](field@Self::max_pictures).
    #[must_use]
    pub const fn max_pictures(self, max_pictures: usize) -> Self {
        Self { max_pictures, ..self }
    }

    /// Sets [`max_buffered_bytes`](field@Self::max_buffered_bytes).
    #[must_use]
    pub const fn max_buffered_bytes(self, max_buffered_bytes: usize) -> Self {
        Self { max_buffered_bytes, ..self }
    }

    pub(crate) fn decoding(self) -> DecodeLimits {
        DecodeLimits::new(self.max_pixels)
    }

    pub(crate) fn check_bytes(self, bytes: u64) -> Result<(), Error> {
        let limit = self.max_buffered_bytes;
        (bytes <= limit as u64).then_some(()).ok_or(Error::TooManyBytes { bytes, limit })
    }
}
