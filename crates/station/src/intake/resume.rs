//! Going on with the compact picture that was arriving when the station was last stopped.
//!
//! Compact packets have no tag, so the first ones after a restart wait here until they show whether they belong to
//! the last picture that was saved.

use std::collections::BTreeMap;

use ulp::{
    PacketState, Receiver, Scheme,
    packer::{Field, Packet, Payloads},
};

/// A wait that nothing settles ends after this many packets.
const MAX_WAITING: usize = 256;

#[derive(Debug)]
pub(crate) struct Resume {
    field: Field,
    /// Whether the packets are one erasure code that is quick to check, so that any packet can be tested against others.
    is_checkable: bool,
    /// By index.
    saved: BTreeMap<usize, Vec<u8>>,
    waiting: Vec<Vec<u8>>,
}

impl Resume {
    /// Finds the last picture among the `last_saved` packets, with a receiver that holds nothing.
    pub(super) fn new(
        last_saved: &[Vec<u8>],
        mut receiver: Receiver,
        field: Field,
    ) -> Option<Self> {
        last_saved.iter().for_each(|packet| _ = receiver.push(packet));
        let picture = receiver.receptions().last()?;
        let map = picture.packet_map();
        let is_heard = |index| map.get(index).is_some_and(|&state| state != PacketState::Missing);
        let saved = last_saved.iter().filter_map(|packet| {
            let index = Packet::parse_compact(packet, field).ok()?.index;
            is_heard(index).then(|| (index, packet.clone()))
        });
        let is_checkable = picture.scheme() == Scheme::Ulp && field == Field::Gf256;
        Some(Self { field, is_checkable, saved: saved.collect(), waiting: Vec::new() })
    }

    /// Whether this very packet was saved.
    pub(super) fn has(&self, packet: &[u8]) -> bool {
        self.saved.values().any(|saved| saved == packet)
    }

    /// Takes a packet from the air, and says whether the saved picture goes on, if that is known now.
    pub(super) fn push(&mut self, packet: &[u8]) -> Option<bool> {
        let goes_on = self.judge(packet);
        self.waiting.push(packet.into());
        goes_on.or((self.waiting.len() >= MAX_WAITING).then_some(false))
    }

    /// The saved packets, and those from the air.
    pub(super) fn into_packets(self) -> (Vec<Vec<u8>>, Vec<Vec<u8>>) {
        (self.saved.into_values().collect(), self.waiting)
    }

    fn judge(&self, bytes: &[u8]) -> Option<bool> {
        let packet = Packet::parse_compact(bytes, self.field).ok()?;
        let (&last_index, last) = self.saved.last_key_value()?;
        match self.saved.get(&packet.index) {
            _ if bytes.len() != last.len() => Some(false),
            Some(saved) => Some(saved == bytes),
            None if self.is_checkable => self.lies_on_code(packet),
            // With no code to check, a picture that picks up where the saved one left off is taken to be that one.
            None => (self.waiting.is_empty() && packet.index > last_index).then_some(true),
        }
    }

    /// Whether a packet lies on the code of all the others. `None` while they are too few to tell.
    fn lies_on_code(&self, packet: Packet<'_>) -> Option<bool> {
        let mut payloads = Payloads::new(self.field, packet.payload.len());
        let mut unpack_with = |packets: &mut dyn Iterator<Item = &Vec<u8>>| {
            for other in packets.filter_map(|other| Packet::parse_compact(other, self.field).ok()) {
                _ = payloads.insert(other.index, other.payload);
            }
            payloads.unpack()
        };
        let alone = unpack_with(&mut self.waiting.iter());
        match (alone, unpack_with(&mut self.saved.values())) {
            (_, Ok(Some(_))) => Some(payloads.agrees_with(packet.index, packet.payload)),
            (Ok(None), Ok(None)) => None,
            _ => Some(false),
        }
    }
}
