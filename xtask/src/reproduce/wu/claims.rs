//! The paper's claims, judged over all pictures and rates.

use ulp_jpeg2k_lite::interleave::study::Tally;

use super::{
    curves::{BlockCurves, Curve, EFFORTS, Panel},
    settings::BLOCK_SIZES,
    trials::chances,
};

/// Picks one of a block size's curves.
type Decoder = fn(&BlockCurves) -> &Curve;

const DECODERS: [(&str, Decoder); 6] = [
    ("10 erasures", |block| &block.rivals[0]),
    ("20, ideal check", |block| &block.ideal),
    ("10, few trials", |block| &block.rivals_few),
    ("15, few trials", |block| &block.rivals[1]),
    ("20, few trials", |block| &block.rivals[2]),
    ("10, few, first match", |block| &block.first_match),
];

pub(super) fn report(panels: &[Panel]) {
    let losses = 0..chances().count();
    let mean = |curve: &dyn Fn(&Panel) -> Curve| -> Vec<f64> {
        let curves: Vec<_> = panels.iter().map(curve).collect();
        losses
            .clone()
            .map(|loss| {
                curves.iter().map(|curve| curve[loss].db).sum::<f64>() / curves.len() as f64
            })
            .collect()
    };
    let print = |name: &str, means: &[f64]| {
        println!(
            "{name:28}{}",
            means.iter().map(|db| format!("{db:5.1}")).collect::<Vec<_>>().join(" ")
        );
    };
    let points = panels.len() * losses.len();
    let count =
        |margin_db: f64, ours: &dyn Fn(&Panel) -> Curve, theirs: &dyn Fn(&Panel) -> Curve| {
            let pairs = panels.iter().flat_map(|panel| ours(panel).into_iter().zip(theirs(panel)));
            pairs.filter(|(ours, theirs)| ours.db > theirs.db + margin_db).count()
        };

    println!("\nMean dB over all pictures and rates at 1% to 10% loss, with the header intact");
    for (name, decoder) in DECODERS {
        let means = [0, 1, 2].map(|size| mean(&|panel| decoder(&panel.blocks[size]).clone()));
        BLOCK_SIZES
            .iter()
            .zip(&means)
            .for_each(|(side, means)| print(&format!("{side}×{side}, {name}"), means));
        let best_at =
            |loss: usize| (0..3).max_by(|&a, &b| means[a][loss].total_cmp(&means[b][loss]));
        let best: Vec<_> =
            losses.clone().filter_map(best_at).map(|size| BLOCK_SIZES[size]).collect();
        let close =
            count(-2.0, &|panel| decoder(&panel.blocks[2]).clone(), &|panel| panel.best(decoder));
        println!(
            "  best size {best:?}; 8×8 is within 2 dB of the best at {close} of {points} points"
        );
    }

    println!(
        "\nThe same for the baselines and for whole schemes, and the points at which Wu's scheme is better"
    );
    let others =
        |panel: &Panel| panel.baselines.iter().chain(&panel.as_sent).cloned().collect::<Vec<_>>();
    for (index, (name, _)) in others(&panels[0]).iter().enumerate() {
        let theirs = |panel: &Panel| others(panel).swap_remove(index).1;
        print(name, &mean(&theirs));
        let intact = count(0.0, &|panel| panel.best(DECODERS[0].1), &theirs);
        let [twice, coded] =
            [0, 1].map(|ours| count(0.0, &|panel| panel.as_sent[ours].1.clone(), &theirs));
        println!(
            "  of {points}: {intact} with the header intact, {twice} with it twice, {coded} with Reed–Solomon"
        );
    }
    report_wrong_passes(panels);
}

fn report_wrong_passes(panels: &[Panel]) {
    println!(
        "\nPasses with erasures, at up to {} a pass: the share accepted, and of those the share wrong",
        EFFORTS[0]
    );
    for (size, side) in BLOCK_SIZES.iter().enumerate() {
        let shares = |tally: fn(&BlockCurves) -> Tally| {
            let sum = |part: fn(Tally) -> usize| {
                panels.iter().map(|panel| part(tally(&panel.blocks[size]))).sum::<usize>()
            };
            let [damaged, accepted, wrong] =
                [sum(|t| t.damaged), sum(|t| t.accepted), sum(|t| t.wrong)].map(|n| n as f64);
            format!("{:.1}% and {:.3}%", 100.0 * accepted / damaged, 100.0 * wrong / accepted)
        };
        let (rivals, first) =
            (shares(|block| block.rivals_tally), shares(|block| block.first_match_tally));
        println!("{side}×{side}: keeping rivals {rivals}; taking the first match {first}");
    }
}
