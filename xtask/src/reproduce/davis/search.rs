//! A search of the settings that the paper leaves open, for those that give its gain and its shares of FEC.

use anyhow::Result;
use ulp_allocators::tables::{Codes, Grain, allocate};
use ulp_channel_models::Binomial;
use ulp_core::{LossEstimator, LossPmf};

use super::{
    analytic::{Study, fec_percent},
    settings::{LOSS_RATE, PAPER_GAIN_DB},
};
use crate::report::Targets;

/// A packet's size is the budget over the count.
const PACKETS: [usize; 10] = [2, 4, 6, 8, 12, 16, 32, 64, 128, 256];
const BUDGETS: [usize; 6] = [1024, 2048, 4096, 8192, 16_384, 32_768];

/// The shares of FEC in figure 5: L¹ by subband, L² by subband, and L² with one code.
const PAPER_PERCENTS: [f64; 3] = [14.0, 20.0, 22.0];
/// A share agrees with the paper's if it is within this many points.
const NEAR_PERCENT: f64 = 1.5;

/// How the baseline picks its one code: the packets of parity, or `None` for the best of all.
type Baseline = fn(&LossPmf) -> Option<usize>;

const BASELINES: [(&str, Baseline); 3] = [
    ("the best code", |_| None),
    ("22% parity, as in figure 5", |loss| Some((0.22 * loss.packets() as f64).round() as usize)),
    ("the weakest code that fails at most once in 1,000", |loss| Some(loss.quantile(0.999))),
];

pub(super) fn run(study: &Study<'_>, targets: &mut Targets) -> Result<()> {
    let link = Binomial::new(LOSS_RATE)?;
    for (name, baseline) in BASELINES {
        println!("\nAt 10% loss, by bit plane over {name}: dB gained, and % less FEC");
        println!("| Packets | {} |", BUDGETS.map(|bytes| format!("{bytes} bytes")).join(" | "));
        let mut agreeing = Vec::new();
        for packets in PACKETS {
            let loss = link.pmf(packets)?;
            let gains = BUDGETS.into_iter().map(|budget| gain(study, &loss, budget, baseline));
            let gains = gains.collect::<Result<Vec<_>>>()?;
            let cells = gains.iter().map(|(db, saved)| format!("{db:.2}, {saved:.0}"));
            println!("| {packets} | {} |", cells.collect::<Vec<_>>().join(" | "));
            let agrees = |(db, saved): &(f64, f64)| {
                (db - PAPER_GAIN_DB).abs() <= 0.1 && (15.0..=25.0).contains(saved)
            };
            let budgets = BUDGETS.into_iter().zip(&gains).filter(|(_, gain)| agrees(gain));
            agreeing.extend(budgets.map(|(budget, _)| (packets, budget)));
        }
        let what = format!("1.2 dB with 15 to 25% less FEC, at (packets, bytes) {agreeing:?}");
        targets.claim(&what, !agreeing.is_empty());
    }
    shares(study, &link, targets)
}

/// The dB that a code for each bit plane gains over the baseline, and the percentage of its FEC that it saves.
fn gain(
    study: &Study<'_>,
    loss: &LossPmf,
    budget: usize,
    baseline: Baseline,
) -> Result<(f64, f64)> {
    let [mut one, _, planes] = study.choices(&Codes::new(loss), budget)?;
    let mut one_percent = fec_percent(&one);
    if let Some(parity) = baseline(loss).map(|parity| parity.min(loss.packets() - 1)) {
        // With one code the source fills what the parity leaves, and arrives whole or not at all.
        let (share, lossless) =
            (parity as f64 / loss.packets() as f64, Binomial::new(0.0)?.pmf(1)?);
        let (bands, source_bytes) = (&study.tables.squared.bands, (1.0 - share) * budget as f64);
        one = allocate(bands, &Codes::new(&lossless), Grain::Uniform, source_bytes)?;
        one.reduction *= loss.cdf(parity);
        one_percent = 100.0 * share;
    }
    let saved = 100.0 * (1.0 - fec_percent(&planes) / one_percent);
    Ok((study.psnr_db(&planes) - study.psnr_db(&one), saved))
}

/// Looks for the shares of FEC that the paper gives with figure 5.
fn shares(study: &Study<'_>, link: &Binomial, targets: &mut Targets) -> Result<()> {
    let mut found = Vec::new();
    for packets in [32, 48, 64, 96, 128, 192, 256] {
        let codes = Codes::new(&link.pmf(packets)?);
        for budget in BUDGETS {
            let choices = study.norms(&codes, budget)?;
            found.push((packets, budget, [0, 1, 2].map(|case| fec_percent(&choices[case].1))));
        }
    }
    println!();
    for (what, cases) in [("both shares of FEC for L²", 1..3), ("all three shares of FEC", 0..3)] {
        let distance = |percents: &[f64; 3]| {
            cases.clone().map(|at| (percents[at] - PAPER_PERCENTS[at]).abs()).fold(0.0, f64::max)
        };
        found.sort_by(|a, b| distance(&a.2).total_cmp(&distance(&b.2)));
        let (packets, budget, percents) = &found[0];
        let what = format!(
            "{what}, {PAPER_PERCENTS:?}: nearest are {percents:.1?}, with {budget} bytes in {packets} packets"
        );
        targets.claim(&what, distance(percents) <= NEAR_PERCENT);
    }
    Ok(())
}
