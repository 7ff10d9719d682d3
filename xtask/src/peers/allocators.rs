//! The fast allocator beside the exact one, and the table allocator beside the coder that it serves.

use std::{hint::black_box, time::Duration};

use anyhow::Result;
use ulp_allocators::{
    Exact, Fast,
    tables::{Codes, Grain, allocate},
};
use ulp_channel_models::{Exponential, Gilbert};
use ulp_core::{Allocator, LossEstimator, Problem, ProgressiveSource, QualityCurve};
use ulp_raster::Picture;
use ulp_spiht::SpihtAc;
use ulp_subband::Tables;

use crate::{
    report::{Folders, Targets},
    timing::race,
};

const BUDGET: Duration = Duration::from_millis(500);

pub(crate) fn run(folders: &Folders, targets: &mut Targets) -> Result<()> {
    let picture = folders.picture("kodim23.png")?;
    let (packets, streams) = (192, 244);
    let curve = SpihtAc.encode(&picture, packets * streams)?.curve;
    let loss = Exponential::default().pmf(packets)?;
    let problem = Problem::new(&curve, &loss, streams)?;
    let [fast, exact] =
        race(BUDGET, [&mut || plan(&Fast, &problem), &mut || plan(&Exact::default(), &problem)])?;
    println!("{packets} × {streams}: fast {:.2} ms, exact {:.0} ms", fast * 1e3, exact * 1e3);
    targets.at_least("fast over exact, speed", exact / fast, 100.0);

    // No Kodak picture has 4.9 MB to give, so the curve is stretched to that length, with a step at every byte.
    let (loss, stretch) =
        (Exponential::default().pmf(4096)?, 4096 * 1200 / (packets * streams) + 1);
    let stretched = (0..=4096 * 1200).map(|bytes| {
        let [before, after] = [0, 1].map(|next| curve.at(bytes / stretch + next));
        before + (after - before) * (bytes % stretch) as f64 / stretch as f64
    });
    let curve = QualityCurve::from_every_byte(stretched.collect())?;
    let problem = Problem::new(&curve, &loss, 1200)?;
    let [large] = race(BUDGET, [&mut || plan(&Fast, &problem)])?;
    targets.at_most("fast at 4,096 × 1,200, seconds", large, 1.0);

    tables(&folders.picture("lena.pgm")?, targets)
}

fn plan(allocator: &dyn Allocator, problem: &Problem<'_>) -> Result<()> {
    black_box(allocator.allocate(problem)?);
    Ok(())
}

fn tables(picture: &Picture, targets: &mut Targets) -> Result<()> {
    let (packets, budget) = (64, 64 * 576);
    let (table, loss) =
        (Tables::new(picture, budget).squared, Gilbert::new(0.1, 0.6)?.pmf(packets)?);
    let mut code = || {
        black_box(Tables::new(picture, budget));
        Ok(())
    };
    let mut choose = || {
        black_box(allocate(&table.bands, &Codes::new(&loss), Grain::BitPlane, budget as f64)?);
        Ok(())
    };
    let [coding, choosing] = race(BUDGET, [&mut code, &mut choose])?;
    println!(
        "subband: coding {:.1} ms, allocation by bit plane {:.2} ms",
        coding * 1e3,
        choosing * 1e3
    );
    targets.at_most("allocation over coding, time", choosing / coding, 1.0);
    Ok(())
}
