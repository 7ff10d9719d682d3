use alloc::format;

use ulp_core::SourceError;

use crate::Result;

const MAX_ERASURES: u8 = 24;

/// How the codestream's header survives loss.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum HeaderProtection {
    /// It is sent twice, as in the paper. It breaks off where both copies of a payload are lost.
    #[default]
    Repeat,
    /// It gets as much Reed–Solomon parity as the loss model calls for.
    ReedSolomon,
}

/// The choices of [`send`](super::send) and [`receive`](super::receive).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use]
pub struct Options {
    pub(super) block_size: Option<usize>,
    pub(super) max_erasures: u8,
    pub(super) header_protection: HeaderProtection,
}

/// The block size from the loss model, 15 erasures a pass, and the header twice.
impl Default for Options {
    fn default() -> Self {
        Self { block_size: None, max_erasures: 15, header_protection: HeaderProtection::default() }
    }
}

impl Options {
    /// Fixes the side of a code block: 4, 8, 16, 32 or 64. Small blocks compress less and bear more loss.
    pub const fn block_size(self, side: usize) -> Self {
        Self { block_size: Some(side), ..self }
    }

    /// Sets the most erased bits that the receiver tries to find in one pass, up to 24. The paper uses 10, 15 and 20.
    ///
    /// A pass with more is dropped, with the rest of its block. Each one more can double the receiver's work.
    pub const fn max_erasures(self, max_erasures: u8) -> Self {
        Self { max_erasures, ..self }
    }

    /// Sets how the header is protected. The receiver learns it from the payloads.
    pub const fn header_protection(self, header_protection: HeaderProtection) -> Self {
        Self { header_protection, ..self }
    }

    pub(super) fn check(&self) -> Result<()> {
        match self.max_erasures {
            ..=MAX_ERASURES => Ok(()),
            more => Err(SourceError::unsupported(format!(
                "{more} erasures a pass: use 0 to {MAX_ERASURES}"
            ))),
        }
    }
}
