//! Figures 2 to 4, for one picture and rate.

use anyhow::Result;
use ulp_cli::plot::Plot;

use super::{
    curves::{EFFORTS, Efforts, Line, Panel, best},
    settings::BLOCK_SIZES,
    trials::CHANCES,
};
use crate::report::Folders;

/// Prints the figures as tables, and draws them.
pub(super) fn report(panel: &Panel, folders: &Folders, picture: &str) -> Result<()> {
    let by_size = |sizes: &[Efforts]| -> Vec<Line> {
        let lines = BLOCK_SIZES.iter().zip(sizes).flat_map(|(side, size)| {
            let names = EFFORTS.map(|effort| format!("{side}×{side}, {effort} erasures"));
            names.into_iter().zip(size.curves.clone())
        });
        lines.collect()
    };
    let best_of = |receiver: &str, sizes: &[Efforts], effort: usize| -> Line {
        (format!("{receiver}, {} erasures", EFFORTS[effort]), best(sizes, effort))
    };
    let paper = [0, 1, 2].map(|effort| best_of("first match", &panel.first_match, effort));
    let ours = [0, 1, 2].map(|effort| best_of("rivals", &panel.rivals, effort));
    let pzw = std::slice::from_ref(&panel.pzw);
    let figures = [
        ("2", "Figure 2, first match", by_size(&panel.first_match)),
        ("2-rivals", "Figure 2, keeping rivals", by_size(&panel.rivals)),
        ("3", "Figure 3", [&paper[..], &ours, pzw].concat()),
        ("4", "Figure 4", [&paper[..1], &ours[..1], &panel.baselines].concat()),
        ("as-sent", "With the header exposed", [&panel.as_sent[..], pzw].concat()),
    ];
    for (name, title, lines) in figures {
        let title = format!("{title}: {picture} in {} packets", panel.packets);
        println!("\n{title}: mean dB ± 95% margin at 1% to 10% loss");
        let mut plot = Plot::new(&title, "Packets lost (%)", "Mean PSNR (dB)");
        for (name, curve) in lines {
            let cells = curve.iter().map(|point| format!("{:.1}±{:.1}", point.db, point.margin_db));
            println!("{name:28}{}", cells.collect::<Vec<_>>().join(" "));
            let points = CHANCES.into_iter().zip(curve);
            let points = points.map(|(chance, point)| (100.0 * chance, point.db, point.margin_db));
            plot.line_with_errors(&name, points);
        }
        folders.save(&format!("wu-figure-{name}-{picture}-{}", panel.packets), &plot)?;
    }
    Ok(())
}
