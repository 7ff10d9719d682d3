//! The program with `spiht-ac` beside OpenJPEG's, as whole processes.

use std::time::Duration;

use anyhow::Result;

use super::settings::{BYTES, PICTURES, openjpeg_options};
use crate::{
    program::Bench,
    report::{Folders, Targets},
    timing::race,
};

const BUDGET: Duration = Duration::from_secs(2);

pub(crate) fn run(folders: &Folders, targets: &mut Targets) -> Result<()> {
    let bench = Bench::new()?;
    let faster = |ours: &str, theirs: &str| {
        race(BUDGET, [&mut || bench.run(ours), &mut || bench.run(theirs)])
            .map(|[ours, theirs]| theirs / ours)
    };
    for name in PICTURES {
        let picture = folders.picture(&format!("{name}.png"))?;
        bench.put("in.ppm", &picture)?;
        let encode =
            |bytes: usize| format!("ulp encode in.ppm -o out.bin --codec spiht-ac --bytes {bytes}");

        let compress = format!("opj_compress -i in.ppm -o out.j2k {}", openjpeg_options(&picture));
        targets.at_least(
            &format!("{name}, encoding, speed over opj_compress"),
            faster(&encode(BYTES), &compress)?,
            4.0,
        );
        let decoding =
            faster("ulp decode out.bin -o ours.ppm", "opj_decompress -i out.j2k -o theirs.ppm")?;
        targets.at_least(&format!("{name}, decoding, speed over opj_decompress"), decoding, 1.5);
        let sending = faster(
            "ulp send in.ppm -o out.ulp --codec spiht-ac --packets 192",
            &encode(192 * 244),
        )?;
        targets.at_least(&format!("{name}, sending, speed over encoding"), sending, 0.75);
    }
    Ok(())
}
