//! Finds the values of a pass's erased bits with which it passes the termination check.
//!
//! A *guess* holds those values as one number, the earliest bit highest. So rising guesses are rising code values,
//! and neighbours decode alike until their code values part. The search walks the tree that this makes: it goes back
//! only to the last column whose interval holds the next guess too.

use alloc::vec::Vec;

use super::body::bit_mask;
use crate::{
    block::{Coder, Contexts, Grid, Pass},
    mq::{MqDecoder, Registers},
    tile::Block,
};

/// The codeword segment of one pass, with at most 31 erased bits.
#[derive(Clone, Debug)]
pub(super) struct Segment {
    /// With `guess` filled in.
    bytes: Vec<u8>,
    guess: u32,
    /// The position of each bit of a guess, from its lowest.
    pub(super) erasures: Vec<usize>,
    /// The bytes that are, or may be, all ones.
    maybe_ones: Vec<usize>,
    /// The bits of a guess so close to those that bit stuffing may change their worth.
    near_stuffing: u32,
}

impl Segment {
    pub(super) fn new(bytes: &[u8], erased: &[u8]) -> Self {
        let damaged = (0..bytes.len())
            .filter(|&byte| erased[byte] != 0)
            .flat_map(|byte| 8 * byte..8 * byte + 8);
        let erasures: Vec<_> = damaged
            .filter(|&position| erased[position / 8] & bit_mask(position) != 0)
            .rev()
            .collect();
        let maybe_ones: Vec<_> =
            (0..bytes.len()).filter(|&byte| bytes[byte] | erased[byte] == 0xFF).collect();
        let is_near =
            |byte: usize| maybe_ones.iter().any(|&ones| (byte..byte + 10).contains(&(ones + 1)));
        let near_stuffing =
            erasures.iter().rfold(0, |bits, position| bits << 1 | u32::from(is_near(position / 8)));
        // Only those that a guess can change, or that go before a byte that it can, need checking.
        let is_open = |&byte: &usize| erased[byte..].iter().take(2).any(|&mask| mask != 0);
        let maybe_ones = maybe_ones.into_iter().filter(is_open).collect();
        Self { bytes: bytes.to_vec(), guess: 0, erasures, maybe_ones, near_stuffing }
    }

    /// The bytes with a guess filled in.
    #[inline(always)]
    pub(super) fn with(&mut self, guess: u32) -> &[u8] {
        for bit in set_bits(self.guess ^ guess) {
            self.bytes[self.erasures[bit] / 8] ^= bit_mask(self.erasures[bit]);
        }
        self.guess = guess;
        &self.bytes
    }

    /// The number of leading bytes that break the rule of bit stuffing, if any do: no encoder ends on 0xFF, or writes
    /// more than 0x8F after it.
    #[inline(always)]
    pub(super) fn breaks_stuffing(&self) -> Option<usize> {
        let breaks = |byte: usize| {
            self.bytes[byte] == 0xFF && self.bytes.get(byte + 1).is_none_or(|&next| next > 0x8F)
        };
        self.maybe_ones.iter().find(|&&byte| breaks(byte)).map(|byte| byte + 2)
    }

    /// Moves on to the next guess that differs within the first `len` bytes, if there is one.
    #[inline(always)]
    fn advance(&mut self, len: usize) -> bool {
        let beyond = self.erasures.iter().take_while(|&&position| position >= 8 * len).count();
        let next = ((self.guess >> beyond) + 1) << beyond;
        let exists = next >> self.erasures.len() == 0;
        if exists {
            self.with(next);
        }
        exists
    }

    /// The registers that the present guess would have at a step, if it decodes alike up to there.
    #[inline(always)]
    fn carry_over(&self, step: &Step) -> Option<Registers> {
        let mut change = 0;
        for bit in set_bits(self.guess ^ step.guess) {
            if self.erasures[bit] < 8 * step.registers.bytes_read() {
                let worth = step.registers.worth_of_bit(self.erasures[bit]);
                let worth = worth.filter(|_| self.near_stuffing >> bit & 1 == 0)?;
                change += if self.guess >> bit & 1 == 1 { worth } else { -worth };
            }
        }
        step.registers.raised(change)
    }
}

#[inline(always)]
fn set_bits(mut bits: u32) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(lowest)
    })
}

/// A decoder that keeps no coefficients.
struct Probe<'a> {
    mq: MqDecoder<'a>,
    contexts: &'a mut Contexts,
}

impl Coder for Probe<'_> {
    #[inline(always)]
    fn code(&mut self, context: u8, _symbol: bool) -> bool {
        self.mq.decode(&mut self.contexts[context])
    }
}

/// All that a block's decoder carries from one pass to the next.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Progress {
    grid: Grid,
    contexts: Contexts,
    passes: u8,
}

impl Progress {
    pub(super) fn new(block: Block<'_>) -> Self {
        Self { grid: block.grid(), contexts: Contexts::INITIAL, passes: 0 }
    }

