//! Sequence numbers, with the strays that a damaged packet or another sender leaves among them.

use ulp::loss::Trace;

use crate::{ErrorKind, text::number::Field};

/// Neighbours in a log that differ by no more than this belong together.
const NEAR: u64 = 64;
/// So many numbers in a row can be strays.
const MAX_STRAYS: usize = 4;
/// A log of fewer numbers shows too little of its habits to doubt any.
const MIN_HABIT: usize = 16;
/// A counter is not believed to wrap within a longer gap.
const MAX_WRAP_GAP: u64 = 4096;

/// What a list of numbers is taken for.
pub(super) const RECEIVED: &str = "the sequence numbers received";
/// Why a list of the lost packets is refused.
pub(super) const LISTS_LOSSES: &str = "these seem to be the numbers of lost packets, which do not tell how many \
    were sent; list those that were received under 'sequence', or give a 0 or 1 for each packet under 'lost'";

#[derive(Default)]
pub(super) struct Sequence {
    pub(super) numbers: Vec<u64>,
    pub(super) rows: Vec<usize>,
    lines: Vec<usize>,
    /// The lines of the numbers that were left out.
    stray_lines: Vec<usize>,
}

/// How far `to` is ahead of `from`, on the smallest counter of 8, 16, 32 or 64 bits that holds both.
fn ahead(from: u64, to: u64) -> u64 {
    let mask = [0xFF, 0xFFFF, 0xFFFF_FFFF].into_iter().find(|&mask| from.max(to) <= mask);
    to.wrapping_sub(from) & mask.unwrap_or(u64::MAX)
}

fn are_near(first: u64, second: u64) -> bool {
    ahead(first, second).min(ahead(second, first)) <= NEAR
}

impl Sequence {
    /// Leaves out a few numbers that are far from their neighbours, where those carry on from each other.
    pub(super) fn parse(fields: &[Field<'_>]) -> Result<Self, ErrorKind> {
        let all = fields.iter().map(|field| field.whole()).collect::<Result<Vec<_>, _>>()?;
        let mut sequence = Self::default();
        for (place, (&number, field)) in all.iter().zip(fields).enumerate() {
            let is_stray = sequence.numbers.last().is_some_and(|&last| {
                let mut next = all[place + 1..].iter().take(MAX_STRAYS);
                all.len() >= MIN_HABIT
                    && !are_near(last, number)
                    && next.any(|&next| ahead(last, next) <= NEAR)
            });
            if is_stray {
                sequence.stray_lines.push(field.line);
            } else {
                sequence.numbers.push(number);
                sequence.rows.push(field.row);
                sequence.lines.push(field.line);
            }
        }
        Ok(sequence)
    }

    /// The same, also for a log that has its newest row first, as web consoles export them.
    pub(super) fn parse_in_either_order(fields: &[Field<'_>]) -> Result<Self, ErrorKind> {
        let mut fields = fields.to_vec();
        if fields.is_sorted_by(|newer, older| newer.whole().ok() >= older.whole().ok()) {
            fields.reverse();
        }
        Self::parse(&fields)
    }

    /// The rise from each number to the next, or 0 where it falls.
    pub(super) fn steps(&self) -> impl Iterator<Item = u64> {
        self.numbers.windows(2).map(|pair| pair[1].saturating_sub(pair[0]))
    }

    pub(super) fn has_gaps(&self) -> bool {
        self.steps().any(|step| step > 1)
    }

    /// Whether it mostly rises, and often by one, as a counter of packets does.
    pub(super) fn counts_up(&self) -> bool {
        let steps = self.numbers.len().saturating_sub(1);
        10 * self.steps().filter(|&step| step > 0).count() >= 9 * steps
            && 4 * self.steps().filter(|&step| step == 1).count() >= steps.max(1)
    }

    /// Whether no number follows on from the one before it, as with times or the sizes of packets.
    pub(super) fn never_counts(&self) -> bool {
        self.numbers.len() >= 2 * MIN_HABIT && self.steps().all(|step| step != 1)
    }

    /// Whether every rise is a multiple of the least, and that is more than one.
    pub(super) fn has_stride(&self) -> bool {
        let least = self.steps().filter(|&step| step > 0).min();
        self.never_counts() && least.is_some_and(|least| self.steps().all(|step| step % least == 0))
    }

    pub(super) fn to_trace(&self) -> Result<Trace, ErrorKind> {
        self.check_jumps()?;
        Trace::from_sequence_numbers(self.numbers.iter().copied())
            .map_err(|error| ErrorKind::in_list(error, &self.lines))
    }

    /// Refuses jumps that may be strays or long silences.
    fn check_jumps(&self) -> Result<(), ErrorKind> {
        let len = self.numbers.len();
        let mut steps: Vec<u64> = self.steps().collect();
        steps.sort_unstable();
        // The two longest steps may be those to a stray at each end.
        let longest_usual =
            steps.iter().rev().nth(2).map_or(u64::MAX, |step| step.saturating_mul(8));
        for (place, pair) in (1..).zip(self.numbers.windows(2)) {
            let (from, to) = (pair[0], pair[1]);
            let is_at_end = len >= MIN_HABIT && place.min(len - place) <= MAX_STRAYS;
            let limit = match (is_at_end, to < from) {
                (true, _) => longest_usual,
                (false, true) => MAX_WRAP_GAP,
                (false, false) => u64::MAX,
            };
            if !are_near(from, to) && ahead(from, to) > limit {
                let reason = format!(
                    "the numbers jump from {from} to {to}; remove the one that is a stray, or split \
                     the log here"
                );
                return Err(ErrorKind::at_line(self.lines[place], reason));
            }
        }
        Ok(())
    }

    /// The end of a sentence that tells of the strays, if there were any.
    pub(super) fn strays(&self) -> String {
        match self.stray_lines[..] {
            [] => String::new(),
            [line] => format!(", leaving out a stray number in line {line}"),
            [line, ..] => {
                format!(
                    ", leaving out {} stray numbers from line {line} on",
                    self.stray_lines.len()
                )
            }
        }
    }
}
