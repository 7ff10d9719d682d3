//! The JPEG 2000 codec beside OpenJPEG, and the search for erased bits beside brute force.

use std::time::Duration;

use anyhow::{Result, ensure};
use rand::RngExt;
use ulp_jpeg2k_lite::{
    EncodeOptions, encode,
    interleave::{
        Options,
        study::{Experiment, Puzzle},
    },
};

use super::settings::{BYTES, openjpeg_options};
use crate::{
    jpeg2000::{openjpeg::OpenJpeg, ours::decode},
    report::{Folders, Targets},
    reproduce::wu::settings::send,
    timing::race,
};

const ERASURES: usize = 15;

pub(crate) fn run(folders: &Folders, targets: &mut Targets) -> Result<()> {
    compare_codecs(folders, targets)?;
    compare_searches(folders, targets)
}

/// OpenJPEG's times are those that its tools report, which leave out their start and the picture's file.
fn compare_codecs(folders: &Folders, targets: &mut Targets) -> Result<()> {
    let peer = OpenJpeg::new()?;
    let picture = folders.picture("kodim23.png")?;
    let lossy = openjpeg_options(&picture);
    let cases = [
        ("36,000 bytes", EncodeOptions::new(BYTES), lossy.as_str()),
        ("lossless", EncodeOptions::default(), ""),
    ];
    for (name, ours, theirs) in cases {
        let file = peer.encode(&picture, "j2k", theirs)?.output;
        let mut reported = [f64::INFINITY; 2];
        let mut run_theirs = || {
            reported[0] = reported[0].min(peer.encode(&picture, "j2k", theirs)?.seconds);
            reported[1] = reported[1].min(peer.decode(&file, picture.shape())?.seconds);
            Ok(())
        };
        let mut encode_ours = || Ok(encode(&picture, &ours).map(drop)?);
        let [encoding, decoding, _] = race(
            Duration::from_secs(1),
            [&mut encode_ours, &mut || decode(&file).map(drop), &mut run_theirs],
        )?;
        for (work, ours, theirs) in
            [("encoding", encoding, reported[0]), ("decoding", decoding, reported[1])]
        {
            let times = format!("{:.1} ms against {:.0}", 1e3 * ours, 1e3 * theirs);
            targets.at_least(
                &format!("jpeg2000 {work}, kodim23, {name} ({times}), speed over OpenJPEG's"),
                theirs / ours,
                1.0,
            );
        }
    }
    Ok(())
}

/// Real passes of Lena, from the block sizes and losses at which the paper's decoder meets so many erasures.
fn compare_searches(folders: &Folders, targets: &mut Targets) -> Result<()> {
    const PACKETS: usize = 683;
    const PASSES: usize = 8;
    let (picture, mut rng) = (folders.picture("lena.pgm")?, ulp_testkit::rng(1));
    let (mut tree_total, mut brute_total) = (0.0, 0.0);
    for (side, chance) in [(32, 0.02), (16, 0.06)] {
        let experiment =
            Experiment::new(send(&picture, PACKETS, Options::default().block_size(side), chance)?);
        // One pass from each transmission, since the erasures of one repeat a pattern.
        let passes = (0..100 * PASSES).filter_map(|trial| {
            let lost: Vec<_> = (0..PACKETS)
                .map(|index| index >= experiment.sent.header_packets && rng.random_bool(chance))
                .collect();
            let passes = experiment.puzzles(&lost, ERASURES);
            passes.get(trial.checked_rem(passes.len())?).cloned()
        });
        let passes: Vec<Puzzle> = passes.take(PASSES).collect();
        let solve = |search: fn(&mut Puzzle) -> Vec<u32>, found: &mut Vec<_>| {
            *found = passes.clone().iter_mut().map(search).collect();
            Ok(())
        };
        let [mut by_tree, mut in_full, mut by_force] = [const { Vec::new() }; 3];
        let [tree, full, brute] = race(
            Duration::ZERO,
            [
                &mut || solve(Puzzle::tree_search, &mut by_tree),
                &mut || solve(Puzzle::exhaustive_tree_search, &mut in_full),
                &mut || solve(Puzzle::brute_force, &mut by_force),
            ],
        )?;
        ensure!(
            in_full.len() == PASSES && in_full == by_force,
            "the tree and brute force do not agree"
        );
        let right =
            passes.iter().zip(by_tree).filter(|(pass, kept)| kept.contains(&pass.truth)).count();
        println!(
            "{side}×{side} at {:.0}% loss: brute force takes {:.0} ms a pass; the tree is {:.1} times as fast, and {:.1} \
             with the model's pruning, which kept the right guess in {right} of {PASSES} passes",
            100.0 * chance,
            1e3 * brute / PASSES as f64,
            brute / full,
            brute / tree
        );
        (tree_total, brute_total) = (tree_total + tree, brute_total + brute);
    }
    targets.at_least(
        &format!("tree search at {ERASURES} erasures, speed over brute force's"),
        brute_total / tree_total,
        10.0,
    );
    Ok(())
}
