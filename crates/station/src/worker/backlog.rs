//! Pictures that could not be written, and wait to be tried again.

use std::{
    collections::BTreeMap,
    time::{Duration, Instant},
};

use ulp::ReceptionId;

use crate::inbox::Job;

/// The most bytes of packets that wait. Past it, the oldest picture is given up.
const MAX_BYTES: usize = 64 << 20;
/// What a waiting picture costs beside its packets.
const BOOKKEEPING_BYTES: usize = 1024;
const SHORTEST_PAUSE: Duration = Duration::from_millis(500);

#[derive(Debug, Default)]
pub(super) struct Backlog {
    jobs: BTreeMap<ReceptionId, Job>,
    bytes: usize,
    next_try: Option<Instant>,
    last_tried: Option<ReceptionId>,
    /// How many pictures were given up.
    pub(super) lost: u64,
}

impl Backlog {
    /// Adds a picture, or a newer state of it. Returns those that had to be given up for it.
    pub(super) fn add(&mut self, job: Job) -> Vec<ReceptionId> {
        self.remove(job.reception.id());
        self.bytes += job.bytes + BOOKKEEPING_BYTES;
        self.jobs.insert(job.reception.id(), job);
        let mut lost = Vec::new();
        while self.bytes > MAX_BYTES && self.jobs.len() > 1 {
            let oldest = *self.jobs.keys().next().expect("there are jobs");
            self.remove(oldest);
            lost.push(oldest);
        }
        self.lost += lost.len() as u64;
        lost
    }

    pub(super) fn remove(&mut self, id: ReceptionId) -> Option<Job> {
        self.jobs.remove(&id).inspect(|job| self.bytes -= job.bytes + BOOKKEEPING_BYTES)
    }

    pub(super) fn has(&self, id: ReceptionId) -> bool {
        self.jobs.contains_key(&id)
    }

    pub(super) fn len(&self) -> usize {
        self.jobs.len()
    }

    pub(super) fn is_due(&self) -> bool {
        self.next_try.is_none_or(|next_try| Instant::now() >= next_try)
    }

    /// The next picture to try. They take turns, so one that can never be written holds up no other.
    pub(super) fn take_next(&mut self) -> Option<Job> {
        let later = self.jobs.keys().find(|&&id| Some(id) > self.last_tried);
        let id = *later.or(self.jobs.keys().next())?;
        self.last_tried = Some(id);
        self.remove(id)
    }

    /// Waits after a try that failed, for long enough that trying takes a tenth of the time at most.
    pub(super) fn pause(&mut self, try_took: Duration) {
        self.next_try = Some(Instant::now() + SHORTEST_PAUSE.max(10 * try_took));
    }
}
