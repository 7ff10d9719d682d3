//! Mohr, Riskin and Ladner, *Unequal Loss Protection: Graceful Degradation of Image Quality over Packet Erasure
//! Channels Through Forward Error Correction*.

mod coders;
mod experiment;
mod figures;
mod table;

use anyhow::Result;
use ulp::{
    EncodeHints, Picture, Scheme,
    allocators::{Equal, Exact, Fast, HillClimb, Unprotected},
};

use self::experiment::{Experiment, Protection};
use self::table::{heading, percent, row};
use super::coder::Coder;
use crate::report::{Folders, Targets};

pub(crate) fn run(folders: &Folders, targets: &mut Targets) -> Result<()> {
    let picture = folders.picture("lena.pgm")?;
    coders::spiht(&picture, targets)?;
    coders::zerotrees(&picture, targets)?;
    for coder in [Coder::Papers, Coder::SpihtAc] {
        lena(&picture, coder, folders, targets)?;
        brain(&folders.picture("mri.pgm")?, coder, folders, targets)?;
    }
    Ok(())
}

/// Section V-A.
fn lena(picture: &Picture, coder: Coder, folders: &Folders, targets: &mut Targets) -> Result<()> {
    let mut experiment = Experiment::new(picture, coder, 137, 0.2)?;
    let ulp = experiment.protect(HillClimb::default())?;
    let elp = experiment.protect(Equal)?;
    let none = experiment.protect(Unprotected)?;
    let pzw = experiment.scheme(Scheme::Pzw)?;
    let [ulp_db, elp_db] = [&ulp, &elp].map(|protection| experiment.expected(&protection.real_db));

    heading(&format!("Lena with {coder}, 137 packets of 48 bytes, exponential:0.2"));
    row("expected PSNR of ULP, dB", "29.42", ulp_db);
    row("expected PSNR of ELP, dB", "28.94", elp_db);
    row("lead of ULP, dB", "0.48", ulp_db - elp_db);
    compare(&experiment, &ulp, &elp, ["", "", "0.66", "32", "80", "51", "12.5", "85.5"]);
    let assignment = ulp.plan.assignment();
    let data: Vec<usize> = assignment.data_counts().collect();
    row("packets that decode stream 1", "33", data[0]);
    row("data in stream 1, %", "24", percent(data[0] as f64 / 137.0));
    row("data in stream 47, %", "70", percent(data[46] as f64 / 137.0));
    row("code strengths", "23", assignment.layers().count());
    row("bytes of layer table", "0", ulp.plan.table_bytes());
    let ahead = |rival: &[f64]| rival.iter().zip(&ulp.real_db).take_while(|(a, b)| a > b).count();
    for (name, rival) in [("PZW", &pzw), ("unprotected SPIHT", &none.real_db)] {
        let what = format!("loss from which {name} is behind ULP, %");
        row(&what, "1-2", percent(experiment.share(ahead(rival))));
    }
    for loss in [30, 40, 50, 60] {
        row(&format!("ULP at {loss}% loss (figure 7), dB"), "", ulp.real_db[experiment.lost(loss)]);
    }

    println!("\n{:<20}{:>10}{:>10}{:>10}", "expected PSNR, dB", "planned", "sure", "real");
    let narrow = experiment.protect(HillClimb::new(1)?)?;
    let (fast, exact) = (experiment.protect(Fast)?, experiment.protect(Exact::default())?);
    for (name, protection) in [
        ("exact", &exact),
        ("fast", &fast),
        ("hill-climb, Q = 8", &ulp),
        ("hill-climb, Q = 1", &narrow),
        ("equal", &elp),
        ("none", &none),
    ] {
        let [sure, real] =
            [&protection.sure_db, &protection.real_db].map(|db| experiment.expected(db));
        println!("{name:<20}{:>10.3}{sure:>10.3}{real:>10.3}", protection.planned_db);
    }
    println!("{:<20}{:>30.3}", "pzw", experiment.expected(&pzw));

    leads_over_an_octave(picture, coder)?;
    let miss = (ulp.planned_db - experiment.expected(&ulp.sure_db)).abs();
    targets.at_most("Lena, the plan's expectation against real decodes in dB", miss, 0.05);
    targets.claim("Lena, ULP reaches the paper's 29.42 dB", ulp_db >= 29.42);
    targets.claim("Lena, ULP leads ELP by the paper's 0.48 dB", ulp_db - elp_db >= 0.475);
    if coder != Coder::Papers {
        targets.at_least("Lena, expected PSNR of hill-climb in dB", ulp_db, 29.42);
        targets.at_least("Lena, its lead over equal in dB", ulp_db - elp_db, 0.45);
        return leads_with_other_steps(&experiment, &elp);
    }

    let lines = [
        ("ULP", &ulp.real_db),
        ("ELP", &elp.real_db),
        ("PZW", &pzw),
        ("Unprotected", &none.real_db),
    ];
    folders.save("mohr-figure-6", &figures::against_loss("Lena, 137 packets", &lines))?;
    folders.save(
        "mohr-figure-8",
        &figures::data_shares(&[("hill-climb", &ulp), ("exact", &exact), ("equal", &elp)]),
    )?;
    folders.save("mohr-figure-9", &figures::against_arrivals(&lines[..2]))
}

