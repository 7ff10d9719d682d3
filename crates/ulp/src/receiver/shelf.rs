//! The receptions that a receiver holds, within its limits.

use alloc::{collections::BTreeMap, vec::Vec};

use super::order::ArrivalOrder;
use crate::{
    Callsign, Error, Limits, Reception, ReceptionId,
    packer::{Field, Label, Packet, Strays},
    reception::Settings,
};

/// What a held packet costs beside its payload.
const BOOKKEEPING_BYTES: usize = 32;

/// All that the packets of one message have in common.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Kind {
    label: Option<Label>,
    callsign: Option<Callsign>,
    field: Field,
    payload_bytes: usize,
}

impl Kind {
    fn of(packet: &Packet<'_>) -> Self {
        let Packet { label, callsign, field, payload, .. } = *packet;
        Self { label, callsign, field, payload_bytes: payload.len() }
    }

    fn bytes_a_packet(self) -> usize {
        self.payload_bytes + BOOKKEEPING_BYTES
    }
}

#[derive(Clone)]
pub(super) struct Held {
    pub(super) reception: Reception,
    /// Only packets with no tag need this to be told apart.
    pub(super) order: ArrivalOrder,
    kind: Kind,
    heard_at: u64,
}

impl Held {
    fn bytes(&self) -> usize {
        (self.reception.packets() + self.reception.damaged_copies()) * self.kind.bytes_a_packet()
    }
}

#[derive(Clone, Default)]
pub(super) struct Shelf {
    pub(super) settings: Settings,
    pub(super) strays: Strays,
    held: BTreeMap<ReceptionId, Held>,
    /// The reception that the next packet of each kind joins.
    current: BTreeMap<Kind, ReceptionId>,
    /// The receptions by the time of their last change.
    by_age: BTreeMap<u64, ReceptionId>,
    /// Counts the changes.
    clock: u64,
    held_bytes: usize,
}

impl Shelf {
    /// In the order in which they began.
    pub(super) fn receptions(
        &self,
    ) -> impl ExactSizeIterator<Item = &Reception> + DoubleEndedIterator {
        self.held.values().map(|held| &held.reception)
    }

    /// Those that were heard last come first.
    pub(super) fn latest(&self) -> impl Iterator<Item = &Reception> {
        self.by_age.values().rev().map(|id| &self.held[id].reception)
    }

    pub(super) fn get(&self, id: ReceptionId) -> Option<&Held> {
        self.held.get(&id)
    }

    /// The reception that a packet like this one joins, if there is one.
    pub(super) fn current(&self, packet: &Packet<'_>) -> Option<&Held> {
        self.current.get(&Kind::of(packet)).map(|id| &self.held[id])
    }

    pub(super) fn make_current(&mut self, id: ReceptionId) {
        self.current.extend(self.held.get(&id).map(|held| (held.kind, id)));
    }

    /// Makes the next packet of any kind start a new reception.
    pub(super) fn close_all(&mut self) {
        self.current.clear();
    }

    pub(super) fn buffered_bytes(&self) -> usize {
        self.held_bytes + self.strays.bytes()
    }

    /// Refuses a reception of so many packets like this one, if it alone would pass the limit.
    pub(super) fn check_room(&self, packet: &Packet<'_>, packets: usize) -> Result<(), Error> {
        self.settings.limits.check_bytes(packets as u64 * Kind::of(packet).bytes_a_packet() as u64)
    }

    /// Starts an empty reception for packets like this one.
    pub(super) fn open(&mut self, packet: &Packet<'_>) -> Result<ReceptionId, Error> {
        let (id, kind, heard_at) = (ReceptionId(self.clock), Kind::of(packet), self.clock);
        let reception = Reception::open(id, packet, self.settings.clone())?;
        self.held.insert(id, Held { reception, order: ArrivalOrder::default(), kind, heard_at });
        self.current.insert(kind, id);
        self.by_age.insert(heard_at, id);
        self.clock += 1;
        Ok(id)
    }

    /// Adds a packet to a reception that lacks its index, or else starts a new one with it.
    pub(super) fn add(
        &mut self,
        joined: Option<ReceptionId>,
        packet: &Packet<'_>,
    ) -> Result<ReceptionId, Error> {
        self.check_room(packet, joined.map_or(0, |id| self.held[&id].reception.packets()) + 1)?;
        let id = joined.map_or_else(|| self.open(packet), Ok)?;
        self.change(id, |reception| reception.insert(packet.index, packet.payload))?;
        Ok(id)
    }

    /// Keeps a damaged packet for a reception's repair, and names the reception if it did.
    pub(super) fn add_damaged(&mut self, id: ReceptionId, packet: &[u8]) -> Option<ReceptionId> {
        let held = self.held.get(&id)?;
        let has_room =
            held.bytes() + held.kind.bytes_a_packet() <= self.settings.limits.max_buffered_bytes;
        (has_room && self.change(id, |reception| reception.insert_damaged(packet))).then_some(id)
    }

    /// Changes the packets of a reception, which then counts as just heard. Its damaged packets give way to whole ones.
    pub(super) fn change<T>(
        &mut self,
        id: ReceptionId,
        change: impl FnOnce(&mut Reception) -> T,
    ) -> T {
        let held = self.held.get_mut(&id).expect("only a reception that is held is changed");
        self.held_bytes -= held.bytes();
        let result = change(&mut held.reception);
        let most_packets = self.settings.limits.max_buffered_bytes / held.kind.bytes_a_packet();
        held.reception.keep_within(most_packets);
        self.held_bytes += held.bytes();

        self.by_age.remove(&held.heard_at);
        held.heard_at = self.clock;
        self.by_age.insert(self.clock, id);
        self.clock += 1;
        result
    }

    pub(super) fn order_mut(&mut self, id: ReceptionId) -> &mut ArrivalOrder {
        &mut self.held.get_mut(&id).expect("only a reception that is held is changed").order
    }

    /// Takes out the longest-silent receptions until the rest are within the limits.
    pub(super) fn evict(&mut self) -> Vec<Reception> {
        let Limits { max_pictures, max_buffered_bytes, .. } = self.settings.limits;
        let mut evicted = Vec::new();
        while self.held.len() > max_pictures.max(1) || self.buffered_bytes() > max_buffered_bytes {
            if self.held.len() == 1 && self.strays.bytes() > 0 {
                self.strays = Strays::default();
                continue;
            }
            let Some((_, &oldest)) = self.by_age.first_key_value() else { break };
            evicted.extend(self.remove(oldest));
        }
        evicted
    }

    pub(super) fn remove(&mut self, id: ReceptionId) -> Option<Reception> {
        let held = self.held.remove(&id)?;
        self.by_age.remove(&held.heard_at);
        self.held_bytes -= held.bytes();
        if self.current.get(&held.kind) == Some(&id) {
            self.current.remove(&held.kind);
        }
        Some(held.reception)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_stays_behind_of_an_endless_run_of_unfinished_pictures() {
        let mut shelf = Shelf::default();
        shelf.settings.limits = Limits::default().max_pictures(5);
        for number in 0..1000_u32 {
            let mut packet = Packet::bare(Field::Gf256, 3, &[0; 20]);
            packet.label = Some(Label::of_payloads(0, [&number.to_le_bytes()[..]]));
            shelf.add(None, &packet).unwrap();
            shelf.evict();
        }
        assert_eq!([shelf.held.len(), shelf.current.len(), shelf.by_age.len()], [5; 3]);
        assert_eq!(shelf.buffered_bytes(), 5 * (20 + BOOKKEEPING_BYTES));
    }
}
