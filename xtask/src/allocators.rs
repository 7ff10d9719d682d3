//! How close each allocator comes to the optimum on the Kodak pictures.

use anyhow::Result;
use ulp_allocators::{Equal, Exact, Fast, HillClimb, Lagrangian, Pet};
use ulp_channel_models::{Binomial, Exponential, Gilbert, Uniform};
use ulp_core::{Allocator, LossEstimator, Problem, ProgressiveSource};
use ulp_spiht::SpihtAc;

use crate::report::{Folders, Targets};

/// The payload of a 256-byte packet in the standard profile.
const STREAMS: usize = 244;
const PACKETS: [usize; 2] = [64, 192];

fn mean_and_worst(values: &[f64]) -> (f64, f64) {
    (
        values.iter().sum::<f64>() / values.len() as f64,
        values.iter().copied().fold(f64::MIN, f64::max),
    )
}

pub(crate) fn run(folders: &Folders) -> Result<()> {
    let links: [(&str, &dyn LossEstimator); 4] = [
        ("binomial:0.1", &Binomial::new(0.1)?),
        ("gilbert:0.1,0.6", &Gilbert::new(0.1, 0.6)?),
        ("exponential:0.2", &Exponential::new(0.2)?),
        ("uniform:0.8", &Uniform::new(0.8)?),
    ];
    let rivals: [&dyn Allocator; 5] =
        [&Fast, &Lagrangian, &HillClimb::default(), &Equal, &Pet::default()];
    let pictures = folders.kodak()?;
    println!(
        "dB under the optimum, mean and worst; the last column is how far over it the bound of `fast` lies"
    );
    println!("| Packets | Loss | `fast` | `lagrangian` | `hill-climb` | `equal` | `pet` | Bound |");
    let (mut all_fast, mut all_bounds) = (Vec::new(), Vec::new());
    for packets in PACKETS {
        let coded = pictures.iter().map(|picture| SpihtAc.encode(picture, packets * STREAMS));
        let coded = coded.collect::<Result<Vec<_>, _>>()?;
        for (name, link) in links {
            let (loss, mut columns) = (link.pmf(packets)?, [const { Vec::new() }; 6]);
            for encoded in &coded {
                let problem = Problem::new(&encoded.curve, &loss, STREAMS)?;
                let optimum = problem.expected(&Exact::default().allocate(&problem)?.assignment);
                for (place, rival) in rivals.iter().enumerate() {
                    let allocation = rival.allocate(&problem)?;
                    columns[place].push(optimum - problem.expected(&allocation.assignment));
                    columns[rivals.len()]
                        .extend(allocation.upper_bound.map(|bound| bound - optimum));
                }
            }
            let cells = columns.each_ref().map(|column| mean_and_worst(column));
            let cells = cells.map(|(mean, worst)| format!("{mean:.4}, {worst:.4}"));
            println!("| {packets} | `{name}` | {} |", cells.join(" | "));
            all_fast.extend(&columns[0]);
            all_bounds.extend(&columns[rivals.len()]);
        }
    }
    let (mut targets, (mean, worst)) = (Targets::default(), mean_and_worst(&all_fast));
    targets.at_most("fast under exact, mean dB", mean, 0.01);
    targets.at_most("fast under exact, worst dB", worst, 0.03);
    targets.check("no optimum passes its bound", all_bounds.iter().all(|over: &f64| *over >= 0.0));
    targets.finish()
}
