//! The program with `context-mix` beside `opj_compress`, as whole processes, and how it grows with the picture.

use std::time::Duration;

use anyhow::Result;
use ulp_testkit::pictures::crop;

use super::settings::{BYTES, PICTURES, openjpeg_options};
use crate::{
    program::Bench,
    report::{Folders, Targets},
    timing::race,
};

const DECODE: &str = "ulp decode out.bin -o out.ppm";

fn encode(file: &str, bytes: usize) -> String {
    format!("ulp encode {file} -o out.bin --codec context-mix --bytes {bytes}")
}

pub(crate) fn run(folders: &Folders, targets: &mut Targets) -> Result<()> {
    let bench = Bench::new()?;
    let times = |[a, b, c]: [&str; 3]| {
        race(
            Duration::from_secs(3),
            [&mut || bench.run(a), &mut || bench.run(b), &mut || bench.run(c)],
        )
    };
    let small = encode("in.ppm", BYTES);
    for name in PICTURES {
        let picture = folders.picture(&format!("{name}.png"))?;
        bench.put("in.ppm", &picture)?;
        let compress = format!("opj_compress -i in.ppm -o out.j2k {}", openjpeg_options(&picture));
        let [encoding, decoding, theirs] = times([&small, DECODE, &compress])?;
        targets.at_most(
            &format!("{name}, encoding, time over opj_compress"),
            encoding / theirs,
            6.0,
        );
        targets.at_most(
            &format!("{name}, decoding, time over opj_compress"),
            decoding / theirs,
            4.0,
        );
    }

    // The last picture again, repeated twice each way.
    let picture = folders.picture(&format!("{}.png", PICTURES[2]))?;
    let pixels = picture.shape().pixels() as f64;
    for (what, line) in [("encoding", small.as_str()), ("decoding", DECODE)] {
        targets.at_most(
            &format!("{what}, peak bytes a pixel"),
            bench.peak_bytes(line)? / pixels,
            96.0,
        );
    }
    bench.put("large.ppm", &crop(&picture, 2 * picture.width(), 2 * picture.height()))?;
    let large = encode("large.ppm", 4 * BYTES);
    let [once, four] =
        race(Duration::ZERO, [&mut || bench.run(&small), &mut || bench.run(&large)])?;
    targets.at_most("encoding four times the pixels and bytes, time over once", four / once, 5.0);
    Ok(())
}
