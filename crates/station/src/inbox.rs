//! The receiver, and the work that its packets make, between the thread that listens and the one that decodes.

use std::{
    collections::{BTreeMap, BTreeSet},
    mem,
    sync::{Condvar, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant, SystemTime},
};

use ulp::{Outcome, Receiver, Reception, ReceptionId};

use crate::event::{Event, Events};

/// The listener waits when this many dropped pictures have yet to be written, which keeps memory bounded.
const MAX_LEAVING: usize = 64;
/// A picture counts as heard again after this many repeats in a row. Fewer are what a link that doubles packets gives.
const REPEATS_TO_TELL: usize = 3;
/// Repeats after a pause this long are another pass.
const PASS_GAP: Duration = Duration::from_secs(5);
/// How many tags of dropped pictures are remembered, at most.
const DROPPED_TAGS: usize = 1 << 16;

/// A picture to be decoded.
#[derive(Clone, Debug)]
pub(crate) struct Job {
    pub(crate) reception: Reception,
    pub(crate) heard_at: SystemTime,
    /// The size of its packets together.
    pub(crate) bytes: usize,
}

/// The work that has come up since the last round.
#[derive(Debug, Default)]
pub(crate) struct Round {
    /// Pictures that the receiver no longer holds, each with a last job if it has packets that were never decoded.
    pub(crate) leaving: Vec<(ReceptionId, Option<Job>)>,
    /// The pictures with packets that were never decoded, oldest first, each with its count of packets.
    pub(crate) stale: Vec<(ReceptionId, usize)>,
    pub(crate) heard_again: BTreeSet<ReceptionId>,
    pub(crate) is_last: bool,
}

#[derive(Debug)]
pub(crate) struct Inbox {
    state: Mutex<State>,
    changed: Condvar,
    events: Events,
    is_live: bool,
}

#[derive(Debug, Default)]
struct State {
    receiver: Receiver,
    held: BTreeMap<ReceptionId, Held>,
    held_tags: BTreeSet<(u32, ReceptionId)>,
    stale: BTreeSet<ReceptionId>,
    heard_again: BTreeSet<ReceptionId>,
    leaving: Vec<(ReceptionId, Option<Job>)>,
    /// Tags of dropped pictures, each at the place that its low bits give. Empty if there is no need to tell of them.
    dropped_tags: Vec<Option<u32>>,
    is_closed: bool,
}

/// What the station knows of a picture beside its packets.
#[derive(Debug)]
struct Held {
    tag: Option<u32>,
    heard_at: SystemTime,
    bytes: usize,
    repeats_in_a_row: usize,
    last_repeat: Instant,
}

impl Inbox {
    /// With `can_recall`, a picture that was dropped gets its packets back from a file, and needs no warning.
    pub(crate) fn new(
        receiver: Receiver,
        can_recall: bool,
        is_live: bool,
        events: &Events,
    ) -> Self {
        let dropped_tags = vec![None; if can_recall { 0 } else { DROPPED_TAGS }];
        let state = Mutex::new(State { receiver, dropped_tags, ..State::default() });
        Self { state, changed: Condvar::new(), events: events.clone(), is_live }
    }

