//! What a receiver tells of each packet.

use alloc::{vec, vec::Vec};

use crate::{Reception, ReceptionId};

/// What one packet did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Arrival {
    /// What became of the packet.
    pub outcome: Outcome,
    /// The longest-silent receptions, if they had to go to keep within the [`Limits`](crate::Limits). This is the
    /// last chance to decode them.
    pub evicted: Vec<Reception>,
    /// Whether the receiver now holds the packet and did not before, so that a log should save it. A damaged packet
    /// that is kept for repair is [`Outcome::Skipped`] all the same.
    pub kept: bool,
    /// The receptions that the packet changed, which are worth decoding again. A compact packet can show that those
    /// before it belong elsewhere, so a reception may have shrunk, or be gone.
    pub changed: Vec<ReceptionId>,
}

/// What became of a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// It joined this reception.
    New(ReceptionId),
    /// This reception already had it.
    Repeat(ReceptionId),
    /// It was cut, damaged or foreign.
    Skipped,
}

impl Arrival {
    pub(super) fn new(id: ReceptionId) -> Self {
        Self { outcome: Outcome::New(id), ..Self::damaged(Some(id)) }
    }

    pub(super) fn repeat(id: ReceptionId) -> Self {
        Self { outcome: Outcome::Repeat(id), ..Self::damaged(None) }
    }

    /// Of a packet that is skipped, and perhaps kept for the repair of a reception.
    pub(super) fn damaged(kept_for: Option<ReceptionId>) -> Self {
        let (kept, changed) = (kept_for.is_some(), Vec::from_iter(kept_for));
        Self { outcome: Outcome::Skipped, evicted: vec![], kept, changed }
    }
}
