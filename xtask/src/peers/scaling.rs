//! How the program's time and memory grow with the picture and with the capture.

use std::{fs, time::Duration};

use anyhow::Result;
use ulp_testkit::{pictures, random_bytes};

use crate::{
    program::Bench,
    report::{Folders, Targets},
    timing::race,
};

const BUDGET: Duration = Duration::from_secs(3);

pub(crate) fn run(folders: &Folders, targets: &mut Targets) -> Result<()> {
    let bench = Bench::new()?;
    let photo = folders.picture("kodim23.png")?;
    let mut at_most_13_times = |what: &str, [small, large]: [&str; 2]| {
        let [small, large] = race(BUDGET, [&mut || bench.run(small), &mut || bench.run(large)])?;
        targets.at_most(&format!("{what}, time over time"), large / small, 13.0);
        anyhow::Ok(())
    };

    // The picture is repeated, and its bytes grow with it.
    bench.put("1.ppm", &pictures::crop(&photo, 1536, 1024))?;
    bench.put("10.ppm", &pictures::crop(&photo, 1536 * 5 / 2, 1024 * 4))?;
    let send = [1, 10].map(|n| {
        format!(
            "ulp send {n}.ppm -o {n}.ulp --codec spiht-ac --packets 192 --packet-size {}",
            12 + 400 * n
        )
    });
    let receive = [1, 10].map(|n| format!("ulp receive {n}.ulp -o got.ppm"));
    at_most_13_times("sending ten times the pixels", [&send[0], &send[1]])?;
    at_most_13_times("receiving ten times the pixels", [&receive[0], &receive[1]])?;

    // Captures of many different pictures amid junk.
    bench.put("small.ppm", &pictures::crop(&photo, 160, 120))?;
    let mut capture = Vec::new();
    for number in 1..=300 {
        bench.run(&format!(
            "ulp send small.ppm -o one.ulp --codec spiht-ac --packets 32 --callsign N{number:03}"
        ))?;
        capture.extend([fs::read(bench.path("one.ulp"))?, random_bytes(8192, number)].concat());
        if number % 270 == 30 {
            fs::write(bench.path(&format!("{number}.capture")), &capture)?;
        }
    }
    at_most_13_times(
        "ten times the captured bytes",
        ["ulp receive 30.capture -o out/", "ulp receive 300.capture -o out/"],
    )?;

    for (what, line) in [("sending", &send[1]), ("receiving", &receive[1])] {
        let per_pixel = bench.peak_bytes(line)? / f64::from(1536 * 1024 * 10);
        targets.at_most(&format!("{what} 15.7 megapixels, peak bytes a pixel"), per_pixel, 40.0);
    }
    Ok(())
}
