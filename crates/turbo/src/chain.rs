/// The bytes of the CRC that follows each payload.
pub(crate) const CRC_BYTES: usize = 4;

/// A place in a sequence of packets: the CRC-32 of every payload so far.
///
/// Each packet carries the CRC of its own payload and all those before it. A packet that is repeated, early, late or
/// from another message therefore fails its check like a damaged one, at no cost in bits. For packets that stand
/// alone, give each a new chain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Chain(u32);

impl Chain {
    /// The place of a first packet.
    pub const fn new() -> Self {
        Self(0)
    }

    /// The place that follows this payload.
    pub(crate) fn after(self, payload: &[u8]) -> Self {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.0);
        hasher.update(payload);
        Self(hasher.finalize())
    }

    pub(crate) fn crc(self) -> [u8; CRC_BYTES] {
        self.0.to_le_bytes()
    }
}
