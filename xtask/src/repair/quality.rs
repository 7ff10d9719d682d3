//! The PSNR of repaired receptions.

use std::fmt;

use anyhow::{Context, Result};
use rayon::prelude::*;
use ulp::{Picture, Sender};
use ulp_simulation::Trial;

use super::{
    FIVE_PICTURES,
    link::{self, Noise},
};
use crate::report::Targets;

/// Each bit error rate, and the most that it may cost in dB.
const RATES: [(f64, f64); 4] = [(0.0001, 0.3), (0.0003, 0.3), (0.001, 0.3), (0.003, 1.5)];
/// A rare failure costs 15 dB, so the check of `expected` needs many draws.
const PLANNED_DRAWS: u64 = 200;

/// The mean PSNR of a picture over some draws of the link. `first_seed` keeps the pictures' draws apart.
fn mean_psnr_db(
    trial: &Trial<'_>,
    (noise, repair): (Noise, bool),
    first_seed: u64,
    draws: u64,
) -> Result<f64> {
    let psnr_db = |seed| {
        let capture = link::carry(trial.sent(), noise, &mut ulp_testkit::rng(seed))?.concat();
        Ok(trial.score(&link::receive(&link::find_packets(&capture), repair))?.psnr_db)
    };
    Ok((first_seed..first_seed + draws).map(psnr_db).sum::<Result<f64>>()? / draws as f64)
}

/// Mean PSNRs in dB.
struct Means {
    all: f64,
    /// Of the pictures on which SSDV was measured.
    five: f64,
}

impl Means {
    fn of(pictures_db: Vec<f64>) -> Self {
        let five = FIVE_PICTURES.map(|number| pictures_db[number - 1]);
        let mean = |each: &[f64]| each.iter().sum::<f64>() / each.len() as f64;
        Self { all: mean(&pictures_db), five: mean(&five) }
    }
}

impl fmt::Display for Means {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.2} ({:.2})", self.all, self.five)
    }
}

pub(super) fn unplanned(
    pictures: &[Picture],
    sender: &Sender,
    draws: u64,
    targets: &mut Targets,
) -> Result<()> {
    let trials = pictures.par_iter().map(|picture| Trial::new(picture, sender));
    let trials = trials.collect::<Result<Vec<_>, _>>()?;
    let mean_db = |condition| {
        let each = trials.par_iter().enumerate();
        let each = each.map(|(n, trial)| mean_psnr_db(trial, condition, n as u64 * draws, draws));
        each.collect::<Result<Vec<_>>>().map(Means::of)
    };
    let clean_db = mean_db((Noise::Independent(0.0), true))?;
    println!(
        "Mean PSNR in dB of all pictures, and of SSDV's five. With no wrong bits: {clean_db}\n"
    );
    println!(
        "| Bit error rate | No repair | Repair | Repair, errors in bursts |\n|---|---|---|---|"
    );
    let mut costs = Vec::new();
    for (rate, most_db) in RATES {
        let unrepaired_db = mean_db((Noise::Independent(rate), false))?;
        print!("| {rate} | {unrepaired_db} |");
        for noise in [Noise::Independent(rate), Noise::Bursts(rate)] {
            let repaired_db = mean_db((noise, true))?;
            print!(" {repaired_db} |");
            costs.push((noise, clean_db.all - repaired_db.all, most_db));
        }
        println!();
    }
    for (noise, cost_db, most_db) in costs {
        targets.at_most(&format!("cost of {noise:?}, dB"), cost_db, most_db);
    }
    Ok(())
}

pub(super) fn planned(
    pictures: &[&Picture],
    sender: &Sender,
    rate: f64,
    targets: &mut Targets,
) -> Result<()> {
    let measure = |(n, picture): (usize, &&Picture)| {
        let trial = Trial::new(picture, sender)?;
        let (condition, first_seed) = ((Noise::Independent(rate), true), n as u64 * PLANNED_DRAWS);
        let received_db = mean_psnr_db(&trial, condition, first_seed, PLANNED_DRAWS)?;
        Ok((trial.sent().expected_quality.context("the sender made no prediction")?, received_db))
    };
    let results = pictures.par_iter().enumerate().map(measure).collect::<Result<Vec<_>>>()?;
    for (expected_db, received_db) in &results {
        println!("expected {expected_db:.2} dB, received {received_db:.2}");
    }
    let mean_db = results.iter().map(|result| result.1).sum::<f64>() / results.len() as f64;
    let gap_db = results.iter().map(|(expected, received)| (expected - received).abs());
    targets.at_least(&format!("mean PSNR when planned for {rate}, dB"), mean_db, 28.7);
    targets.at_most("largest gap from `expected`, dB", gap_db.fold(0.0, f64::max), 0.2);
    Ok(())
}
