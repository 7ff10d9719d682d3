//! Where the next picture waits for the link.

use std::{
    sync::{Condvar, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use ulp_station::link::Stopper;

use super::job::Prepared;

/// How long the coder waits for anything before it looks whether the run is over.
pub(super) const POLL: Duration = Duration::from_millis(50);

/// Holds the packets of one picture. Unlike in a channel, a newer picture can take their place.
pub(super) struct Outbox {
    state: Mutex<State>,
    changed: Condvar,
    stopper: Stopper,
}

#[derive(Default)]
struct State {
    next: Option<Prepared>,
    is_closed: bool,
}

/// Closes the outbox when it is dropped, so that neither thread waits for one that has ended.
pub(super) struct Closer<'a>(&'a Outbox);

impl Outbox {
    pub(super) fn new(stopper: Stopper) -> Self {
        Self { state: Mutex::default(), changed: Condvar::new(), stopper }
    }

    pub(super) fn closer(&self) -> Closer<'_> {
        Closer(self)
    }

    /// Whether more pictures are wanted.
    pub(super) fn is_open(&self) -> bool {
        !self.state().is_closed && !self.stopper.is_stopped()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.state().next.is_none()
    }

    /// Puts a picture in, and says whether it took the place of another.
    pub(super) fn put(&self, prepared: Prepared) -> bool {
        let displaced = self.state().next.replace(prepared);
        self.changed.notify_all();
        displaced.is_some()
    }

    /// Waits for a picture. Gives `None` once the outbox is closed and empty.
    pub(super) fn take(&self) -> Option<Prepared> {
        let is_idle = |state: &mut State| state.next.is_none() && !state.is_closed;
        let state = self.changed.wait_while(self.state(), is_idle);
        let next = state.unwrap_or_else(PoisonError::into_inner).next.take();
        self.changed.notify_all();
        next
    }

    /// Sleeps for at most `time`, and less if a picture is taken.
    pub(super) fn pause(&self, time: Duration) {
        drop(self.changed.wait_timeout(self.state(), time));
    }

    /// Waits until the outbox is empty, and says whether more pictures are wanted.
    pub(super) fn wait_for_room(&self) -> bool {
        let is_full = |state: &mut State| state.next.is_some() && !state.is_closed;
        drop(self.changed.wait_while(self.state(), is_full));
        self.is_open()
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Closer<'_> {
    fn drop(&mut self) {
        self.0.state().is_closed = true;
        self.0.changed.notify_all();
    }
}
