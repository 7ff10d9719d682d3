use rand::RngExt;
use ulp_core::LossPmf;
use ulp_raster::psnr_db;
use ulp_testkit::pictures;

use super::*;
use crate::interleave::{Options, send};

const PACKETS: usize = 150;

fn experiment(side: usize) -> (Picture, Experiment) {
    let picture = pictures::crop(&pictures::camera(), 160, 160);
    let no_loss = LossPmf::from_weights(vec![1.0, 0.0]).unwrap();
    let sent = send(&picture, PACKETS, 48, &no_loss, &Options::default().block_size(side)).unwrap();
    (picture, Experiment::new(sent))
}

fn lose_of_body(experiment: &Experiment, chance: f64, seed: u64) -> Vec<bool> {
    let mut rng = ulp_testkit::rng(seed);
    (0..PACKETS)
        .map(|index| rng.random_bool(chance) && index >= experiment.sent.header_packets)
        .collect()
}

#[test]
fn the_tree_search_finds_just_what_brute_force_does() {
    let mut puzzles = 0;
    for (side, chance) in [(4, 0.5), (8, 0.3), (16, 0.08), (64, 0.02)] {
        let (_, experiment) = experiment(side);
        for erasures in 0..10 {
            for mut puzzle in
                experiment.puzzles(&lose_of_body(&experiment, chance, erasures as u64), erasures)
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
    let (_, experiment) = experiment(32);
    let (mut passes, mut missed, mut kept, mut all) = (0, 0, 0, 0);
    for mut puzzle in
        (0..40).flat_map(|seed| experiment.puzzles(&lose_of_body(&experiment, 0.02, seed), 10))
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
    let (picture, experiment) = experiment(8);
    let [rivals, first, ideal] = [Rule::Rivals, Rule::FirstMatch, Rule::Ideal].map(|rule| {
        let mut tally = Tally::default();
        let pictures = (0..9).map(|seed| {
            experiment.receive(&lose_of_body(&experiment, 0.04, seed), rule, 10, &mut tally)
        });
        let qualities = pictures.map(|decoded| psnr_db(&picture, &decoded.unwrap()).unwrap());
        (qualities.sum::<f64>() / 9.0, tally.wrong as f64 / tally.accepted as f64)
    });
    assert!(rivals.0 > first.0 + 3.0 && rivals.0 > ideal.0 - 0.5, "{rivals:?} {first:?} {ideal:?}");
    assert!(rivals.1 < 0.005 && first.1 > 0.02, "{rivals:?} {first:?}");
}

/// With these losses a coarse block and its negative both pass every check. Their mean gives 20 dB.
#[test]
fn smoothness_tells_a_block_from_its_negative() {
    let (picture, experiment) = experiment(8);
    for seed in [0, 9, 27] {
        let lost = lose_of_body(&experiment, 0.04, seed);
        let decoded = experiment.receive(&lost, Rule::Rivals, 10, &mut Tally::default());
        let quality_db = psnr_db(&picture, &decoded.unwrap()).unwrap();
        assert!(quality_db > 35.0, "{quality_db} dB with seed {seed}");
    }
}

#[test]
fn the_search_stops_when_its_allowance_is_spent() {
    let (_, experiment) = experiment(16);
    let mut puzzle = experiment.puzzles(&lose_of_body(&experiment, 0.1, 1), 12).remove(0);
    assert_eq!(Search::new(100).walk(&puzzle.state, &mut puzzle.segment, false), None);
}
