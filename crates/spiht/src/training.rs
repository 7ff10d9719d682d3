//! Fits the priors, and rewrites `priors.rs`. New priors are a new format.
//!
//! `ULP_TRAINING=DIR cargo test --release -p ulp-spiht --lib -- --ignored`, with a folder of photographs.

extern crate std;

use std::{env, format, fs, string::String, vec, vec::Vec};

use ulp_raster::{Color, Picture, Shape};
use ulp_testkit::pictures;

use crate::{contexts::CONTEXTS, forest::Forest, model::Model, priors, pzw, stream};

/// Bits a pixel in each round. Only the rounds after the first count towards the result.
const ROUNDS: [f64; 5] = [1.0, 0.2, 0.8, 0.1, 0.4];

fn grey(picture: &Picture) -> Picture {
    let shape = Shape::new(picture.width(), picture.height(), Color::Grey, 8).unwrap();
    let planes = picture.shape().planes();
    pictures::from_fn(shape, |_, x, y| {
        let samples = (0..planes).map(|plane| picture.plane(plane)[y * shape.width() + x]);
        (samples.sum::<u16>() + planes as u16 / 2) / planes as u16
    })
}

/// The mean of the probabilities that one model has after each picture, as it learns from all in turn.
fn fit(pictures: &[Picture], code: impl Fn(&Picture, usize, &mut Model)) -> Vec<u8> {
    let mut model = Model::adaptive(&[]);
    let (mut sums, mut count) = (vec![0.0; CONTEXTS], 0.0);
    for (round, bits) in ROUNDS.into_iter().enumerate() {
        for picture in pictures {
            code(picture, (bits * picture.shape().pixels() as f64 / 8.0) as usize, &mut model);
            if round > 0 {
                sums.iter_mut()
                    .zip(*model.bits)
                    .for_each(|(sum, bit)| *sum += f64::from(bit.probability()));
                count += 1.0;
            }
        }
    }
    sums.iter().map(|sum| (sum / count / 256.0).round().clamp(1.0, 255.0) as u8).collect()
}

fn constant(name: &str, about: &str, priors: &[u8]) -> String {
    let row = |row: &[u8]| row.iter().map(|prior| format!("{prior:4},")).collect::<String>();
    let rows: String = priors.chunks(24).map(|priors| format!("{}\n", row(priors))).collect();
    format!("\n/// {about}\n#[rustfmt::skip]\npub(crate) const {name}: &[u8] = &[\n{rows}];\n")
}

#[test]
#[ignore = "needs a folder of photographs, and rewrites priors.rs"]
fn train() {
    let folder = env::var("ULP_TRAINING").expect("ULP_TRAINING names a folder of photographs");
    let mut paths: Vec<_> =
        fs::read_dir(folder).unwrap().map(|file| file.unwrap().path()).collect();
    paths.sort();
    let photographs = paths.iter().map(|path| pictures::load(path).unwrap());
    let pictures: Vec<_> = photographs.flat_map(|picture| [grey(&picture), picture]).collect();

    let whole = fit(&pictures, |picture, bytes, model| {
        stream::encode(picture, bytes, Default::default(), model).unwrap();
    });
    let packets = fit(&pictures, |picture, bytes, model| {
        let packets = bytes.div_ceil(128);
        let forest = Forest::new(picture.shape(), pzw::deepest_levels(picture.shape(), packets));
        pzw::pack(picture, &forest, packets, 64, model);
    });
    let source = [
        "//! Each context's first probability of a 1, in units of 2⁻⁸. Written by `training.rs`.\n",
        &constant("STREAM", "For a whole picture in one stream.", &whole),
        &constant("PACKETS", "For trees that cannot see their neighbours.", &packets),
    ];
    fs::write(concat!(env!("CARGO_MANIFEST_DIR"), "/src/priors.rs"), source.concat()).unwrap();
}

#[test]
fn every_context_has_a_prior() {
    assert_eq!([priors::STREAM.len(), priors::PACKETS.len()], [CONTEXTS; 2]);
}
