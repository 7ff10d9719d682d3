//! Sorting standard packets, whose header names their message.

use super::{arrival::Arrival, shelf::Shelf};
use crate::{
    Error, Reception, ReceptionId,
    packer::{DamagedPackets, Packet},
};

/// A damaged header is compared with those of this many of the latest receptions.
const LATEST_RECEPTIONS: usize = 16;
/// Packets of no known message may take one part in this many of the buffer.
const STRAYS_SHARE: usize = 4;

/// Takes a packet whose CRC holds. `bytes` is all of it.
pub(super) fn take_whole(
    shelf: &mut Shelf,
    packet: &Packet<'_>,
    bytes: &[u8],
) -> Result<Arrival, Error> {
    let Some(reception) = shelf.current(packet).map(|held| &held.reception) else {
        let id = shelf.add(None, packet)?;
        adopt_strays(shelf, id);
        return Ok(Arrival::new(id));
    };
    let id = reception.id();
    Ok(match reception.payloads.get(packet.index) {
        None => Arrival::new(shelf.add(Some(id), packet)?),
        Some(known) if known == packet.payload => Arrival::repeat(id),
        // One of the two is wrong in spite of its CRC. Spare packets may tell which.
        Some(_) => Arrival::damaged(shelf.add_damaged(id, bytes)),
    })
}

/// Takes bytes that are no whole packet.
pub(super) fn take_damaged(shelf: &mut Shelf, bytes: &[u8]) -> Result<Arrival, Error> {
    if let Some(id) = owner(shelf, bytes) {
        return Ok(Arrival::damaged(shelf.add_damaged(id, bytes)));
    }
    let max_bytes = shelf.settings.limits.max_buffered_bytes / STRAYS_SHARE;
    if !shelf.strays.insert(bytes, max_bytes) {
        return Ok(Arrival::damaged(None));
    }
    let agreed = shelf.strays.agreed().unwrap_or_default();
    let repairable = |packet: &Packet<'_>| DamagedPackets::like(packet).is_some();
    let Some(packet) = Packet::parse_damaged(&agreed).ok().filter(repairable) else {
        return Ok(Arrival { kept: true, ..Arrival::damaged(None) });
    };
    let known = shelf.current(&packet).map(|held| held.reception.id());
    let id = known.map_or_else(|| shelf.open(&packet), Ok)?;
    adopt_strays(shelf, id);
    Ok(Arrival::damaged(Some(id)))
}

/// The reception whose header a damaged packet has, or else the latest one whose header is nearest.
fn owner(shelf: &Shelf, bytes: &[u8]) -> Option<ReceptionId> {
    if let Some(held) = Packet::parse_damaged(bytes).ok().and_then(|packet| shelf.current(&packet))
    {
        return Some(held.reception.id());
    }
    let distance = |reception: &Reception| {
        Some((reception.damaged.as_ref()?.distance(bytes)?, reception.id()))
    };
    let near = shelf.latest().take(LATEST_RECEPTIONS).filter_map(distance);
    near.min_by_key(|&(wrong_bits, _)| wrong_bits).map(|(_, id)| id)
}

fn adopt_strays(shelf: &mut Shelf, id: ReceptionId) {
    let mut strays = core::mem::take(&mut shelf.strays);
    let damaged = shelf.get(id).and_then(|held| held.reception.damaged.as_ref());
    for packet in damaged.map(|damaged| strays.take(damaged)).unwrap_or_default() {
        shelf.add_damaged(id, &packet);
    }
    shelf.strays = strays;
}
