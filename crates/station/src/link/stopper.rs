//! Ending a run from another thread.

use std::{
    sync::{Arc, Condvar, Mutex, PoisonError},
    time::Duration,
};

/// How long a thread blocks on a link before it looks whether it was stopped.
pub(super) const POLL: Duration = Duration::from_millis(50);
/// The pause before a link that is down is tried again.
pub(super) const RETRY: Duration = Duration::from_millis(250);

/// Ends a [`Listener::run`](super::Listener::run) or a [`Sink::send`](super::Sink::send) from another thread, such as
/// one that waits for Ctrl-C. Its clones share their state.
#[derive(Clone, Debug, Default)]
pub struct Stopper(Arc<(Mutex<bool>, Condvar)>);

impl Stopper {
    /// Asks for the end, and returns at once.
    pub fn stop(&self) {
        let (stopped, changed) = &*self.0;
        *stopped.lock().unwrap_or_else(PoisonError::into_inner) = true;
        changed.notify_all();
    }

    /// Whether [`stop`](Self::stop) has been called.
    pub fn is_stopped(&self) -> bool {
        *self.0.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Sleeps for `time` or until it is stopped, and says whether it is stopped.
    pub fn wait(&self, time: Duration) -> bool {
        let (stopped, changed) = &*self.0;
        let stopped = stopped.lock().unwrap_or_else(PoisonError::into_inner);
        let woken = changed.wait_timeout_while(stopped, time, |stopped| !*stopped);
        *woken.unwrap_or_else(PoisonError::into_inner).0
    }
}
