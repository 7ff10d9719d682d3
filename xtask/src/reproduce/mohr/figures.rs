//! The paper's plots. A line is a name and a PSNR for each number of lost packets.

use super::{experiment::Protection, table::percent};
use ulp_cli::plot::Plot;

/// Figures 6 and 11.
pub(super) fn against_loss(title: &str, lines: &[(&str, &Vec<f64>)]) -> Plot {
    let mut plot = Plot::new(title, "Packets lost, %", "PSNR, dB");
    for (name, psnr_db) in lines {
        let packets = (psnr_db.len() - 1) as f64;
        plot.line(
            name,
            (0..).zip(*psnr_db).map(|(lost, &db)| (percent(f64::from(lost) / packets), db)),
        );
    }
    plot
}

/// Figure 8.
pub(super) fn data_shares(lines: &[(&str, &Protection)]) -> Plot {
    let mut plot = Plot::new("Lena: data in each stream", "Stream", "Data, %");
    for (name, protection) in lines {
        let assignment = protection.plan.assignment();
        let shares =
            assignment.data_counts().map(|data| percent(data as f64 / assignment.packets() as f64));
        plot.line(name, (1..).map(f64::from).zip(shares));
    }
    plot
}

/// Figure 9.
pub(super) fn against_arrivals(lines: &[(&str, &Vec<f64>)]) -> Plot {
    let mut plot = Plot::new("Lena, as packets arrive", "Packets received", "PSNR, dB");
    for (name, psnr_db) in lines {
        plot.line(name, (0..).map(f64::from).zip(psnr_db.iter().rev().copied()));
    }
    plot
}
