//! Decoding and writing, beside the thread that listens.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet, VecDeque},
    sync::{Condvar, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use anyhow::{Result, ensure};
use serde_json::{Value, json};
use ulp::{
    Codec, CodecId, DecodeLimits, Message, Outcome, ProgressiveSource, Receiver, Reception,
    ReceptionId, jpeg2000,
};

use super::{
    destination::{Content, Destination},
    progress::Progress,
};
use crate::failure;

/// A live picture is rewritten at most this often.
const PAUSE: Duration = Duration::from_millis(200);
/// The listener waits when this many dropped pictures have yet to be written, which keeps memory bounded.
const MAX_LEAVING: usize = 64;

/// The receiver, and the work that its packets have made.
pub(super) struct Inbox {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    receiver: Receiver,
    /// Receptions with packets that the worker has not seen.
    stale: BTreeSet<ReceptionId>,
    /// Receptions that the receiver dropped, each with whether it was stale.
    leaving: VecDeque<(Reception, bool)>,
    closed: bool,
}

impl Inbox {
    pub(super) fn new(receiver: Receiver) -> Self {
        Self { state: Mutex::new(State { receiver, ..State::default() }), changed: Condvar::new() }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The outer error means that the worker has failed; the inner one, that the packet was refused.
    pub(super) fn push(&self, packet: &[u8]) -> Result<Result<Outcome, ulp::Error>> {
        let full = |state: &mut State| state.leaving.len() >= MAX_LEAVING && !state.closed;
        let mut state =
            self.changed.wait_while(self.lock(), full).unwrap_or_else(PoisonError::into_inner);
        ensure!(!state.closed, "pictures can no longer be written");
        Ok(state.receiver.push(packet).map(|arrival| {
            if let Outcome::New(id) = arrival.outcome {
                state.stale.insert(id);
            }
            for reception in arrival.evicted {
                let stale = state.stale.remove(&reception.id());
                state.leaving.push_back((reception, stale));
                self.changed.notify_all();
            }
            arrival.outcome
        }))
    }

    pub(super) fn close(&self) {
        self.lock().closed = true;
        self.changed.notify_all();
    }
}

/// What came of all receptions.
#[derive(Default)]
pub(super) struct Summary {
    /// How often a picture or file was written, or found on disk already.
    pub(super) written: usize,
    /// Why the first reception that could not be decoded was refused.
    pub(super) refusal: Option<anyhow::Error>,
    /// The reception with the most packets.
    pub(super) nearest: Option<Progress>,
    /// The last state of each reception, if a report is wanted.
    all: Option<BTreeMap<ReceptionId, Progress>>,
}

impl Summary {
    /// Adds every reception to `counts`.
    pub(super) fn report(&self, mut counts: Value) -> Value {
        let all = self.all.iter().flat_map(BTreeMap::values);
        counts["pictures"] = json!(all.map(Progress::to_json).collect::<Vec<_>>());
        counts
    }
}

pub(super) struct Worker {
    destination: Destination,
    /// Whether to decode pictures while their packets are still coming.
    live: bool,
    /// The last state of each reception that the receiver holds.
    seen: BTreeMap<ReceptionId, Progress>,
    summary: Summary,
}

impl Worker {
    pub(super) fn new(destination: Destination, live: bool, report: bool) -> Self {
        let summary = Summary { all: report.then(BTreeMap::new), ..Summary::default() };
        Self { destination, live, seen: BTreeMap::new(), summary }
    }

    /// Works until the inbox is closed and all is written. If a write fails, it calls `stop`.
    pub(super) fn run(mut self, inbox: &Inbox, stop: impl FnOnce()) -> Result<Summary> {
        let worked = self.work(inbox);
        inbox.close();
        worked.inspect_err(|_| stop())?;
        self.destination.finish()?;
        Ok(self.summary)
    }

    fn work(&mut self, inbox: &Inbox) -> Result<()> {
        loop {
            let idle = |state: &mut State| state.leaving.is_empty() && !state.closed;
            let waited = inbox.changed.wait_timeout_while(inbox.lock(), PAUSE, idle);
            let (mut state, _) = waited.unwrap_or_else(PoisonError::into_inner);
            let (closed, leaving) = (state.closed, std::mem::take(&mut state.leaving));
            let mut round: Vec<_> =
                state.stale.iter().copied().filter(|_| self.live || closed).collect();
            // With one output file, the fullest reception makes decoding the others needless.
            round.sort_by_key(|&id| Reverse((state.receiver.get(id).map(Reception::packets), id)));
            drop(state);
            inbox.changed.notify_all();

            for (reception, stale) in leaving {
                if stale {
                    self.update(&reception)?;
                }
                self.seen.remove(&reception.id());
                self.destination.forget(reception.id());
            }
            for id in round {
                let mut state = inbox.lock();
                state.stale.remove(&id);
                let snapshot = state.receiver.get(id).cloned();
                drop(state);
                snapshot.map_or(Ok(()), |reception| self.update(&reception))?;
            }
            if closed {
                return Ok(());
            }
        }
    }

    fn update(&mut self, reception: &Reception) -> Result<()> {
        let before = self.seen.remove(&reception.id());
        let message = reception.message();
        let unpacked = message.as_ref().ok().and_then(Option::as_ref);
        let mut progress = Progress::of(reception, unpacked, before.as_ref());
        let improved =
            before.is_none_or(|before| progress.worth() > before.worth() || before.file.is_none());
        let content = message.and_then(|message| {
            if self.destination.wants(reception, improved) {
                self.decode(reception, message, &mut progress)
            } else {
                Ok(None)
            }
        });
        match content {
            Ok(Some(content)) => {
                progress.file = Some(self.destination.write(reception, &progress, content)?);
                self.summary.written += 1;
            }
            Ok(None) => {}
            Err(error) => {
                let error = anyhow::Error::from(error);
                progress.error = Some(failure::describe(&error));
                self.summary.refusal.get_or_insert(error);
            }
        }
        if self.live || progress.file.is_some() {
            say!("{progress}");
        }
        if self.summary.nearest.as_ref().is_none_or(|nearest| progress.packets >= nearest.packets) {
            self.summary.nearest = Some(progress.clone());
        }
        self.summary.all.as_mut().map(|all| all.insert(reception.id(), progress.clone()));
        self.seen.insert(reception.id(), progress);
        Ok(())
    }

    fn decode(
        &self,
        reception: &Reception,
        message: Option<Message>,
        progress: &mut Progress,
    ) -> Result<Option<Content>, ulp::Error> {
        Ok(match message {
            Some(file) if file.codec == CodecId::RAW => {
                (file.is_whole() || !file.bytes.is_empty()).then_some(Content::File(file.bytes))
            }
            Some(stream)
                if self.destination.wants_codestream() && stream.codec == Codec::JPEG2000.id() =>
            {
                // Decoding first applies the limits, and finds any damage.
                progress.shape = reception.picture()?.map(|picture| picture.shape());
                jpeg2000::complete(&stream.bytes, DecodeLimits::new(u64::MAX))?.map(Content::File)
            }
            _ => reception.picture()?.map(|picture| {
                progress.shape = Some(picture.shape());
                Content::Picture(picture)
            }),
        })
    }
}