    /// Decodes the next pass, and returns the result of its [termination check](Registers::termination).
    pub(super) fn decode(&mut self, bytes: &[u8]) -> Option<f64> {
        let mut probe = Probe { mq: MqDecoder::new(bytes), contexts: &mut self.contexts };
        self.grid.code_pass(Pass::at(self.passes), &mut probe);
        self.passes += 1;
        probe.mq.registers.termination(bytes.len())
    }
}

/// A guess that passes the check.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Survivor {
    pub(super) guess: u32,
    /// The result of the check.
    pub(super) likelihood: f64,
}

/// The decoder before a column, as a guess left it.
#[derive(Clone, Copy, Debug)]
struct Step {
    column: usize,
    /// The samples that the pass had found significant.
    found: usize,
    registers: Registers,
    contexts: Contexts,
    guess: u32,
}

/// A [`Probe`] that lists the place and sign of each new significant sample, so that it can be taken back.
struct Listing<'a> {
    probe: Probe<'a>,
    found: &'a mut Vec<(usize, bool)>,
}

impl Coder for Listing<'_> {
    #[inline(always)]
    fn code(&mut self, context: u8, symbol: bool) -> bool {
        self.probe.code(context, symbol)
    }

    #[inline(always)]
    fn became_significant(&mut self, at: usize, negative: bool) {
        self.found.push((at, negative));
    }
}

/// The tree search, with its memory and its allowance of work.
#[derive(Debug)]
pub(super) struct Search {
    /// The way from the root to the present guess.
    steps: Vec<Step>,
    found: Vec<(usize, bool)>,
    /// The columns that may still be visited.
    pub(super) allowance: u64,
}

impl Search {
    pub(super) fn new(allowance: u64) -> Self {
        Self { steps: Vec::new(), found: Vec::new(), allowance }
    }

    /// Every guess with which the next pass ends well, in rising order. `None` if the allowance runs out.
    pub(super) fn survivors(
        &mut self,
        from: &Progress,
        segment: &mut Segment,
    ) -> Option<Vec<Survivor>> {
        let (mut grid, mut survivors) = (from.grid.clone(), Vec::new());
        let len = segment.with(0).len();
        self.steps.clear();
        self.found.clear();
        loop {
            self.allowance = self.allowance.saturating_sub(1);
            let telling_bytes = if let Some(bytes) = segment.breaks_stuffing() {
                bytes
            } else {
                let start = self.back_up(from, &mut grid, segment);
                // Each kind of pass gets a loop of its own.
                let end = match Pass::at(from.passes) {
                    Pass::Significance => self.go_on(Pass::Significance, start, &mut grid, segment),
                    Pass::Refinement => self.go_on(Pass::Refinement, start, &mut grid, segment),
                    Pass::Cleanup => self.go_on(Pass::Cleanup, start, &mut grid, segment),
                };
                let guess = segment.guess;
                survivors
                    .extend(end.termination(len).map(|likelihood| Survivor { guess, likelihood }));
                end.bytes_read()
            };
            if !segment.advance(telling_bytes) {
                return Some(survivors);
            }
            if self.allowance == 0 {
                return None;
            }
        }
    }

    /// Goes back to the last step that the present guess reaches too.
    #[inline(always)]
    fn back_up(&mut self, from: &Progress, grid: &mut Grid, segment: &Segment) -> Step {
        let guess = segment.guess;
        let shared = core::iter::from_fn(|| self.steps.pop())
            .find_map(|step| Some(Step { registers: segment.carry_over(&step)?, guess, ..step }));
        let step = shared.unwrap_or_else(|| {
            let registers = MqDecoder::new(&segment.bytes).registers;
            Step {
                column: grid.columns().start,
                found: 0,
                registers,
                contexts: from.contexts,
                guess,
            }
        });
        self.found.drain(step.found..).for_each(|(at, negative)| grid.forget(at, negative));
        step
    }

    /// Decodes from a step until the pass ends or overruns its segment.
    #[inline(always)]
    fn go_on(&mut self, pass: Pass, start: Step, grid: &mut Grid, segment: &Segment) -> Registers {
        let Step { mut column, registers, mut contexts, guess, .. } = start;
        let (end, len) = (grid.columns().end, segment.bytes.len());
        // Once the last erased bit is used up, no other guess shares the way.
        let last_fork =
            segment.erasures.first().map_or(i64::MAX, |&position| (8 * len - position) as i64 - 1);
        let probe =
            Probe { mq: MqDecoder { registers, segment: &segment.bytes }, contexts: &mut contexts };
        let mut listing = Listing { probe, found: &mut self.found };
        loop {
            while column < end && grid.is_idle(pass, column) {
                column += 1;
            }
            let registers = listing.probe.mq.registers;
            if registers.spare_bits(len) >= last_fork {
                let (found, contexts) = (listing.found.len(), *listing.probe.contexts);
                self.steps.push(Step { column, found, registers, contexts, guess });
            }
            if column == end || registers.overruns(len) {
                self.allowance = self.allowance.saturating_sub((column - start.column) as u64);
                return registers;
            }
            grid.code_column(pass, column, &mut listing);
            column += 1;
        }
    }
}
