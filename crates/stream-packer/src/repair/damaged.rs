//! The damaged packets of one message.

use alloc::vec::Vec;

use super::{
    header::{CRC_BYTES, Header, INDEX_PLACE, Start},
    rounds::{self, Repair},
    rows::HeardCopy,
};
use crate::{Field, Packet, Payloads};

/// A further copy of a packet replaces the oldest.
const MAX_COPIES: usize = 7;
/// Damage seldom makes this many wrong bits twice in the same way, so a second such header is another message's.
const TELLING_BITS: u32 = 3;

/// The packets of one message that cannot be trusted: those that fail their CRC, and rivals for one index.
///
/// ```
/// use ulp_core::{CodecId, LossPmf, QualityCurve};
/// use ulp_stream_packer::{DamagedPackets, Field, Format, Packet, Payloads, Plan, Profile};
///
/// let (file, format) = ([7; 300], Format::new(Profile::Standard, 20, 62, None)?);
/// let curve = QualityCurve::from_steps([(0, 0.0), (300, 1.0)])?;
/// let loss = LossPmf::from_weights(vec![1.0; 21])?;
/// let plan = Plan::new(&curve, 300, &loss, 50, &ulp_allocators::Fast, None)?;
/// let sent = plan.pack(CodecId::RAW, &file, 0..20)?;
///
/// // Every packet arrives with a wrong byte.
/// let mut heard = Vec::new();
/// for (index, payload) in sent.payloads() {
///     heard.push(format.write(sent.label(), index, payload)?);
///     heard[index][8 + index] ^= 0xFF;
/// }
/// let whole = Payloads::new(Field::Gf256, 50);
/// let mut damaged = DamagedPackets::like(&Packet::parse_damaged(&heard[0])?).unwrap();
/// heard.iter().for_each(|packet| assert!(damaged.insert(packet, &whole)));
/// assert_eq!(damaged.repair(&whole).message?.unwrap().bytes, file);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct DamagedPackets {
    /// `None` in the compact profile.
    header: Option<Header>,
    payload_bytes: usize,
    copies: Vec<(Start, HeardCopy)>,
}

impl DamagedPackets {
    /// An empty set for the message of this packet. `None` if there is no repair for it: it has more than 256
    /// packets, or names another scheme than this crate's grid.
    pub fn like(packet: &Packet<'_>) -> Option<Self> {
        let is_grid = packet.label.is_none_or(|label| label.scheme == 0);
        (is_grid && packet.field == Field::Gf256).then(|| Self {
            header: Header::of(packet),
            payload_bytes: packet.payload.len(),
            copies: Vec::new(),
        })
    }

    /// How many bits are wrong in the sync byte, kind byte and tag of a packet, if it is one of this message to judge
    /// by them and by its length. A compact packet has only its length to go by.
    pub fn distance(&self, packet: &[u8]) -> Option<u32> {
        let Some(header) = &self.header else {
            return (packet.len() == 1 + self.payload_bytes).then_some(0);
        };
        if packet.len() != header.len() + self.payload_bytes + CRC_BYTES {
            return None;
        }
        let start = Start::of(packet);
        let wrong_bits = header.start().distance(start)?;
        let is_another_message =
            wrong_bits >= TELLING_BITS && self.copies.iter().any(|&(other, _)| other == start);
        (!is_another_message).then_some(wrong_bits)
    }

    /// Keeps a packet as it was heard, and says whether it did. It does not keep a foreign packet, an exact repeat,
    /// or a damaged copy of one of the `whole` payloads.
    pub fn insert(&mut self, packet: &[u8], whole: &Payloads) -> bool {
        if self.distance(packet).is_none() {
            return false;
        }
        let (index, body) = match &self.header {
            Some(header) => (usize::from(packet[INDEX_PLACE]), &packet[header.len()..]),
            None => (usize::from(packet[0]), &packet[1..]),
        };
        let copy = HeardCopy { index, body: body.to_vec(), has_crc: self.header.is_some() };
        let is_needless = |header: &Header| {
            header.syndrome(index, body) != 0 && whole.resembles(index, &body[..self.payload_bytes])
        };
        if self.header.as_ref().is_some_and(is_needless)
            || self.copies.iter().any(|(_, held)| *held == copy)
        {
            return false;
        }
        let mut same_index = (0..self.copies.len()).filter(|&at| self.copies[at].1.index == index);
        if let Some(oldest) = same_index.next().filter(|_| 1 + same_index.count() == MAX_COPIES) {
            self.copies.remove(oldest);
        }
        self.copies.push((Start::of(packet), copy));
        true
    }

    /// The index that each packet claims. There are at most seven packets for an index.
    pub fn indices(&self) -> impl ExactSizeIterator<Item = usize> {
        self.copies.iter().map(|(_, copy)| copy.index)
    }

    /// Forgets all but the first `count` packets.
    pub fn truncate(&mut self, count: usize) {
        self.copies.truncate(count);
    }

    /// Corrects these packets from each other and from the `whole` payloads of the message, which it checks too.
    ///
    /// It gives all that [`Payloads::unpack`] does, unless spare packets show that a whole payload is wrong.
    pub fn repair(&self, whole: &Payloads) -> Repair {
        if (whole.field(), whole.payload_bytes()) != (Field::Gf256, self.payload_bytes) {
            return Repair::unchanged(whole, Err(crate::Error::Inconsistent));
        }
        let copies = self.copies.iter().map(|(_, copy)| copy.clone()).collect();
        rounds::repair(self.header.as_ref(), whole, copies)
    }
}