    /// The time, in a live run. Reading the clock for each packet of a file would take longer than checking its CRC.
    pub(crate) fn now(&self) -> Option<Instant> {
        self.is_live.then(Instant::now)
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether the receiver holds a picture with this tag.
    pub(crate) fn holds(&self, tag: u32) -> bool {
        let state = self.lock();
        let Some(&oldest) = state.held.keys().next() else { return false };
        state.held_tags.range((tag, oldest)..).next().is_some_and(|&(held, _)| held == tag)
    }

    /// Says what became of the packet, and whether the receiver kept it, whole or damaged.
    pub(crate) fn push(&self, packet: &[u8]) -> Result<(Outcome, bool), ulp::Error> {
        let is_full = |state: &mut State| state.leaving.len() >= MAX_LEAVING && !state.is_closed;
        let waited = self.changed.wait_while(self.lock(), is_full);
        let mut state = waited.unwrap_or_else(PoisonError::into_inner);
        let arrival = state.receiver.push(packet)?;

        let mut was_dropped = false;
        for &id in &arrival.changed {
            let evicted = arrival.evicted.iter().find(|reception| reception.id() == id);
            match state.receiver.get(id).or(evicted).map(Reception::tag) {
                Some(tag) => was_dropped |= state.note_change(id, tag, packet.len()),
                None => state.release(id, None),
            }
        }
        if let Outcome::Repeat(id) = arrival.outcome {
            state.note_repeat(id, self.now());
        }
        for reception in arrival.evicted {
            state.release(reception.id(), Some(reception));
        }
        if was_dropped {
            state.dropped_tags = Vec::new();
            self.events.tell(Event::HeardAfterDropping);
        }
        if !state.leaving.is_empty() {
            self.changed.notify_all();
        }
        Ok((arrival.outcome, arrival.kept))
    }

    /// Says that no more packets will come.
    pub(crate) fn close(&self) {
        self.lock().is_closed = true;
        self.changed.notify_all();
    }

    /// Waits for `pause`, or less if there is work that cannot wait. Unless `is_live`, a picture that may still get
    /// packets is left for later.
    pub(crate) fn next_round(&self, pause: Duration, is_live: bool) -> Round {
        let is_idle = |state: &mut State| state.leaving.is_empty() && !state.is_closed;
        let waited = self.changed.wait_timeout_while(self.lock(), pause, is_idle);
        let state = &mut *waited.unwrap_or_else(PoisonError::into_inner).0;
        self.changed.notify_all();
        let packets = |&id| Some((id, state.receiver.get(id)?.packets()));
        let is_due = is_live || state.is_closed;
        Round {
            stale: state.stale.iter().take_while(|_| is_due).filter_map(packets).collect(),
            leaving: mem::take(&mut state.leaving),
            heard_again: mem::take(&mut state.heard_again),
            is_last: state.is_closed,
        }
    }

    /// A copy of a picture as it is now, unless the receiver has dropped it. It is then no longer stale.
    pub(crate) fn take(&self, id: ReceptionId) -> Option<Job> {
        let mut state = self.lock();
        state.stale.remove(&id);
        let Held { heard_at, bytes, .. } = *state.held.get(&id)?;
        Some(Job { reception: state.receiver.get(id)?.clone(), heard_at, bytes })
    }

    /// Has a picture decoded again, if the receiver still holds it.
    pub(crate) fn mark_stale(&self, id: ReceptionId) {
        let mut state = self.lock();
        if state.held.contains_key(&id) {
            state.stale.insert(id);
        }
    }
}

impl State {
    /// Says whether this picture has just begun, and was dropped once before.
    fn note_change(&mut self, id: ReceptionId, tag: Option<u32>, packet_bytes: usize) -> bool {
        self.stale.insert(id);
        let is_new = !self.held.contains_key(&id);
        let held = self.held.entry(id).or_insert_with(|| {
            self.held_tags.extend(tag.map(|tag| (tag, id)));
            let (heard_at, last_repeat) = (SystemTime::now(), Instant::now());
            Held { tag, heard_at, bytes: 0, repeats_in_a_row: 0, last_repeat }
        });
        held.bytes += packet_bytes;
        held.repeats_in_a_row = 0;
        is_new && self.dropped_slot(tag).is_some_and(|dropped| *dropped == tag)
    }

    fn note_repeat(&mut self, id: ReceptionId, now: Option<Instant>) {
        let (Some(held), Some(reception)) = (self.held.get_mut(&id), self.receiver.get(id)) else {
            return;
        };
        let enough = REPEATS_TO_TELL.min(reception.packets());
        let pause =
            now.map_or(Duration::ZERO, |now| now - mem::replace(&mut held.last_repeat, now));
        if held.repeats_in_a_row >= enough && pause > PASS_GAP {
            held.repeats_in_a_row = 0;
        }
        held.repeats_in_a_row += 1;
        if held.repeats_in_a_row == enough {
            self.heard_again.insert(id);
        }
    }

    /// Forgets a picture that was evicted, or whose packets all turned out to be another's.
    fn release(&mut self, id: ReceptionId, evicted: Option<Reception>) {
        let Some(Held { tag, heard_at, bytes, .. }) = self.held.remove(&id) else { return };
        tag.inspect(|&tag| _ = self.held_tags.remove(&(tag, id)));
        if let Some(slot) = self.dropped_slot(tag) {
            *slot = tag;
        }
        self.heard_again.remove(&id);
        let unseen = evicted.filter(|_| self.stale.contains(&id));
        self.stale.remove(&id);
        self.leaving.push((id, unseen.map(|reception| Job { reception, heard_at, bytes })));
    }

    fn dropped_slot(&mut self, tag: Option<u32>) -> Option<&mut Option<u32>> {
        self.dropped_tags.get_mut(tag? as usize % DROPPED_TAGS)
    }
}
