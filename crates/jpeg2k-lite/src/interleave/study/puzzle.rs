//! Single passes, on which the searches are compared.

use alloc::vec::Vec;

use super::Experiment;
use crate::interleave::{
    block_state::BlockState,
    model::{Model, SymbolCosts},
    search::Search,
    segment::Segment,
};

impl Experiment {
    /// The passes that have just so many `erasures` when these payloads are lost.
    pub fn puzzles(&self, lost: &[bool], erasures: usize) -> Vec<Puzzle> {
        let (mut puzzles, mut model) = (Vec::new(), Model::BLANK);
        self.with_codestream(lost, |codestream| {
            for damaged in codestream.blocks() {
                let (mut state, orientation) =
                    (BlockState::new(damaged.block), damaged.block.band.orientation);
                let (costs, counts) = (model.costs(orientation), model.counts(orientation));
                for (pass, (count, _)) in damaged.damage().enumerate() {
                    if count == erasures {
                        let (segment, truth) = (damaged.segment(pass), self.truth(damaged, pass));
                        puzzles.push(Puzzle { state: state.clone(), segment, costs, truth });
                    }
                    state.learn(&self.body.bytes[damaged.pieces[pass].bytes()], counts);
                }
            }
            Some(())
        });
        puzzles
    }
}

/// One damaged pass, with the decoder's true state before it.
#[derive(Clone, Debug)]
pub struct Puzzle {
    pub(super) state: BlockState,
    pub(super) segment: Segment,
    costs: SymbolCosts,
    /// The guess that is right.
    pub truth: u32,
}

impl Puzzle {
    /// The guesses that the receiver's search keeps.
    pub fn tree_search(&mut self) -> Vec<u32> {
        let mut search = Search::new(u64::MAX);
        search.costs = self.costs;
        search
            .survivors(&[&self.state], &mut self.segment)
            .iter()
            .flatten()
            .map(|survivor| survivor.guess)
            .collect()
    }

    /// All guesses that pass the check, by the same tree with no pruning by the model.
    pub fn exhaustive_tree_search(&mut self) -> Vec<u32> {
        let survivors = Search::new(u64::MAX).walk(&self.state, &mut self.segment, false);
        survivors.iter().flatten().map(|survivor| survivor.guess).collect()
    }

    /// The same again, by decoding the whole pass with each guess.
    pub fn brute_force(&mut self) -> Vec<u32> {
        let guesses = 0..1 << self.segment.erasures.len();
        let ends_well = |&guess: &u32| {
            let check = self.state.clone().decode(self.segment.with(guess));
            check.is_some() && self.segment.breaks_stuffing().is_none()
        };
        guesses.filter(ends_well).collect()
    }
}
