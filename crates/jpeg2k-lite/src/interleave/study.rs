//! Instruments for measuring the scheme: they know what was sent, as no receiver does.

use alloc::{vec, vec::Vec};

use ulp_core::DecodeLimits;
use ulp_raster::Picture;

use super::{
    body::{Body, bit_mask},
    header::Section,
    model::{Model, Prices},
    progress::Progress,
    recover::{Damaged, Outline, Reading},
    rivals::Rivals,
    search::Search,
    segment::Segment,
    unpack,
};
use crate::{
    EncodeOptions, Result,
    encode::{Plain, code},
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

/// The payloads of one call of [`send`](super::send).
#[derive(Debug)]
pub struct Sent {
    payloads: Vec<Vec<u8>>,
    body: Body,
    /// The payloads that the header takes with its protection.
    pub header_packets: usize,
    /// The bytes of the codestream, if it fills the payloads.
    pub source_bytes: usize,
}

impl Sent {
    /// # Panics
    /// The payloads are not all those of one call of [`send`](super::send).
    pub fn new(payloads: Vec<Vec<u8>>) -> Self {
        let all: Vec<_> = payloads.iter().map(Vec::as_slice).enumerate().collect();
        let (section, ..) = Section::receive(&all).ok().flatten().expect("a whole header");
        let (header, body) = unpack(all).ok().flatten().expect("a whole transmission");
        Self {
            header_packets: section.packets(),
            source_bytes: header.len() + body.bytes.len(),
            payloads,
            body,
        }
    }

    fn with_outline<T>(
        &self,
        lost: &[bool],
        work: impl FnOnce(&Outline<'_>) -> Option<T>,
    ) -> Option<T> {
        let arrived =
            self.payloads.iter().map(Vec::as_slice).enumerate().filter(|&(index, _)| !lost[index]);
        let (header, body) = unpack(arrived.collect()).ok()??;
        work(&Outline::read(&header, &body, DecodeLimits::default()).ok()??)
    }

    /// The guess that is right.
    fn truth(&self, damaged: Damaged<'_>, pass: usize) -> u32 {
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
        let mut rivals = Rivals::new(max_erasures, self.body.bytes.len());
        let resolve = |damaged: Damaged<'_>| {
            let within_reach = 0..damaged
                .damage()
                .take_while(|&(erasures, _)| erasures <= max_erasures.into())
                .count();
            let only = |guesses| vec![Reading { guesses, weight: 1.0 }];
            let readings = match rule {
                Rule::Rivals => rivals.resolve(damaged),
                Rule::FirstMatch => only(first_matches(damaged, within_reach.end)),
                Rule::Ideal => only(within_reach.map(|pass| self.truth(damaged, pass)).collect()),
            };
            for (pass, _) in damaged.damage().enumerate().filter(|(_, (erasures, _))| *erasures > 0)
            {
                let mut guesses = readings.iter().map(|reading| reading.guesses.get(pass));
                let settled = guesses
                    .next()
                    .flatten()
                    .filter(|&first| guesses.all(|guess| guess == Some(first)));
                tally.damaged += 1;
                tally.accepted += usize::from(settled.is_some());
                tally.wrong +=
                    usize::from(settled.is_some_and(|&guess| guess != self.truth(damaged, pass)));
            }
            readings
        };
        self.with_outline(lost, |outline| outline.picture(resolve))
    }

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

fn first_matches(damaged: Damaged<'_>, passes: usize) -> Vec<u32> {
    let (mut progress, mut search) = (Progress::new(damaged.block), Search::new(u64::MAX));
    let guesses = (0..passes).map_while(|pass| {
        let mut segment = damaged.segment(pass);
        let guess = search.walk(&progress, &mut segment, false)?.first()?.guess;
        progress.decode(segment.with(guess));
        Some(guess)
    });
    guesses.collect()
}

/// One damaged pass, with the decoder's true state before it.
#[derive(Clone, Debug)]
pub struct Puzzle {
    progress: Progress,
    segment: Segment,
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

/// The paper's first baseline: one layer with ERTERM and RESTART, laid across the packets byte by byte.
///
/// Its packet headers are packed, as they must be for any block after a loss to be found.
#[derive(Debug)]
pub struct Horizontal {
    bytes: Vec<u8>,
    header_bytes: usize,
    payload_bytes: usize,
}

impl Horizontal {
    /// # Errors
    /// The payloads cannot hold the header.
    pub fn send(picture: &Picture, packets: usize, payload_bytes: usize) -> Result<Self> {
        let options = EncodeOptions::new(packets * payload_bytes)
            .erterm(true)
            .restart(true)
            .packed_headers(true);
        let written = code(picture, &options, &Plain)?;
        Ok(Self { bytes: written.bytes, header_bytes: written.header_bytes, payload_bytes })
    }

    /// The payloads that hold some of the header.
    pub fn header_packets(&self) -> usize {
        self.header_bytes.div_ceil(self.payload_bytes)
    }

    /// The picture from each block's passes before its first erasure.
    pub fn receive(&self, lost: &[bool]) -> Option<Picture> {
        let is_lost = |byte: usize| lost[byte / self.payload_bytes];
        let header =
            &self.bytes[..(0..self.header_bytes).take_while(|&byte| !is_lost(byte)).count()];
        let erased = (self.header_bytes..self.bytes.len())
            .map(|byte| 0xFF * u8::from(is_lost(byte)))
            .collect();
        let body = Body { bytes: self.bytes[self.header_bytes..].to_vec(), erased };
        let mut rivals = Rivals::new(0, 0);
        Outline::read(header, &body, DecodeLimits::default())
            .ok()??
            .picture(|damaged| rivals.resolve(damaged))
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use ulp_core::LossPmf;
    use ulp_raster::psnr_db;
    use ulp_testkit::pictures;

    use super::*;
    use crate::interleave::{Options, send};

    const PACKETS: usize = 150;

    fn sent(side: usize) -> (Picture, Sent) {
        let picture = pictures::crop(&pictures::camera(), 160, 160);
        let no_loss = LossPmf::from_weights(vec![1.0, 0.0]).unwrap();
        let payloads =
            send(&picture, PACKETS, 48, &Options::default().block_size(side), &no_loss).unwrap();
        (picture, Sent::new(payloads))
    }

    fn lose_of_body(sent: &Sent, chance: f64, seed: u64) -> Vec<bool> {
        let mut rng = ulp_testkit::rng(seed);
        (0..PACKETS).map(|index| rng.random_bool(chance) && index >= sent.header_packets).collect()
    }

    #[test]
    fn the_tree_search_finds_just_what_brute_force_does() {
        let mut puzzles = 0;
        for (side, chance) in [(4, 0.5), (8, 0.3), (16, 0.08), (64, 0.02)] {
            let (_, sent) = sent(side);
            for erasures in 0..10 {
                for mut puzzle in
                    sent.puzzles(&lose_of_body(&sent, chance, erasures as u64), erasures)
                {
                    let survivors = puzzle.exhaustive_tree_search();
                    assert_eq!(survivors, puzzle.brute_force());
                    assert!(survivors.contains(&puzzle.truth));
                    puzzles += 1;
                }
            }
        }
        assert!(puzzles > 3000, "{puzzles}");
    }

    #[test]
    fn pruning_drops_wrong_guesses_and_seldom_the_right_one() {
        let (_, sent) = sent(32);
        let (mut passes, mut missed, mut kept, mut all) = (0, 0, 0, 0);
        for mut puzzle in
            (0..40).flat_map(|seed| sent.puzzles(&lose_of_body(&sent, 0.02, seed), 10))
        {
            let (some, every) = (puzzle.tree_search(), puzzle.exhaustive_tree_search());
            assert!(some.iter().all(|guess| every.contains(guess)));
            missed += usize::from(!some.contains(&puzzle.truth));
            (passes, kept, all) = (passes + 1, kept + some.len(), all + every.len());
        }
        assert!(
            passes > 50 && 20 * missed < passes && 4 * kept < 3 * all,
            "{passes} {missed} {kept} {all}"
        );
    }

    #[test]
    fn keeping_rivals_beats_taking_the_first_match() {
        let (picture, sent) = sent(8);
        let [rivals, first, ideal] = [Rule::Rivals, Rule::FirstMatch, Rule::Ideal].map(|rule| {
            let mut tally = Tally::default();
            let pictures = (0..9)
                .map(|seed| sent.receive(&lose_of_body(&sent, 0.04, seed), rule, 10, &mut tally));
            let mut qualities: Vec<_> =
                pictures.map(|decoded| psnr_db(&picture, &decoded.unwrap()).unwrap()).collect();
            // The median, since now and then no check can tell a coarse block from its negative.
            qualities.sort_by(f64::total_cmp);
            (qualities[4], tally.wrong as f64 / tally.accepted as f64)
        });
        assert!(
            rivals.0 > first.0 + 3.0 && rivals.0 > ideal.0 - 0.5,
            "{rivals:?} {first:?} {ideal:?}"
        );
        assert!(rivals.1 < 0.005 && first.1 > 0.02, "{rivals:?} {first:?}");
    }

    #[test]
    fn the_search_stops_when_its_allowance_is_spent() {
        let (_, sent) = sent(16);
        let mut puzzle = sent.puzzles(&lose_of_body(&sent, 0.1, 1), 12).remove(0);
        assert_eq!(Search::new(100).walk(&puzzle.progress, &mut puzzle.segment, false), None);
    }
}
