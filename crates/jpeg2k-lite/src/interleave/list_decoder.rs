//! List decoding of a block: follows, from pass to pass, every guess that survives the checks.
//!
//! ```text
//!             pass 0     pass 1     pass 2
//! root ──┬─── guess ──── guess ──┬─ guess        Each path is a rival. One with no surviving
//!        │                       └─ guess        guess at the next pass dies out. Those that
//!        └─── guess ──── none                    are left become the block's hypotheses.
//! ```

use alloc::{vec, vec::Vec};

use super::{
    block_state::BlockState,
    damaged::{DamagedBlock, Hypothesis},
    model::Model,
    search::Search,
    segment::Segment,
};

/// The most rivals that are followed into one pass.
const MAX_RIVALS: usize = 256;
/// A pass is searched only if it, or a later pass, is expected to leave at most this many bits of uncertainty.
const MAX_UNCERTAIN_BITS: f64 = 4.0;
/// The number of samples of the rivals from which a block's mean is taken.
const SAMPLES: f64 = 16.0;
/// Work is counted in the columns that the search decodes. Each byte of the body allows this many, in any block.
const SHARED_COLUMNS_PER_BYTE: u64 = 2048;
/// Each byte of a block allows this many more, which earlier blocks cannot use up.
const OWN_COLUMNS_PER_BYTE: u64 = 128;
/// A generous estimate of the columns that one guess takes.
const COLUMNS_PER_GUESS: u64 = 64;

/// About how many erased bits the checks of a pass can determine, from its last byte, its length and the model.
fn check_bits(bytes: usize) -> f64 {
    2.5 + length_bits(bytes) + 0.1 * bytes as f64
}

fn length_bits(bytes: usize) -> f64 {
    libm::log2(1.0 + bytes as f64)
}