/// How much the lead owes to the paper's number of packets.
fn leads_over_an_octave(picture: &Picture, coder: Coder) -> Result<()> {
    let mut leads = Vec::new();
    for packets in (97..=193).step_by(4) {
        let experiment = Experiment::new(picture, coder, packets, 0.2)?;
        leads.push(experiment.planned_db(HillClimb::default())? - experiment.planned_db(Equal)?);
    }
    leads.sort_by(f64::total_cmp);
    let (least, most) = (leads[0], leads[leads.len() - 1]);
    let mean = leads.iter().sum::<f64>() / leads.len() as f64;
    println!(
        "planned lead of ULP with 97 to 193 packets: {least:.2} to {most:.2} dB, mean {mean:.2}"
    );
    Ok(())
}

/// A sender suits its quantizer to unequal protection. This shows how much the lead owes to that.
fn leads_with_other_steps(experiment: &Experiment<'_>, elp: &Protection) -> Result<()> {
    let (plain, elp_bytes) = (EncodeHints::default(), elp.plan.prefix_len(usize::MAX));
    println!("\n{:<40}{:>10}{:>10}{:>20}", "with steps, dB", "ULP", "ELP", "lead with no loss");
    for (steps, hints) in [
        ("at powers of two, as in the paper", plain),
        ("that suit ELP", plain.likely_bytes(elp_bytes)),
    ] {
        let mut experiment = experiment.recoded(hints)?;
        let (ulp, elp) = (experiment.protect(HillClimb::default())?, experiment.protect(Equal)?);
        let [ulp_db, elp_db] = [&ulp, &elp].map(|plan| experiment.expected(&plan.real_db));
        let lossless = ulp.real_db[0] - elp.real_db[0];
        println!("{steps:<40}{ulp_db:>10.3}{elp_db:>10.3}{lossless:>20.2}");
    }
    Ok(())
}

/// Section V-B, on another brain than the paper's.
fn brain(picture: &Picture, coder: Coder, folders: &Folders, targets: &mut Targets) -> Result<()> {
    let mut experiment = Experiment::new(picture, coder, 174, 0.1)?;
    let ulp = experiment.protect(HillClimb::default())?;
    let elp = experiment.protect(Equal)?;
    let none = experiment.protect(Unprotected)?;
    let [ulp_db, elp_db] = [&ulp, &elp].map(|protection| experiment.expected(&protection.real_db));

    heading(&format!("Another brain with {coder}, 174 packets of 48 bytes, exponential:0.1"));
    row("expected PSNR of ULP, dB", "", ulp_db);
    row("expected PSNR of ELP, dB", "", elp_db);
    compare(&experiment, &ulp, &elp, ["36.02", "34.94", "1.08", "24", "", "33", "", "94"]);
    for loss in [10, 20, 30, 40] {
        row(
            &format!("ULP at {loss}% loss (figure 12), dB"),
            "",
            ulp.real_db[experiment.lost(loss)],
        );
    }

    let leads = ulp_db > elp_db && ulp.real_db[0] > elp.real_db[0];
    targets.check("Brain: hill-climb leads equal, with no loss and on average", leads);
    if coder != Coder::Papers {
        return leads_with_other_steps(&experiment, &elp);
    }
    let lines = [("ULP", &ulp.real_db), ("ELP", &elp.real_db), ("Unprotected", &none.real_db)];
    folders.save("mohr-figure-11", &figures::against_loss("Brain, 174 packets", &lines))
}

/// The paper's comparison of ULP with ELP over the range of losses, beside its own figures.
fn compare(experiment: &Experiment<'_>, ulp: &Protection, elp: &Protection, paper: [&str; 8]) {
    // Sure prefixes, as in the paper: the few bytes that luck adds would decide the near ties.
    let leads: Vec<f64> =
        ulp.sure_db.iter().zip(&elp.sure_db).map(|(ulp, elp)| ulp - elp).collect();
    let chance = |holds: fn(f64) -> bool| {
        experiment.expected(&leads.iter().map(|&lead| f64::from(holds(lead))).collect::<Vec<_>>())
    };
    let good = leads.iter().take_while(|&&lead| lead > 0.0).count().saturating_sub(1);
    let ours = [
        ("ULP with no loss, dB", ulp.sure_db[0]),
        ("ELP with no loss, dB", elp.sure_db[0]),
        ("lead of ULP with no loss, dB", leads[0]),
        ("ULP stays ahead up to a loss of, %", percent(experiment.share(good))),
        ("probability of such losses, %", percent(experiment.loss.cdf(good))),
        (
            "ELP fails above a loss of, %",
            percent(experiment.share(elp.plan.assignment().fec()[46])),
        ),
        ("probability that ELP is better, %", percent(chance(|lead| lead < 0.0))),
        ("probability that ULP is better, %", percent(chance(|lead| lead > 0.0))),
    ];
    for ((what, ours), paper) in ours.into_iter().zip(paper) {
        row(what, paper, ours);
    }
}
