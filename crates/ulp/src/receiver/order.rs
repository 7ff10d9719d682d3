//! What the order of arrival says about packets with no tag.
//!
//! On a link that keeps order, the index rises within a picture. Where it *falls*, either the next picture or another
//! pass of the same one has begun, and only a later contradiction or repeat tells which.
//!
//! ```text
//!   0 2 3 7 8 │ 1 4 7         7 contradicts: 1 and 4 are of the next picture too
//!   0 2 3 7 8 │ 1 4 7         7 is a repeat: all are of one picture
//!   0 2 3 68 5 6              5 carries on from 3: the 68 is a damaged 4
//! ```

use alloc::collections::BTreeSet;

use crate::{ReceptionId, packer::Fit};

/// A link keeps order if its index falls at most once in this many packets. In a shuffled capture it is once in two.
const PACKETS_A_FALL: usize = 4;
/// After this many packets in order, one that is out of place is taken to have a damaged index.
const PACKETS_TO_SETTLE: usize = 6;
/// An index carries on from one that is at most this much lower.
const MAX_STEP: usize = 12;

#[derive(Clone, Default)]
pub(super) struct ArrivalOrder {
    packets: usize,
    falls: usize,
    last: Option<usize>,
    before_last: Option<usize>,
    /// The indices that have joined since the last fall, and since the last packet that proved to belong.
    unproven: BTreeSet<usize>,
    /// The indices of packets that disagreed in some streams, since the last fall on a link that keeps order.
    misfits: BTreeSet<usize>,
    /// Indices that are probably damaged.
    out_of_place: BTreeSet<usize>,
    /// Whether any packet has disagreed or been out of place.
    has_doubts: bool,
    /// Whether the first pass had damaged packets, so that a packet much like an earlier one is a copy of it.
    pub(super) is_noisy: bool,
    /// The reception that the first packet contradicted.
    pub(super) parted_from: Option<ReceptionId>,
}

impl ArrivalOrder {
    fn keeps_order(&self) -> bool {
        self.falls <= 1 || self.falls * PACKETS_A_FALL <= self.packets
    }

    /// The index of the only packet so far.
    pub(super) fn only_index(&self) -> Option<usize> {
        self.last.filter(|_| self.packets == 1)
    }

    pub(super) fn ends_first_pass(&self, index: usize) -> bool {
        self.falls == 0 && self.last.is_some_and(|last| index <= last)
    }

    /// Whether `index` carries on from the last packet, with room between them for one more.
    pub(super) fn leaves_gap_before(&self, index: usize) -> bool {
        self.last.is_some_and(|last| self.is_gap(last, index))
    }

    /// Whether a packet with this index would not be in its place between the last one and `next`.
    pub(super) fn is_astray(&self, index: usize, next: usize) -> bool {
        self.last.is_some_and(|last| !(last + 1..next).contains(&index))
    }

    fn is_gap(&self, from: usize, to: usize) -> bool {
        let is_settled = self.packets >= PACKETS_TO_SETTLE && self.keeps_order();
        is_settled && (from + 2..=from + MAX_STEP).contains(&to)
    }

    /// Whether a disagreement of this packet may be the fault of an earlier one, to judge by its rising index.
    pub(super) fn excuses(&self, index: usize) -> bool {
        let rises = |last: Option<usize>| last.is_some_and(|last| index > last);
        self.has_doubts && self.keeps_order() && (rises(self.last) || rises(self.before_last))
    }

    pub(super) fn is_out_of_place(&self, index: usize) -> bool {
        self.out_of_place.contains(&index)
    }

    /// Notes a packet that joins. `may_be_damaged` says whether indices can be wrong and be put right.
    pub(super) fn join(&mut self, index: usize, fit: Fit, may_be_damaged: bool) {
        self.advance(index, may_be_damaged);
        self.out_of_place.remove(&index);
        self.has_doubts |= fit == Fit::Near || !self.out_of_place.is_empty();
        match fit {
            Fit::Exact => self.unproven.clear(),
            _ if self.falls == 0 => {}
            Fit::Near => _ = self.misfits.insert(index),
            _ => _ = self.unproven.insert(index),
        }
    }

    /// Notes a packet that is already here.
    pub(super) fn repeat(&mut self, index: usize, may_be_damaged: bool) {
        self.advance(index, may_be_damaged);
        if !self.unproven.contains(&index) {
            self.unproven.clear();
        }
    }

    fn advance(&mut self, index: usize, may_be_damaged: bool) {
        match (self.before_last, self.last) {
            (_, Some(last)) if last == index => return,
            (Some(before), Some(last))
                if may_be_damaged
                    && self.is_gap(before, index)
                    && !(before..index).contains(&last) =>
            {
                self.out_of_place.insert(last);
                self.falls -= usize::from(last < before);
            }
            (_, Some(last)) if index < last => {
                self.falls += 1;
                self.unproven.clear();
                if self.keeps_order() {
                    self.misfits.clear();
                }
                self.before_last = self.last;
            }
            _ => self.before_last = self.last,
        }
        self.last = Some(index);
        self.packets += 1;
    }

    /// Gives up the indices that belong with a packet that has just contradicted the rest.
    pub(super) fn part(&mut self, index: usize) -> BTreeSet<usize> {
        let mut leaving = BTreeSet::new();
        let carries_on = self.last.is_some_and(|last| index > last);
        if carries_on && self.keeps_order() {
            leaving.append(&mut self.unproven);
        }
        if carries_on || !self.keeps_order() {
            leaving.append(&mut self.misfits);
        }
        leaving
    }
}
