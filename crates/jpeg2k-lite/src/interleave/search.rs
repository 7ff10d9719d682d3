//! Finds the values of a pass's erased bits with which it passes the termination check.
//!
//! The search tries the guesses in rising order. A higher guess is a higher code value for the MQ decoder, so
//! neighbouring guesses decode to the same symbols for a while, and together they form a tree. For the next guess, the
//! search goes back only to the last column at which the decoder's interval holds that guess too.
//!
//! It drops a branch that breaks the rule of bit stuffing, reads past the end of its segment, or is implausible under
//! the [model].

use alloc::vec::Vec;

use super::{
    block_state::{BlockState, SymbolDecoder},
    model::{self, PARTS_PER_BIT, SymbolCosts},
    segment::Segment,
};
use crate::{
    block::{Coder, Contexts, Grid, Pass},
    mq::{MqDecoder, Registers},
};

/// With fewer erasures than this, the full search is cheap, and pruning is not worth the risk of losing the right
/// guess.
const MIN_ERASURES_TO_PRUNE: usize = 9;
/// A branch is implausible once the model would take so many more bits for its symbols than the MQ coder did.
const IMPLAUSIBLE_BITS: i64 = 8;
/// A survivor is convincing if the model would take so many fewer. The termination alone wastes four on average.
const CONVINCING_BITS: f64 = 3.0;
/// Keeps likelihoods finite.
const MAX_SAVED_BITS: f64 = 30.0;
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

/// The state of the decoder before a column, under one guess.
#[derive(Clone, Copy, Debug)]
struct Checkpoint {
    column: usize,
    /// The samples that the pass had found significant.
    found: usize,
    /// The cost of the pass's symbols so far.
    cost: i64,
    registers: Registers,
    contexts: Contexts,
    guess: u32,
}

/// A [`SymbolDecoder`] that lists the place and sign of each new significant sample, so that it can be taken back.
struct UndoableDecoder<'a> {
    decoder: SymbolDecoder<'a>,
    found: &'a mut Vec<(usize, bool)>,
    costs: &'a SymbolCosts,
    cost: i64,
}

impl Coder for UndoableDecoder<'_> {
    #[inline(always)]
    fn code(&mut self, context: u8, symbol: bool) -> bool {
        let symbol = self.decoder.code(context, symbol);
        self.cost += i64::from(self.costs[context][usize::from(symbol)]);
        symbol
    }

    #[inline(always)]
    fn became_significant(&mut self, at: usize, negative: bool) {
        self.found.push((at, negative));
    }
}

/// Where the decoding of one guess stopped.
enum Outcome {
    /// It reached the end of the pass, or read past the end of the segment. The symbols had this cost.
    Decoded { cost: i64 },
    /// The model found it implausible.
    Pruned,
}

/// The tree search, with its memory and its allowance of work.
#[derive(Debug)]
pub(super) struct Search {
    /// The way from the root to the present guess.
    path: Vec<Checkpoint>,
    found: Vec<(usize, bool)>,
    /// The columns that may still be visited.
    pub(super) allowance: u64,
    /// The model for the block in hand.
    pub(super) costs: SymbolCosts,
    /// A walk ends when it has found so many survivors.
    pub(super) most_survivors: usize,
}

impl Search {
    pub(super) fn new(allowance: u64) -> Self {
        let (path, found) = (Vec::new(), Vec::new());
        Self { path, found, allowance, costs: model::NO_COSTS, most_survivors: usize::MAX }
    }

    /// The survivors of the next pass for each of some rivals, as far as the allowance goes.
    ///
    /// A long search first leaves out what the model finds implausible. If nothing convincing is left then the model
    /// may not suit this block, and the search is made again in full.
    pub(super) fn survivors(
        &mut self,
        rivals: &[&BlockState],
        segment: &mut Segment,
    ) -> Vec<Vec<Survivor>> {
        let is_modelled = rivals.first().is_some_and(|rival| model::covers(Pass::at(rival.passes)));
        let is_long = segment.erasures.len() >= MIN_ERASURES_TO_PRUNE;
        let mut walk_all = |may_prune| -> Vec<_> {
            rivals.iter().map_while(|rival| self.walk(rival, segment, may_prune)).collect()
        };
        if is_modelled && is_long {
            let plausible = walk_all(true);
            if plausible.iter().flatten().any(|survivor| survivor.saved_bits >= CONVINCING_BITS) {
                return plausible;
            }
        }
        walk_all(false)
    }

