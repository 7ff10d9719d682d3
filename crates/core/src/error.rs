use alloc::borrow::Cow;

use crate::{MAX_PACKETS, MAX_STREAMS};

/// Why a curve, loss model, problem or assignment was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A count of packets outside 1 to [`MAX_PACKETS`].
    #[error("{0} packets cannot be sent: use 1 to {MAX_PACKETS}")]
    PacketCount(usize),
    /// A count of streams outside 1 to [`MAX_STREAMS`].
    #[error("{0} streams cannot be sent: use 1 to {MAX_STREAMS}")]
    StreamCount(usize),
    /// A list has a bad entry.
    #[error("{list}, entry {index}: {fault}")]
    Entry {
        /// What the list holds.
        list: &'static str,
        /// The position of the entry, from 0.
        index: usize,
        /// What is wrong with it.
        fault: &'static str,
    },
    /// A number lies outside its range.
    #[error("{name} is {value}, but must be {allowed}")]
    Parameter {
        /// What the number means.
        name: &'static str,
        /// The number that was given.
        value: f64,
        /// The values that would do.
        allowed: &'static str,
    },
    /// A loss model or an allocator cannot serve this request. The text says why, and what would do.
    #[error("{0}")]
    Refused(Cow<'static, str>),
}

impl Error {
    /// A [`Error::Refused`] with this reason.
    pub fn refused(reason: impl Into<Cow<'static, str>>) -> Self {
        Self::Refused(reason.into())
    }
}

/// Checks a count of packets. A loss model or an allocator calls it before it allocates for that many.
///
/// # Errors
/// [`Error::PacketCount`].
pub fn check_packets(packets: usize) -> Result<(), Error> {
    (1..=MAX_PACKETS).contains(&packets).then_some(()).ok_or(Error::PacketCount(packets))
}

pub(crate) fn check_streams(streams: usize) -> Result<(), Error> {
    (1..=MAX_STREAMS).contains(&streams).then_some(()).ok_or(Error::StreamCount(streams))
}
