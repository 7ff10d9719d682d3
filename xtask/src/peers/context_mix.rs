//! The program with both tunings of `context-mix` beside `opj_compress`, as whole processes, and how it grows with the picture.

use std::time::Duration;

use anyhow::Result;
use ulp::Picture;
use ulp_testkit::pictures::crop;

use super::settings::{BYTES, PICTURES, openjpeg_options};
use crate::{
    program::Bench,
    report::{Folders, Targets},
    timing::race,
};

const DECODE: &str = "ulp decode out.bin -o out.ppm";
const CODECS: [&str; 2] = ["context-mix", "visual"];

fn encode(file: &str, codec: &str, bytes: usize) -> String {
    format!("ulp encode {file} -o out.bin --codec {codec} --bytes {bytes}")
}

fn send(file: &str, codec: &str, packets: usize) -> String {
    format!("ulp send {file} -o out.ulp --codec {codec} --packets {packets}")
}

/// The best time of each command line.
fn times<const N: usize>(bench: &Bench, lines: [&str; N]) -> Result<[f64; N]> {
    let mut runs = lines.map(|line| move || bench.run(line));
    race(Duration::ZERO, runs.each_mut().map(|run| run as &mut dyn FnMut() -> Result<()>))
}

pub(crate) fn run(folders: &Folders, targets: &mut Targets) -> Result<()> {
    let bench = Bench::new()?;
    for name in PICTURES {
        time_picture(&bench, name, &folders.picture(&format!("{name}.png"))?, targets)?;
    }
    let picture = folders.picture(&format!("{}.png", PICTURES[2]))?;
    measure_growth(&bench, &picture, targets)?;
    time_twelve_megapixels(&bench, &picture, targets)
}

fn time_picture(bench: &Bench, name: &str, picture: &Picture, targets: &mut Targets) -> Result<()> {
    bench.put("in.ppm", picture)?;
    let compress = format!("opj_compress -i in.ppm -o out.j2k {}", openjpeg_options(picture));
    for codec in CODECS {
        let [encoding, decoding, theirs] =
            times(bench, [&encode("in.ppm", codec, BYTES), DECODE, &compress])?;
        targets.at_most(
            &format!("{name}, {codec}, encoding, time over opj_compress"),
            encoding / theirs,
            6.0,
        );
        targets.at_most(
            &format!("{name}, {codec}, decoding, time over opj_compress"),
            decoding / theirs,
            3.0,
        );
    }
    for codec in CODECS {
        let lines = [send("in.ppm", codec, 192), encode("in.ppm", codec, BYTES)];
        let [sending, encoding] = times(bench, [&lines[0], &lines[1]])?;
        let what = format!("{name}, {codec}, sending 192 packets, time over encoding");
        targets.at_most(&what, sending / encoding, 2.0);
    }
    Ok(())
}

/// The picture is repeated to 4000×3000.
fn time_twelve_megapixels(bench: &Bench, picture: &Picture, targets: &mut Targets) -> Result<()> {
    bench.put("huge.ppm", &crop(picture, 4000, 3000))?;
    let lines = CODECS.map(|codec| send("huge.ppm", codec, 64));
    let spiht = send("huge.ppm", "spiht-ac", 64);
    let [theirs, ours @ ..] = times(bench, [&spiht, &lines[0], &lines[1]])?;
    for ((codec, line), time) in CODECS.into_iter().zip(&lines).zip(ours) {
        let what = format!("{codec}, sending 12 megapixels in 64 packets");
        targets.at_most(&format!("{what}, time over spiht-ac"), time / theirs, 4.0);
        targets.at_most(
            &format!("{what}, peak bytes a pixel"),
            bench.peak_bytes(line)? / 12e6,
            30.0,
        );
    }
    Ok(())
}

/// Peak memory, and the time for the picture repeated twice each way.
fn measure_growth(bench: &Bench, picture: &Picture, targets: &mut Targets) -> Result<()> {
    bench.put("in.ppm", picture)?;
    let small = encode("in.ppm", CODECS[0], BYTES);
    let pixels = picture.shape().pixels() as f64;
    for (what, line) in [("encoding", small.as_str()), ("decoding", DECODE)] {
        targets.at_most(
            &format!("{what}, peak bytes a pixel"),
            bench.peak_bytes(line)? / pixels,
            96.0,
        );
    }
    bench.put("large.ppm", &crop(picture, 2 * picture.width(), 2 * picture.height()))?;
    let large = encode("large.ppm", CODECS[0], 4 * BYTES);
    let [once, four] = times(bench, [&small, &large])?;
    targets.at_most("encoding four times the pixels and bytes, time over once", four / once, 5.0);
    Ok(())
}
