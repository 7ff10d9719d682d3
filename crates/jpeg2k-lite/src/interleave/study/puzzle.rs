//! Single passes, on which the searches are compared.

use alloc::vec::Vec;

use super::Experiment;
use crate::interleave::{
    model::{Model, Prices},
    progress::Progress,
    search::Search,
    segment::Segment,
};

impl Experiment {
    /// The passes that have just so many `erasures` when these payloads are lost.
    pub fn puzzles(&self, lost: &[bool], erasures: usize) -> Vec<Puzzle> {
        let (mut puzzles, mut model) = (Vec::new(), Model::BLANK);
        self.with_outline(lost, |outline| {
            for damaged in outline.blocks() {
                let (mut progress, orientation) =
                    (Progress::new(damaged.block), damaged.block.band.orientation);
                let (prices, counts) = (model.prices(orientation), model.counts(orientation));
                for (pass, (count, _)) in damaged.damage().enumerate() {
                    if count == erasures {
                        let (segment, truth) = (damaged.segment(pass), self.truth(damaged, pass));
                        puzzles.push(Puzzle { progress: progress.clone(), segment, prices, truth });
                    }
                    progress.learn(&self.body.bytes[damaged.pieces[pass].bytes()], counts);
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
    pub(super) progress: Progress,
    pub(super) segment: Segment,
    prices: Prices,
    /// The guess that is right.
    pub truth: u32,
}

impl Puzzle {
    /// The guesses that the receiver's search keeps.
    pub fn tree_search(&mut self) -> Vec<u32> {
        let mut search = Search::new(u64::MAX);
        search.prices = self.prices;
        search
            .survivors(&[&self.progress], &mut self.segment)
            .iter()
            .flatten()
            .map(|survivor| survivor.guess)
            .collect()
    }

    /// All guesses that pass the check, by the same tree with no pruning by the model.
    pub fn exhaustive_tree_search(&mut self) -> Vec<u32> {
        let survivors = Search::new(u64::MAX).walk(&self.progress, &mut self.segment, false);
        survivors.iter().flatten().map(|survivor| survivor.guess).collect()
    }

    /// The same again, by decoding the whole pass with each guess.
    pub fn brute_force(&mut self) -> Vec<u32> {
        let guesses = 0..1 << self.segment.erasures.len();
        let ends_well = |&guess: &u32| {
            let check = self.progress.clone().decode(self.segment.with(guess));
            check.is_some() && self.segment.breaks_stuffing().is_none()
        };
        guesses.filter(ends_well).collect()
    }
}
