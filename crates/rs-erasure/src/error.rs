/// Why packets could not be encoded or decoded. Nothing has been written when one is returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// There are more packets than the field has points.
    #[error("{packets} packets are too many for this field: use at most {most}")]
    TooManyPackets {
        /// The packets asked for.
        packets: usize,
        /// The points of the field.
        most: usize,
    },
    /// There are fewer packets than the data needs.
    #[error("too few packets: {found} given, at least {needed} needed")]
    TooFewPackets {
        /// The different packets given.
        found: usize,
        /// The fewest that would do.
        needed: usize,
    },
    /// A code or a layer has no data packets, or the packets have no bytes.
    #[error("there is no data to protect: give at least one data packet of at least one byte")]
    NoData,
    /// The layer at this position has fewer data packets than the one before it.
    #[error(
        "layer {0} has fewer data packets than the one before it: put the best protected first"
    )]
    LayerOrder(usize),
    /// A packet or a layer of this many bytes ends in the middle of a two-byte symbol.
    #[error("{0} bytes are not whole two-byte symbols: in GF(2^16), pad to an even length")]
    OddLength(usize),
    /// A packet's index lies outside the code.
    #[error("there is no packet {index}: indices must be below {packets}")]
    Index {
        /// The index given.
        index: usize,
        /// The packets that the code can have.
        packets: usize,
    },
    /// This index was given twice.
    #[error("packet {0} was given twice: keep one copy")]
    Repeated(usize),
    /// The packets differ in length.
    #[error("packet {index} has {found} bytes, but the first has {needed}: give all one length")]
    PacketLength {
        /// The index of the odd one out.
        index: usize,
        /// Its bytes.
        found: usize,
        /// The bytes of the first packet given.
        needed: usize,
    },
    /// A buffer is not the right number of whole packets.
    #[error("the buffer has {found} bytes, but whole packets need {needed}")]
    BufferLength {
        /// The bytes of the buffer.
        found: usize,
        /// A length that would do.
        needed: usize,
    },
    /// A stream has more wrong symbols than its parity can correct.
    #[error("too many symbols are wrong: each needs two spare packets")]
    TooManyErrors,
    /// Wrong symbols were to be corrected in a code of this many packets.
    #[error("wrong symbols can be corrected in at most 256 packets, not in {0}")]
    NoCorrection(usize),
}

pub(crate) fn check_buffer(
    buffer: &[u8],
    packets: usize,
    packet_bytes: usize,
) -> Result<(), Error> {
    let (found, needed) = (buffer.len(), packets.saturating_mul(packet_bytes));
    (found == needed).then_some(()).ok_or(Error::BufferLength { found, needed })
}

pub(crate) fn check_index(index: usize, packets: usize) -> Result<(), Error> {
    (index < packets).then_some(()).ok_or(Error::Index { index, packets })
}

/// The length that all these packets share, or 0 if there are none.
pub(crate) fn common_length<'a>(
    packets: impl IntoIterator<Item = (usize, &'a [u8])>,
) -> Result<usize, Error> {
    let mut lengths = packets.into_iter().map(|(index, packet)| (index, packet.len()));
    let needed = lengths.next().map_or(0, |(_, length)| length);
    match lengths.find(|&(_, length)| length != needed) {
        Some((index, found)) => Err(Error::PacketLength { index, found, needed }),
        None => Ok(needed),
    }
}
