use crate::{FORMAT_VERSION, MAX_PACKET_BYTES, MIN_PACKET_BYTES};

/// Why packets could not be made or read.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A packet size outside the format's range.
    #[error("a packet cannot have {0} bytes: use {MIN_PACKET_BYTES} to {MAX_PACKET_BYTES}")]
    PacketSize(usize),
    /// The header fills the packet.
    #[error("packet size {packet_bytes} leaves no payload: the header takes {header_bytes} bytes")]
    NoPayload {
        /// The size asked for.
        packet_bytes: usize,
        /// The size of the header, with the callsign.
        header_bytes: usize,
    },
    /// The packets cannot hold the layer table and anything of value.
    #[error(
        "the packets hold {capacity} bytes, but anything useful needs {needed}: send more or larger packets"
    )]
    NoRoom {
        /// The payload bytes of all packets.
        capacity: usize,
        /// The layer table and the shortest useful prefix.
        needed: usize,
    },
    /// Not a callsign.
    #[error("a callsign is 1 to 15 letters, digits, '-' or '/'")]
    Callsign,
    /// The compact profile has no room for a callsign.
    #[error("the compact profile carries no callsign: use the standard profile")]
    CompactCallsign,
    /// A packet index that the code does not have.
    #[error("there is no packet {index}: indices run from 0 to {last}")]
    Index {
        /// The index asked for.
        index: usize,
        /// The highest that exists.
        last: usize,
    },
    /// Bytes of the wrong length.
    #[error("{found} bytes were given where {expected} belong")]
    Length {
        /// The length given.
        found: usize,
        /// The length that fits.
        expected: usize,
    },
    /// A scheme number that the header has no room for.
    #[error("the header has room for schemes 0 to 7, not {0}")]
    SchemeNumber(u8),
    /// Bytes that are not a whole, undamaged packet.
    #[error("not a packet: it is cut, damaged or foreign")]
    NotAPacket,
    /// An undamaged packet or layer table of another format version.
    #[error(
        "the packets are in format version {0}, but only version {FORMAT_VERSION} is known: update the receiver"
    )]
    UnknownVersion(u64),
    /// Payloads that cannot all belong to one message.
    #[error(
        "the packets contradict each other: they are damaged, of different messages, or read with the wrong size or count"
    )]
    Inconsistent,
    /// An allocator returned an assignment for other packets or streams, or below the floor.
    #[error("the allocator's assignment does not fit the problem that it was given")]
    BadAssignment,
    /// The allocator refused the problem, or a count of packets or streams is out of range.
    #[error(transparent)]
    Model(#[from] ulp_core::Error),
    /// The erasure code refused its input.
    #[error(transparent)]
    Erasure(#[from] ulp_rs_erasure::Error),
}
