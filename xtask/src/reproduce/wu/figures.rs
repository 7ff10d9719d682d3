//! Figures 2 to 4, for one picture and rate.

use anyhow::Result;
use ulp_cli::plot::Plot;

use super::{
    curves::{EFFORTS, Efforts, Line, Panel, best},
    settings::BLOCK_SIZES,
    trials::{CHANCES, Estimate},
};
use crate::report::Folders;

/// Prints the figures as tables, and draws them.
pub(super) fn report(panel: &Panel, folders: &Folders, picture: &str) -> Result<()> {
    let by_size = |sizes: &[Efforts], efforts: &[u8]| -> Vec<Line> {
        let lines = BLOCK_SIZES.iter().zip(sizes).flat_map(|(side, size)| {
            let names =
                efforts.iter().map(move |effort| format!("{side}×{side}, {effort} erasures"));
            names.zip(size.curves.clone())
        });
        lines.collect()
    };
    let best_of = |receiver: &str, sizes: &[Efforts], effort: usize| -> Line {
        (format!("{receiver}, {} erasures", EFFORTS[effort]), best(sizes, effort))
    };
    let ideal = [0, 1, 2].map(|effort| best_of("ideal check", &panel.ideal, effort));
    let real = [best_of("first match", &panel.first_match, 0), best_of("rivals", &panel.rivals, 0)];
    let pzw = std::slice::from_ref(&panel.pzw);
    let figures = [
        ("2-first-match", "Figure 2, first match", by_size(&panel.first_match, &EFFORTS)),
        ("2-ideal", "Figure 2, ideal check", by_size(&panel.ideal, &EFFORTS)),
        ("2-rivals", "Figure 2, keeping rivals", by_size(&panel.rivals, &EFFORTS[..1])),
        ("3", "Figure 3", [&real[..], &ideal, pzw].concat()),
        ("4", "Figure 4", [&real[..], &ideal[..1], &panel.baselines].concat()),
        ("as-sent", "With the header exposed", [&panel.as_sent[..], pzw].concat()),
    ];
    for (name, title, lines) in figures {
        let title = format!("{title}: {picture} in {} packets", panel.packets);
        println!("\n{title}: mean dB ± 95% margin at 1% to 10% loss");
        let mut plot = Plot::new(&title, "Packets lost (%)", "Mean PSNR (dB)");
        for (name, curve) in lines {
            print_row(&name, &curve);
            let points = CHANCES.into_iter().zip(curve);
            let points = points.map(|(chance, point)| (100.0 * chance, point.db, point.margin_db));
            plot.line_with_errors(&name, points);
        }
        folders.save(&format!("wu-figure-{name}-{picture}-{}", panel.packets), &plot)?;
    }
    Ok(())
}

pub(super) fn print_row(name: &str, curve: &[Estimate]) {
    let cells = curve.iter().map(|point| format!("{:.1}±{:.1}", point.db, point.margin_db));
    println!("{name:28}{}", cells.collect::<Vec<_>>().join(" "));
}
