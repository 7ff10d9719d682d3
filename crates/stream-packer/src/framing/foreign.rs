//! Other formats that are given to a receiver by mistake.

use core::fmt;

/// A format that a [`Deframer`](super::Deframer) knows by sight but does not read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ForeignFormat {
    /// Philip Heron's Slow Scan Digital Video.
    Ssdv,
}

impl fmt::Display for ForeignFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ssdv => f.pad("SSDV"),
        }
    }
}
