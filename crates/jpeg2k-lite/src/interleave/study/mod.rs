//! Instruments for measuring the scheme: they know what was sent, as no receiver does.
//!
//! They serve this crate's tests and `cargo xtask`, and are outside the compatibility promise.

#[cfg(feature = "unstable-study")]
mod baseline;
mod puzzle;
#[cfg(test)]
mod tests;

use alloc::{vec, vec::Vec};

#[cfg(feature = "unstable-study")]
pub use baseline::Horizontal;
pub use puzzle::Puzzle;
use ulp_core::DecodeLimits;
use ulp_raster::Picture;

use super::{
    Sent,
    block_state::BlockState,
    body::{Body, bit_mask},
    damaged::{DamagedBlock, Hypothesis},
    list_decoder::ListDecoder,
    recover::DamagedCodestream,
    search::Search,
    unpack,
};

/// How a receiver settles erased bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// That of [`receive`](super::receive).
    Rivals,
    /// The paper's words: the first guess that passes the check is taken.
    FirstMatch,
    /// The paper's premise: the check is never wrong, so every pass with few enough erasures is restored.
    Ideal,
}

/// What became of the passes that had erasures.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// Those that the header told of.
    pub damaged: usize,
    /// Those for which the receiver settled on one guess.
    pub accepted: usize,
    /// Those accepted with a guess that is not what was sent.
    pub wrong: usize,
}

/// A transmission, to be received under any losses and compared with what was sent.
#[derive(Debug)]
pub struct Experiment {
    /// What was sent.
    pub sent: Sent,
    body: Body,
}

impl Experiment {
    /// # Panics
    /// The payloads have been changed.
    pub fn new(sent: Sent) -> Self {
        let all = sent.payloads.iter().map(Vec::as_slice).enumerate().collect();
        let (_, body) = unpack(all).ok().flatten().expect("a whole transmission");
        Self { sent, body }
    }

    fn with_codestream<T>(
        &self,
        lost: &[bool],
        work: impl FnOnce(&DamagedCodestream<'_>) -> Option<T>,
    ) -> Option<T> {
        let arrived = self
            .sent
            .payloads
            .iter()
            .map(Vec::as_slice)
            .enumerate()
            .filter(|&(index, _)| !lost[index]);
        let (header, body) = unpack(arrived.collect()).ok().flatten()?;
        work(&DamagedCodestream::read(&header, &body, DecodeLimits::default()).ok().flatten()?)
    }

    /// The guess that is right.
    fn truth(&self, damaged: DamagedBlock<'_>, pass: usize) -> u32 {
        let sent = &self.body.bytes[damaged.pieces[pass].bytes()];
        let bits =
            damaged.segment(pass).erasures.into_iter().map(|at| sent[at / 8] & bit_mask(at) != 0);
        bits.rfold(0, |guess, bit| guess << 1 | u32::from(bit))
    }

    /// The picture when these payloads are lost. What became of its passes is added to `tally`.
    pub fn receive(
        &self,
        lost: &[bool],
        rule: Rule,
        max_erasures: u8,
        tally: &mut Tally,
    ) -> Option<Picture> {
        let mut rivals = ListDecoder::new(max_erasures, self.body.bytes.len());
        let resolve = |damaged: DamagedBlock<'_>| {
            let within_reach = 0..damaged
                .damage()
                .take_while(|&(erasures, _)| erasures <= max_erasures.into())
                .count();
            let only = |guesses| vec![Hypothesis { guesses, weight: 1.0 }];
            let hypotheses = match rule {
                Rule::Rivals => rivals.resolve(damaged),
                Rule::FirstMatch => only(first_matches(damaged, within_reach.end)),
                Rule::Ideal => only(within_reach.map(|pass| self.truth(damaged, pass)).collect()),
            };
            for (pass, _) in damaged.damage().enumerate().filter(|(_, (erasures, _))| *erasures > 0)
            {
                let mut guesses = hypotheses.iter().map(|hypothesis| hypothesis.guesses.get(pass));
                let settled = guesses
                    .next()
                    .flatten()
                    .filter(|&first| guesses.all(|guess| guess == Some(first)));
                tally.damaged += 1;
                tally.accepted += usize::from(settled.is_some());
                tally.wrong +=
                    usize::from(settled.is_some_and(|&guess| guess != self.truth(damaged, pass)));
            }
            hypotheses
        };
        self.with_codestream(lost, |codestream| codestream.picture(resolve))
    }
}

fn first_matches(damaged: DamagedBlock<'_>, passes: usize) -> Vec<u32> {
    let (mut state, mut search) = (BlockState::new(damaged.block), Search::new(u64::MAX));
    search.most_survivors = 1;
    let guesses = (0..passes).map_while(|pass| {
        let mut segment = damaged.segment(pass);
        let guess = search.walk(&state, &mut segment, false)?.first()?.guess;
        state.decode(segment.with(guess));
        Some(guess)
    });
    guesses.collect()
}
