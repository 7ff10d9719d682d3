//! Sorting packets that name no message, such as compact ones.
//!
//! A packet that contradicts the current picture starts the next. Since that may be noticed late, or be due to damage,
//! packets can move afterwards: those since the index last fell go along, and a false start is taken back.

use alloc::vec::Vec;

use super::{
    arrival::Arrival,
    shelf::{Held, Shelf},
};
use crate::{
    Error, ReceptionId, Scheme,
    packer::{Field, Fit, Packet},
};

/// It takes this many repaired packets to call a link noisy.
const NOISY_PACKETS: usize = 2;

/// How a packet stands to a reception.
#[derive(Clone, Copy, PartialEq)]
enum Relation {
    /// Its index is new.
    Joins(Fit),
    Repeats,
    /// It is another copy of a packet, and one of the two is damaged.
    Copies,
    /// Its index is held by a packet whose own index was damaged.
    Displaces,
    Contradicts,
}

pub(super) fn take(shelf: &mut Shelf, packet: &Packet<'_>) -> Result<Arrival, Error> {
    let withdrawn = take_back_false_start(shelf, packet)?;
    let mut arrival = match shelf.current(packet).map(|held| held.reception.id()) {
        Some(id) => offer(shelf, id, packet)?,
        None => start(shelf, packet, None)?,
    };
    for id in withdrawn.into_iter().flatten() {
        if !arrival.changed.contains(&id) {
            arrival.changed.push(id);
        }
    }
    Ok(arrival)
}

/// Gives a packet to the current reception, or starts the next one with it.
fn offer(shelf: &mut Shelf, id: ReceptionId, packet: &Packet<'_>) -> Result<Arrival, Error> {
    let Packet { index, payload, .. } = *packet;
    let Some(Held { reception, order, .. }) = shelf.get(id) else { unreachable!("it is current") };
    let is_repairable = reception.is_repairable();
    if is_repairable && order.ends_first_pass(index) && !order.is_noisy {
        shelf.order_mut(id).is_noisy = reception.repaired() >= NOISY_PACKETS;
    }
    Ok(match shelf.get(id).map_or(Relation::Contradicts, |held| relation(held, packet)) {
        Relation::Joins(fit) => {
            shelf.add(Some(id), packet)?;
            shelf.order_mut(id).join(index, fit, is_repairable);
            Arrival::new(id)
        }
        Relation::Repeats => {
            shelf.order_mut(id).repeat(index, is_repairable);
            Arrival::repeat(id)
        }
        Relation::Copies => {
            shelf.order_mut(id).repeat(index, is_repairable);
            Arrival::damaged(shelf.add_damaged(id, &compact(index, payload)))
        }
        Relation::Displaces => {
            for (_, displaced) in shelf.change(id, |reception| reception.take(|i| i == index)) {
                shelf.add(Some(id), packet)?;
                shelf.add_damaged(id, &compact(index, &displaced));
            }
            shelf.order_mut(id).join(index, Fit::Unknown, is_repairable);
            Arrival::new(id)
        }
        Relation::Contradicts => start(shelf, packet, Some(id))?,
    })
}

fn relation(Held { reception, order, .. }: &Held, packet: &Packet<'_>) -> Relation {
    let (payloads, Packet { index, payload, field, .. }) = (&reception.payloads, *packet);
    let fit = match payloads.get(index) {
        Some(known) if known == payload => return Relation::Repeats,
        Some(_) if order.is_noisy && payloads.resembles(index, payload) => return Relation::Copies,
        Some(_) if order.is_out_of_place(index) => return Relation::Displaces,
        Some(_) => Fit::Foreign,
        None if reception.is_repairable() => match payloads.fit(index, payload) {
            Fit::Foreign if order.excuses(index) => Fit::Near,
            fit => fit,
        },
        // Past 256 packets a check would be too slow for every packet.
        None if field != Field::Gf256 || reception.scheme() != Scheme::Ulp => Fit::Unknown,
        None if payloads.agrees_with(index, payload) => Fit::Unknown,
        None => Fit::Foreign,
    };
    if fit == Fit::Foreign { Relation::Contradicts } else { Relation::Joins(fit) }
}

/// Starts a reception with a packet, and with those that it shows to be wrongly in the one that it contradicts.
fn start(
    shelf: &mut Shelf,
    packet: &Packet<'_>,
    contradicted: Option<ReceptionId>,
) -> Result<Arrival, Error> {
    let id = shelf.add(None, packet)?;
    let order = shelf.order_mut(id);
    order.join(packet.index, Fit::Unknown, false);
    order.parted_from = contradicted;

    let mut arrival = Arrival::new(id);
    let Some(earlier) = contradicted else { return Ok(arrival) };
    let mut leaving = shelf.order_mut(earlier).part(packet.index);
    leaving.remove(&packet.index);
    if !leaving.is_empty() {
        for (index, payload) in shelf.change(earlier, |old| old.take(|i| leaving.contains(&i))) {
            shelf.change(id, |reception| reception.insert(index, &payload))?;
        }
        arrival.changed.push(earlier);
    }
    Ok(arrival)
}

/// Merges the current reception into the one before, if this packet shows that the packet which began it was only
/// damaged. Returns the two.
fn take_back_false_start(
    shelf: &mut Shelf,
    packet: &Packet<'_>,
) -> Result<Option<[ReceptionId; 2]>, Error> {
    let Some(FalseStart { id, first_index, earlier }) = false_start(shelf, packet) else {
        return Ok(None);
    };
    for (index, payload) in shelf.remove(id).iter().flat_map(|gone| gone.payloads.iter()) {
        if index == first_index {
            shelf.add_damaged(earlier, &compact(index, payload));
        } else {
            shelf.change(earlier, |reception| reception.insert(index, payload))?;
        }
    }
    shelf.make_current(earlier);
    Ok(Some([id, earlier]))
}

struct FalseStart {
    id: ReceptionId,
    first_index: usize,
    earlier: ReceptionId,
}

fn false_start(shelf: &Shelf, next: &Packet<'_>) -> Option<FalseStart> {
    let current = shelf.current(next).filter(|held| held.reception.is_repairable())?;
    let first_index = current.order.only_index().filter(|&index| index != next.index)?;
    let earlier = shelf.get(current.order.parted_from?)?;
    shelf.check_room(next, earlier.reception.packets() + current.reception.packets()).ok()?;

    let carries_on = earlier.order.leaves_gap_before(next.index);
    let had_wrong_index = carries_on && earlier.order.is_astray(first_index, next.index);
    let had_wrong_payload =
        current.reception.packets() == 1 && earlier.reception.payloads.get(first_index).is_none();
    let is_false = match relation(earlier, next) {
        Relation::Contradicts => false,
        Relation::Joins(Fit::Exact) => had_wrong_index || had_wrong_payload,
        Relation::Joins(Fit::Near) => had_wrong_index || (had_wrong_payload && carries_on),
        _ => had_wrong_index,
    };
    let (id, earlier) = (current.reception.id(), earlier.reception.id());
    is_false.then_some(FalseStart { id, first_index, earlier })
}

/// A compact packet with an index of one byte.
fn compact(index: usize, payload: &[u8]) -> Vec<u8> {
    [&[index as u8], payload].concat()
}
