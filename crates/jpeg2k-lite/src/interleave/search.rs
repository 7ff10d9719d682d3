//! Finds the values of a pass's erased bits with which it passes the termination check.
//!
//! Rising guesses are rising code values, and neighbours decode alike until their code values part. The search walks
//! the tree that this makes: it goes back only to the last column whose interval holds the next guess too. It drops
//! a branch that breaks bit stuffing, overruns its segment, or is implausible to the [model].

use alloc::vec::Vec;

use super::{
    model::{self, PARTS_PER_BIT, Prices},
    progress::{Probe, Progress},
    segment::Segment,
};
use crate::{
    block::{Coder, Contexts, Grid, Pass},
    mq::{MqDecoder, Registers},
};

/// With fewer, the full search is cheap and pruning would be a risk for nothing.
const FEWEST_ERASURES_TO_PRUNE: usize = 9;
/// A branch is implausible once the model would take so many more bits for its symbols than the MQ coder did.
const IMPLAUSIBLE_BITS: i64 = 8;
/// A survivor is convincing if the model would take so many fewer. The termination alone wastes four on average.
const CONVINCING_BITS: f64 = 3.0;
/// Keeps likelihoods finite.
const MOST_SAVED_BITS: f64 = 30.0;
/// The model's share in a likelihood.
const TRUST_IN_MODEL: f64 = 0.9;

/// A guess that passes the check.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Survivor {
    pub(super) guess: u32,
    /// How much likelier its symbols are than random bits that fill the segment.
    pub(super) likelihood: f64,
    /// How much shorter than the segment the model would code them.
    saved_bits: f64,
}

/// The decoder before a column, as a guess left it.
#[derive(Clone, Copy, Debug)]
struct Step {
    column: usize,
    /// The samples that the pass had found significant.
    found: usize,
    /// The price of the pass's symbols so far.
    price: i64,
    registers: Registers,
    contexts: Contexts,
    guess: u32,
}

/// A [`Probe`] that lists the place and sign of each new significant sample, so that it can be taken back.
struct Listing<'a> {
    probe: Probe<'a>,
    found: &'a mut Vec<(usize, bool)>,
    prices: &'a Prices,
    price: i64,
}

impl Coder for Listing<'_> {
    #[inline(always)]
    fn code(&mut self, context: u8, symbol: bool) -> bool {
        let symbol = self.probe.code(context, symbol);
        self.price += i64::from(self.prices[context][usize::from(symbol)]);
        symbol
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
    /// The model for the block in hand.
    pub(super) prices: Prices,
}

impl Search {
    pub(super) fn new(allowance: u64) -> Self {
        Self { steps: Vec::new(), found: Vec::new(), allowance, prices: model::FREE }
    }

    /// The survivors of the next pass for each of some rivals, as far as the allowance goes.
    ///
    /// A long search first leaves out what the model finds implausible. If nothing convincing is left then the model
    /// may not suit this block, and the search is made again in full.
    pub(super) fn survivors(
        &mut self,
        rivals: &[&Progress],
        segment: &mut Segment,
    ) -> Vec<Vec<Survivor>> {
        let is_priced = rivals.first().is_some_and(|rival| model::covers(Pass::at(rival.passes)));
        let is_long = segment.erasures.len() >= FEWEST_ERASURES_TO_PRUNE;
        let mut walk_all = |prunes| -> Vec<_> {
            rivals.iter().map_while(|rival| self.walk(rival, segment, prunes)).collect()
        };
        if is_priced && is_long {
            let plausible = walk_all(true);
            if plausible.iter().flatten().any(|survivor| survivor.saved_bits >= CONVINCING_BITS) {
                return plausible;
            }
        }
        walk_all(false)
    }

    /// The guesses with which the next pass ends well, in rising order: all, unless it `prunes` implausible ones.
    /// `None` if the allowance runs out.
    pub(super) fn walk(
        &mut self,
        from: &Progress,
        segment: &mut Segment,
        prunes: bool,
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
                let (end, price) = match Pass::at(from.passes) {
                    Pass::Significance => {
                        self.go_on(Pass::Significance, start, &mut grid, segment, prunes)
                    }
                    Pass::Refinement => {
                        self.go_on(Pass::Refinement, start, &mut grid, segment, prunes)
                    }
                    Pass::Cleanup => self.go_on(Pass::Cleanup, start, &mut grid, segment, prunes),
                };
                if let (Some(by_coder), Some(price)) = (end.termination(len), price) {
                    let saved_bits = 8.0 * len as f64 - price as f64 / PARTS_PER_BIT as f64;
                    // The coder's own opinion has a share, for blocks that the model does not suit.
                    let by_model = if model::covers(Pass::at(from.passes)) {
                        libm::exp2(saved_bits.min(MOST_SAVED_BITS))
                    } else {
                        by_coder
                    };
                    let likelihood = by_coder + TRUST_IN_MODEL * (by_model - by_coder);
                    survivors.push(Survivor { guess: segment.guess, likelihood, saved_bits });
                }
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
        let shared = core::iter::from_fn(|| self.steps.pop()).find_map(|step| {
            Some(Step { registers: segment.carry_over(step.guess, step.registers)?, guess, ..step })
        });
        let step = shared.unwrap_or_else(|| {
            let registers = MqDecoder::new(&segment.bytes).registers;
            Step {
                column: grid.columns().start,
                found: 0,
                price: 0,
                registers,
                contexts: from.contexts,
                guess,
            }
        });
        self.found.drain(step.found..).for_each(|(at, negative)| grid.forget(at, negative));
        step
    }

    /// Decodes from a step until the pass ends, overruns its segment, or is pruned. Unless pruned, it has a price.
    #[inline(always)]
    fn go_on(
        &mut self,
        pass: Pass,
        start: Step,
        grid: &mut Grid,
        segment: &Segment,
        prunes: bool,
    ) -> (Registers, Option<i64>) {
        let Step { mut column, registers, mut contexts, guess, .. } = start;
        let (end, len) = (grid.columns().end, segment.bytes.len());
        // Once the last erased bit is used up, no other guess shares the way.
        let last_fork =
            segment.erasures.first().map_or(i64::MAX, |&position| (8 * len - position) as i64 - 1);
        let probe =
            Probe { mq: MqDecoder { registers, segment: &segment.bytes }, contexts: &mut contexts };

        let mut listing =
            Listing { probe, found: &mut self.found, prices: &self.prices, price: start.price };

        loop {
            while column < end && grid.is_idle(pass, column) {
                column += 1;
            }
            let registers = listing.probe.mq.registers;
            if registers.spare_bits(len) >= last_fork {
                let (found, contexts) = (listing.found.len(), *listing.probe.contexts);
                self.steps.push(Step {
                    column,
                    found,
                    price: listing.price,
                    registers,
                    contexts,
                    guess,
                });
            }
            let used_bits = 8 * len as i64 - registers.spare_bits(len);
            let is_plausible =
                !prunes || listing.price <= PARTS_PER_BIT * (used_bits + IMPLAUSIBLE_BITS);
            if column == end || registers.overruns(len) || !is_plausible {
                self.allowance = self.allowance.saturating_sub((column - start.column) as u64);
                return (registers, is_plausible.then_some(listing.price));
            }
            grid.code_column(pass, column, &mut listing);
            column += 1;
        }
    }
}
