//! Follows the guesses that pass their checks from pass to pass, and weighs those that remain.

use alloc::{vec, vec::Vec};

use super::{
    model::Model,
    progress::Progress,
    recover::{Damaged, Reading},
    search::Search,
};

/// The most rivals that are followed into one pass.
const MOST_RIVALS: usize = 256;
/// A pass is not searched unless it or later ones should leave at most this many bits of doubt.
const MOST_DOUBT_BITS: f64 = 4.0;
/// How many rivals stand for all in a block's mean.
const SAMPLES: f64 = 16.0;
/// The columns that the search may visit for each byte of the body, wherever it likes.
const SHARED_COLUMNS_PER_BYTE: u64 = 2048;
/// The columns that each byte of a block adds once that block's turn has come.
const OWN_COLUMNS_PER_BYTE: u64 = 128;
/// A generous estimate of the columns that one guess takes.
const COLUMNS_PER_GUESS: u64 = 64;

/// About how many bits of a guess the check of a pass can tell: by its last byte, its length and the model.
fn check_bits(bytes: usize) -> f64 {
    2.5 + length_bits(bytes) + 0.1 * bytes as f64
}

fn length_bits(bytes: usize) -> f64 {
    libm::log2(1.0 + bytes as f64)
}

/// How many leading passes the checks can be expected to narrow down to 2^`doubt_bits` rivals.
///
/// `damage` is each pass's erased bits and its bytes. Erasures add to the doubt, and each check takes some away.
pub(super) fn resolvable_passes(
    damage: impl Iterator<Item = (usize, usize)>,
    max_erasures: u8,
    doubt_bits: f64,
) -> usize {
    let (mut doubt, mut resolvable) = (0.0, 0);
    for (passes, (erasures, bytes)) in (1..).zip(damage) {
        if erasures > max_erasures.into() {
            break;
        }
        doubt = (doubt + erasures as f64 - check_bits(bytes)).max(0.0);
        if doubt <= doubt_bits {
            resolvable = passes;
        }
    }
    resolvable
}

/// A guess at one pass that goes on from a guess at the one before.
#[derive(Clone, Copy, Debug)]
struct Node {
    parent: usize,
    guess: u32,
    /// Fano's metric: its likelihood against that of random bits, by which guesses at different depths compare.
    /// It is 0 once its children stand for it.
    weight: f64,
}

/// The receiver's way of reading damaged blocks.
#[derive(Debug)]
pub(super) struct Rivals {
    max_erasures: u8,
    search: Search,
    model: Model,
    /// The root comes first.
    nodes: Vec<Node>,
}

impl Rivals {
    pub(super) fn new(max_erasures: u8, body_bytes: usize) -> Self {
        let search = Search::new(
            (COLUMNS_PER_GUESS << max_erasures) + SHARED_COLUMNS_PER_BYTE * body_bytes as u64,
        );
        Self { max_erasures, search, model: Model::BLANK, nodes: Vec::new() }
    }

    /// Readings whose weighted sum is the best estimate of a block. The model learns from the likeliest.
    pub(super) fn resolve(&mut self, damaged: Damaged<'_>) -> Vec<Reading> {
        let orientation = damaged.block.band.orientation;
        self.search.prices = self.model.prices(orientation);
        let readings = self.follow(damaged);
        if let Some(best) = readings.iter().max_by(|a, b| a.weight.total_cmp(&b.weight)) {
            let (mut progress, counts) =
                (Progress::new(damaged.block), self.model.counts(orientation));
            for (pass, &guess) in best.guesses.iter().enumerate() {
                progress.learn(damaged.segment(pass).with(guess), counts);
            }
        }
        readings
    }

    fn follow(&mut self, damaged: Damaged<'_>) -> Vec<Reading> {
        // Coarse blocks come first and matter most, so they may spend freely. The others get a little of their own.
        self.search.allowance +=
            OWN_COLUMNS_PER_BYTE * damaged.pieces.iter().map(|piece| piece.len as u64).sum::<u64>();
        let affordable = (self.search.allowance / COLUMNS_PER_GUESS).max(1).ilog2() as u8;
        let max_erasures = self.max_erasures.min(affordable);
        // A search that later passes cannot decide is not worth its time.
        let passes = resolvable_passes(damaged.damage(), max_erasures, MOST_DOUBT_BITS);
        let intact = damaged.damage().take_while(|&(erasures, _)| erasures == 0).count();
        if intact >= passes {
            return vec![Reading { guesses: vec![0; intact], weight: 1.0 }];
        }
        self.nodes.clear();
        self.nodes.push(Node { parent: 0, guess: 0, weight: 1.0 });
        let mut segment = damaged.segment(0);
        let mut rivals = vec![(0, Progress::new(damaged.block))];
        for pass in 0..passes {
            let first_child = self.nodes.len();
            let scale =
                libm::exp2(length_bits(damaged.pieces[pass].len) - segment.erasures.len() as f64);
            let progresses: Vec<_> = rivals.iter().map(|(_, progress)| progress).collect();
            for ((parent, _), survivors) in
                rivals.iter().zip(self.search.survivors(&progresses, &mut segment))
            {
                let weight = scale * core::mem::take(&mut self.nodes[*parent].weight);
                self.nodes.extend(survivors.iter().map(|survivor| Node {
                    parent: *parent,
                    guess: survivor.guess,
                    weight: weight * survivor.likelihood,
                }));
            }
            // Only the ratios matter, and over many passes the products would overflow.
            let heaviest =
                self.nodes.iter().map(|node| node.weight).fold(f64::MIN_POSITIVE, f64::max);
            self.nodes.iter_mut().for_each(|node| node.weight /= heaviest);
            if pass + 1 < passes {
                let next = damaged.segment(pass + 1);
                let children = self
                    .likeliest(first_child, usize::from(max_erasures) - next.erasures.len())
                    .into_iter()
                    .map(|child| {
                        let Node { parent, guess, .. } = self.nodes[child];
                        let (_, progress) = rivals
                            .iter()
                            .find(|rival| rival.0 == parent)
                            .expect("a child of a rival");
                        let mut progress = progress.clone();
                        progress.decode(segment.with(guess));
                        (child, progress)
                    });
                (rivals, segment) = (children.collect(), next);
            }
        }
        self.sample()
    }

    /// The likeliest nodes from `first` on: at most 2^`spare_bits`, so that together they have no more guesses than
    /// one pass with the most erasures.
    fn likeliest(&self, first: usize, spare_bits: usize) -> Vec<usize> {
        let mut children: Vec<usize> = (first..self.nodes.len()).collect();
        children.sort_by(|&a, &b| self.nodes[b].weight.total_cmp(&self.nodes[a].weight));
        children.truncate(MOST_RIVALS.min(1 << spare_bits));
        children
    }

    /// The nodes at evenly spaced quantiles of the weight, which stand for them all.
    fn sample(&self) -> Vec<Reading> {
        let total: f64 = self.nodes.iter().map(|node| node.weight).sum();
        let (mut below, mut taken, mut readings) = (0.0, 0.0, Vec::new());
        for (index, node) in self.nodes.iter().enumerate() {
            below += node.weight;
            let due = libm::round(SAMPLES * below / total);
            if due > taken {
                let path =
                    core::iter::successors(Some(index), |&index| Some(self.nodes[index].parent));
                let mut guesses: Vec<_> = path
                    .take_while(|&index| index != 0)
                    .map(|index| self.nodes[index].guess)
                    .collect();
                guesses.reverse();
                readings.push(Reading { guesses, weight: ((due - taken) / SAMPLES) as f32 });
                taken = due;
            }
        }
        readings
    }
}