    /// The guesses with which the next pass ends correctly, in rising order. With `may_prune`, implausible ones are
    /// left out. Returns `None` if the allowance runs out.
    pub(super) fn walk(
        &mut self,
        from: &BlockState,
        segment: &mut Segment,
        may_prune: bool,
    ) -> Option<Vec<Survivor>> {
        let (mut grid, mut survivors) = (from.grid.clone(), Vec::new());
        let len = segment.with(0).len();
        self.path.clear();
        self.found.clear();
        loop {
            self.allowance = self.allowance.saturating_sub(1);
            let deciding_bytes = if let Some(bytes) = segment.breaks_stuffing() {
                bytes
            } else {
                let start = self.backtrack(from, &mut grid, segment);
                // Each kind of pass gets a loop of its own.
                let (end, outcome) = match Pass::at(from.passes) {
                    Pass::Significance => {
                        self.decode_from(Pass::Significance, start, &mut grid, segment, may_prune)
                    }
                    Pass::Refinement => {
                        self.decode_from(Pass::Refinement, start, &mut grid, segment, may_prune)
                    }
                    Pass::Cleanup => {
                        self.decode_from(Pass::Cleanup, start, &mut grid, segment, may_prune)
                    }
                };
                if let (Some(by_coder), Outcome::Decoded { cost }) = (end.termination(len), outcome)
                {
                    let saved_bits = 8.0 * len as f64 - cost as f64 / PARTS_PER_BIT as f64;
                    // The coder's own opinion has a share, for blocks that the model does not suit.
                    let by_model = if model::covers(Pass::at(from.passes)) {
                        libm::exp2(saved_bits.min(MAX_SAVED_BITS))
                    } else {
                        by_coder
                    };
                    let likelihood = by_coder + TRUST_IN_MODEL * (by_model - by_coder);
                    survivors.push(Survivor { guess: segment.guess, likelihood, saved_bits });
                }
                end.bytes_read()
            };
            if survivors.len() == self.most_survivors || !segment.advance(deciding_bytes) {
                return Some(survivors);
            }
            if self.allowance == 0 {
                return None;
            }
        }
    }

    /// Goes back to the last checkpoint that the present guess also reaches, and undoes what was decoded after it.
    #[inline(always)]
    fn backtrack(&mut self, from: &BlockState, grid: &mut Grid, segment: &Segment) -> Checkpoint {
        let guess = segment.guess;
        let shared = core::iter::from_fn(|| self.path.pop()).find_map(|checkpoint| {
            Some(Checkpoint {
                registers: segment.carry_over(checkpoint.guess, checkpoint.registers)?,
                guess,
                ..checkpoint
            })
        });
        let checkpoint = shared.unwrap_or_else(|| {
            let registers = MqDecoder::new(&segment.bytes).registers;
            Checkpoint {
                column: grid.columns().start,
                found: 0,
                cost: 0,
                registers,
                contexts: from.contexts,
                guess,
            }
        });
        self.found.drain(checkpoint.found..).for_each(|(at, negative)| grid.forget(at, negative));
        checkpoint
    }

    /// Decodes from a checkpoint until the pass ends, reads past the end of its segment, or is pruned.
    #[inline(always)]
    fn decode_from(
        &mut self,
        pass: Pass,
        start: Checkpoint,
        grid: &mut Grid,
        segment: &Segment,
        may_prune: bool,
    ) -> (Registers, Outcome) {
        let Checkpoint { mut column, registers, mut contexts, guess, .. } = start;
        let (end, len) = (grid.columns().end, segment.bytes.len());
        // Once the last erased bit is used up, no other guess shares the way.
        let last_fork =
            segment.erasures.first().map_or(i64::MAX, |&position| (8 * len - position) as i64 - 1);
        let decoder = SymbolDecoder {
            mq: MqDecoder { registers, segment: &segment.bytes },
            contexts: &mut contexts,
        };

        let mut undoable = UndoableDecoder {
            decoder,
            found: &mut self.found,
            costs: &self.costs,
            cost: start.cost,
        };

        loop {
            while column < end && grid.is_idle(pass, column) {
                column += 1;
            }
            let registers = undoable.decoder.mq.registers;
            if registers.spare_bits(len) >= last_fork {
                let (found, contexts) = (undoable.found.len(), *undoable.decoder.contexts);
                self.path.push(Checkpoint {
                    column,
                    found,
                    cost: undoable.cost,
                    registers,
                    contexts,
                    guess,
                });
            }
            let used_bits = 8 * len as i64 - registers.spare_bits(len);
            let is_plausible =
                !may_prune || undoable.cost <= PARTS_PER_BIT * (used_bits + IMPLAUSIBLE_BITS);
            if column == end || registers.overruns(len) || !is_plausible {
                self.allowance = self.allowance.saturating_sub((column - start.column) as u64);
                let outcome = if is_plausible {
                    Outcome::Decoded { cost: undoable.cost }
                } else {
                    Outcome::Pruned
                };
                return (registers, outcome);
            }
            grid.code_column(pass, column, &mut undoable);
            column += 1;
        }
    }
}