/// How many leading passes the checks can be expected to narrow down to 2^`uncertain_bits` rivals.
///
/// `damage` is each pass's erased bits and its bytes. Erasures add to the uncertainty, and each check takes some away.
pub(super) fn resolvable_passes(
    damage: impl Iterator<Item = (usize, usize)>,
    max_erasures: u8,
    uncertain_bits: f64,
) -> usize {
    let (mut uncertainty, mut resolvable) = (0.0, 0);
    for (passes, (erasures, bytes)) in (1..).zip(damage) {
        if erasures > max_erasures.into() {
            break;
        }
        uncertainty = (uncertainty + erasures as f64 - check_bits(bytes)).max(0.0);
        if uncertainty <= uncertain_bits {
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

/// A node that is followed into the next pass, with the state of the block's decoder there.
struct Rival {
    node: usize,
    state: BlockState,
}

/// Finds the hypotheses for one damaged block after another.
#[derive(Debug)]
pub(super) struct ListDecoder {
    max_erasures: u8,
    search: Search,
    model: Model,
    /// The root comes first.
    nodes: Vec<Node>,
}

impl ListDecoder {
    pub(super) fn new(max_erasures: u8, body_bytes: usize) -> Self {
        let search = Search::new(
            (COLUMNS_PER_GUESS << max_erasures) + SHARED_COLUMNS_PER_BYTE * body_bytes as u64,
        );
        Self { max_erasures, search, model: Model::BLANK, nodes: Vec::new() }
    }

    /// The hypotheses whose weighted mean is the best estimate of a block. The model learns from the likeliest one.
    pub(super) fn resolve(&mut self, damaged: DamagedBlock<'_>) -> Vec<Hypothesis> {
        let orientation = damaged.block.band.orientation;
        self.search.costs = self.model.costs(orientation);
        let hypotheses = self.follow(damaged);
        if let Some(best) = hypotheses.iter().max_by(|a, b| a.weight.total_cmp(&b.weight)) {
            let (mut state, counts) =
                (BlockState::new(damaged.block), self.model.counts(orientation));
            for (pass, &guess) in best.guesses.iter().enumerate() {
                state.learn(damaged.segment(pass).with(guess), counts);
            }
        }
        hypotheses
    }

    /// Searches a block's passes one after another, as far as that is worth the time.
    fn follow(&mut self, damaged: DamagedBlock<'_>) -> Vec<Hypothesis> {
        // Phase 1: decide how many passes to search. Coarse blocks come first and matter most, so they may use up the
        // shared allowance. Every block also brings a little allowance of its own.
        let block_bytes: u64 = damaged.pieces.iter().map(|piece| piece.len as u64).sum();
        self.search.allowance += OWN_COLUMNS_PER_BYTE * block_bytes;
        let affordable = (self.search.allowance / COLUMNS_PER_GUESS).max(1).ilog2() as u8;
        let max_erasures = self.max_erasures.min(affordable);
        let passes = resolvable_passes(damaged.damage(), max_erasures, MAX_UNCERTAIN_BITS);
        let intact = damaged.damage().take_while(|&(erasures, _)| erasures == 0).count();
        if intact >= passes {
            return vec![Hypothesis { guesses: vec![0; intact], weight: 1.0 }];
        }

        // Phase 2: grow the tree by one pass at a time.
        self.nodes.clear();
        self.nodes.push(Node { parent: 0, guess: 0, weight: 1.0 });
        let mut segment = damaged.segment(0);
        let mut rivals = vec![Rival { node: 0, state: BlockState::new(damaged.block) }];
        for pass in 0..passes {
            let first_child = self.nodes.len();
            self.add_children(&rivals, &mut segment);
            if pass + 1 < passes {
                let next = damaged.segment(pass + 1);
                let spare_bits = usize::from(max_erasures) - next.erasures.len();
                let children = self.likeliest(first_child, spare_bits).into_iter();
                rivals = children.map(|child| self.advance(child, &rivals, &mut segment)).collect();
                segment = next;
            }
        }

        // Phase 3: choose a few paths to stand for the whole tree.
        self.sample()
    }

    /// Adds a node for each guess at `segment` that survives after one of the rivals.
    fn add_children(&mut self, rivals: &[Rival], segment: &mut Segment) {
        let scale = libm::exp2(length_bits(segment.bytes.len()) - segment.erasures.len() as f64);
        let states: Vec<_> = rivals.iter().map(|rival| &rival.state).collect();
        for (rival, survivors) in rivals.iter().zip(self.search.survivors(&states, segment)) {
            let weight = scale * core::mem::take(&mut self.nodes[rival.node].weight);
            self.nodes.extend(survivors.iter().map(|survivor| Node {
                parent: rival.node,
                guess: survivor.guess,
                weight: weight * survivor.likelihood,
            }));
        }
        // Only the ratios matter, and over many passes the products would overflow.
        let heaviest = self.nodes.iter().map(|node| node.weight).fold(f64::MIN_POSITIVE, f64::max);
        self.nodes.iter_mut().for_each(|node| node.weight /= heaviest);
    }

    /// The rival for a new node: its parent's decoder, after decoding `segment` with the node's guess.
    fn advance(&self, node: usize, parents: &[Rival], segment: &mut Segment) -> Rival {
        let Node { parent, guess, .. } = self.nodes[node];
        let parent = parents.iter().find(|rival| rival.node == parent).expect("a child of a rival");
        let mut state = parent.state.clone();
        state.decode(segment.with(guess));
        Rival { node, state }
    }

    /// The likeliest nodes from `first` on: at most 2^`spare_bits`, so that together they have no more guesses than
    /// one pass with the most erasures.
    fn likeliest(&self, first: usize, spare_bits: usize) -> Vec<usize> {
        let mut children: Vec<usize> = (first..self.nodes.len()).collect();
        children.sort_by(|&a, &b| self.nodes[b].weight.total_cmp(&self.nodes[a].weight));
        children.truncate(MAX_RIVALS.min(1 << spare_bits));
        children
    }

    /// The nodes at evenly spaced quantiles of the weight, which stand for them all.
    fn sample(&self) -> Vec<Hypothesis> {
        let total: f64 = self.nodes.iter().map(|node| node.weight).sum();
        let (mut below, mut taken, mut hypotheses) = (0.0, 0.0, Vec::new());
        for (index, node) in self.nodes.iter().enumerate() {
            below += node.weight;
            let samples_so_far = libm::round(SAMPLES * below / total);
            if samples_so_far > taken {
                let (mut guesses, mut on_path) = (Vec::new(), index);
                while on_path != 0 {
                    guesses.push(self.nodes[on_path].guess);
                    on_path = self.nodes[on_path].parent;
                }
                guesses.reverse();
                hypotheses.push(Hypothesis {
                    guesses,
                    weight: ((samples_so_far - taken) / SAMPLES) as f32,
                });
                taken = samples_so_far;
            }
        }
        hypotheses
    }
}
