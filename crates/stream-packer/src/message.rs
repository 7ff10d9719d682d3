//! What a receiver gets of a source.

use alloc::vec::Vec;

use ulp_core::CodecId;

use crate::table::Table;

/// What has come through of a source: a coded picture, a file, or any other bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Message {
    /// The coder that made the source.
    pub codec: CodecId,
    /// A true prefix of the source.
    pub bytes: Vec<u8>,
    /// The length of the sender's whole source, which may be more than the packets hold.
    pub source_bytes: u64,
    /// N, the number of packets that the sender planned for.
    pub packets: usize,
    /// How many more whole packets are sure to give a longer prefix. `None` when all that was sent is here.
    pub needed: Option<usize>,
}

impl Message {
    /// A message that came through some other protection than this crate's.
    pub fn new(codec: CodecId, bytes: Vec<u8>, source_bytes: u64, packets: usize) -> Self {
        Self { codec, bytes, source_bytes, packets, needed: None }
    }

    /// The message in a prefix of a grid's data, less the table before it and the padding after it. The next stream
    /// needs `needed` more packets.
    pub(crate) fn from_grid(
        table: &Table,
        table_bytes: usize,
        mut bytes: Vec<u8>,
        needed: Option<usize>,
    ) -> Self {
        let Table { codec, source_bytes, ref assignment } = *table;
        let room = assignment.capacity().saturating_sub(table_bytes);
        let sent_bytes = source_bytes.min(room as u64) as usize;
        bytes.drain(..table_bytes.min(bytes.len()));
        bytes.truncate(sent_bytes);
        let needed = needed.filter(|_| bytes.len() < sent_bytes);
        Self { codec, bytes, source_bytes, packets: assignment.packets(), needed }
    }

    /// Whether the prefix is the sender's whole source.
    pub fn is_whole(&self) -> bool {
        self.bytes.len() as u64 == self.source_bytes
    }
}
