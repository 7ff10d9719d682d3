//! The paper's claims, judged over all pictures and rates.

use std::ops::Add;

use ulp_jpeg2k_lite::interleave::study::Tally;

use super::{
    curves::{EFFORTS, Efforts, Panel, best},
    figures::print_row,
    settings::{BLOCK_SIZES, PACKETS},
    trials::{CHANCES, Curve, Estimate},
};
use crate::report::Targets;

/// Picks one receiver's results.
type Receiver = fn(&Panel) -> &[Efforts];

const RECEIVERS: [(&str, Receiver); 3] = [
    ("first match", |panel| &panel.first_match),
    ("rivals", |panel| &panel.rivals),
    ("ideal check", |panel| &panel.ideal),
];
/// The paper's best block size at each loss, with the most effort.
const PAPER_BEST_SIZES: [usize; 10] = [32, 32, 16, 16, 16, 16, 16, 16, 8, 8];
/// The places of the least and the most effort in [`EFFORTS`], and of 8×8 in [`BLOCK_SIZES`].
const LEAST: usize = 0;
const MOST: usize = 2;
const SMALLEST: usize = 2;
/// A gain that we would call negligible.
const NEGLIGIBLE_DB: f64 = 0.5;

pub(super) fn report(panels: &[Panel], targets: &mut Targets) {
    for (name, receiver) in RECEIVERS {
        println!("\nThe receiver `{name}`: mean dB over all pictures and rates at 1% to 10% loss");
        for (size, side) in BLOCK_SIZES.iter().enumerate() {
            for (effort, erasures) in EFFORTS.iter().enumerate() {
                let means = mean(panels, |panel| receiver(panel)[size].curves[effort].clone());
                print_row(&format!("{side}×{side}, {erasures} erasures"), &means);
            }
        }
        judge_block_sizes(panels, receiver, targets);
        judge_leads(panels, receiver, targets);
    }
    // The ideal check is right by assumption.
    for (name, receiver) in &RECEIVERS[..2] {
        println!("\nThe passes that `{name}` accepts");
        judge_check(panels, *receiver, targets);
    }

    println!("\nWith the header exposed: mean dB, and the points at which each beats pzw");
    print_row("pzw", &mean(panels, |panel| panel.pzw.1.clone()));
    for (index, (name, _)) in panels[0].as_sent.iter().enumerate() {
        let curve = |panel: &Panel| panel.as_sent[index].1.clone();
        print_row(name, &mean(panels, curve));
        let (won, points) = wins(panels, 0.0, curve, |panel| panel.pzw.1.clone());
        println!("  {won} of {points}");
    }
}

/// At each loss, the mean over the panels.
fn mean(panels: &[Panel], curve: impl Fn(&Panel) -> Curve) -> Curve {
    let curves: Vec<_> = panels.iter().map(curve).collect();
    let count = curves.len() as f64;
    let sum_at = |loss: usize| curves.iter().map(|curve| curve[loss]).reduce(Add::add);
    let sums = (0..CHANCES.len()).filter_map(sum_at);
    sums.map(|sum| Estimate { db: sum.db / count, margin_db: sum.margin_db / count }).collect()
}

/// At how many points `ours` leads by more than `lead_db`, and of how many.
fn wins<'a>(
    panels: impl IntoIterator<Item = &'a Panel>,
    lead_db: f64,
    ours: impl Fn(&Panel) -> Curve,
    theirs: impl Fn(&Panel) -> Curve,
) -> (usize, usize) {
    let pairs = panels.into_iter().flat_map(|panel| ours(panel).into_iter().zip(theirs(panel)));
    let leads: Vec<_> = pairs.map(|(ours, theirs)| ours.db - theirs.db).collect();
    (leads.iter().filter(|&&lead| lead > lead_db).count(), leads.len())
}

/// The claims about figure 2.
fn judge_block_sizes(panels: &[Panel], receiver: Receiver, targets: &mut Targets) {
    let of = |size: usize, effort: usize| {
        move |panel: &Panel| receiver(panel)[size].curves[effort].clone()
    };
    let means = [0, 1, 2].map(|size| mean(panels, of(size, MOST)));
    let best_at =
        |loss: usize| (0..3).max_by(|&a, &b| means[a][loss].db.total_cmp(&means[b][loss].db));
    let sizes: Vec<_> = (0..CHANCES.len()).filter_map(best_at).map(|at| BLOCK_SIZES[at]).collect();
    targets.claim(&format!("the best sizes are the paper's: {sizes:?}"), sizes == PAPER_BEST_SIZES);

    let (close, points) =
        wins(panels, -2.0, of(SMALLEST, LEAST), |panel| best(receiver(panel), MOST));
    let what = format!("8×8 is mostly within 2 dB of the best: at {close} of {points} points");
    targets.claim(&what, 2 * close > points);

    let gains = means[SMALLEST].iter().zip(mean(panels, of(SMALLEST, LEAST)));
    let gain = gains.map(|(most, least)| most.db - least.db).fold(f64::MIN, f64::max);
    let what = format!("effort hardly matters at 8×8: it gains up to {gain:.2} dB");
    targets.claim(&what, gain < NEGLIGIBLE_DB);
}

/// The claims about figures 3 and 4, for the least effort.
fn judge_leads(panels: &[Panel], receiver: Receiver, targets: &mut Targets) {
    let ours = |panel: &Panel| best(receiver(panel), LEAST);
    for (index, (name, _)) in panels[0].baselines.iter().enumerate() {
        let (won, points) = wins(panels, 0.0, ours, |panel| panel.baselines[index].1.clone());
        targets.claim(&format!("it beats `{name}`: at {won} of {points} points"), won == points);
    }
    // Figure 3c is of the first picture, and the claim ends at 9%.
    let lowest_rate = panels.iter().find(|panel| panel.packets == PACKETS[2]);
    let (won, points) = wins(lowest_rate, 0.0, ours, |panel| panel.pzw.1[..9].to_vec());
    let what = format!("it beats PZW at 0.21 bits a pixel: at {won} of {points} losses");
    targets.claim(&what, won == points);
}

/// The claim that the check tells a wrong guess with high probability.
fn judge_check(panels: &[Panel], receiver: Receiver, targets: &mut Targets) {
    for (size, side) in BLOCK_SIZES.iter().enumerate() {
        let sum = |part: fn(Tally) -> usize| {
            panels.iter().map(|panel| part(receiver(panel)[size].tally)).sum::<usize>() as f64
        };
        let accepted = 100.0 * sum(|tally| tally.accepted) / sum(|tally| tally.damaged);
        let wrong = 100.0 * sum(|tally| tally.wrong) / sum(|tally| tally.accepted);
        let what = format!(
            "accepted passes are right at {side}×{side}: {accepted:.1}% are accepted, {wrong:.3}% of them wrongly"
        );
        targets.claim(&what, wrong < 1.0);
    }
}
