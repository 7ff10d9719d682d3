//! Trains the nets of `ulp-context-mix`, and fits its visual tuning. The same pictures and options give the same files.

mod dissimilarity;
mod kernels;
mod mixer;
mod optimiser;
mod patches;
mod rate;
mod restorer;
mod score;
mod training_set;
mod weighting;

use std::{fs, path::PathBuf};

use anyhow::{Context, Result};
use clap::{Parser, Subcommand};
use ulp_context_mix::coder::{Coder, Tuning, weighting::VisualModel};

use crate::training_set::TrainingSet;

/// Trains the nets of ulp-context-mix, and fits its visual tuning.
#[derive(Parser)]
struct Options {
    /// A folder of colour photographs in PNG, at least 256 pixels a side. Every eighth is kept for `score`
    #[arg(long, value_name = "DIR")]
    images: PathBuf,
    /// The folder of the weight files
    #[arg(long, value_name = "DIR", default_value = "crates/context-mix/weights")]
    weights: PathBuf,
    /// Work on the nets of the visual tuning, starting from those of the other. Their files start with `visual-`
    #[arg(long)]
    visual: bool,
    /// Seeds every random choice
    #[arg(long, default_value_t = 1)]
    seed: u64,
    #[command(subcommand)]
    job: Job,
}

#[derive(Subcommand)]
enum Job {
    /// Writes mixer.bin. It shapes the probabilities, so new weights are a new format
    Mixer {
        /// The varied crops to take samples from
        #[arg(long, default_value_t = 600)]
        crops: usize,
        /// How often each sample is used
        #[arg(long, default_value_t = 8)]
        epochs: usize,
    },
    /// Writes restorer.bin. It shapes the decoded pictures, so new weights are a new format
    Restorer {
        /// The updates of the weights
        #[arg(long, default_value_t = 70_000)]
        steps: usize,
    },
    /// Prints the numbers of the visual tuning, for weighting.rs. New numbers are a new format
    Weighting {
        /// The updates of the numbers
        #[arg(long, default_value_t = 3000)]
        steps: usize,
    },
    /// Prints the mean PSNR and visible error of the pictures that training leaves out
    Score,
}

fn main() -> Result<()> {
    let Options { images, weights, visual, seed, job } = Options::parse();
    // The restorer learns the best estimates. Sharpening them is a later step.
    let unsharpened = VisualModel { sharpening: Default::default(), ..VisualModel::FITTED };
    let model = if matches!(job, Job::Score) { &VisualModel::FITTED } else { &unsharpened };
    let (tuning, prefix) =
        if visual { (Tuning::Visual(model), "visual-") } else { (Tuning::Psnr, "") };
    let [mixer, restorer] =
        ["mixer", "restorer"].map(|net| weights.join(format!("{prefix}{net}.bin")));
    let write = |path: PathBuf, file| {
        fs::write(&path, file).with_context(|| format!("writing {}", path.display()))
    };
    let read =
        |path: PathBuf| fs::read(&path).with_context(|| format!("reading {}", path.display()));
    let (set, rng) = (|| TrainingSet::for_training(&images), &mut ulp_testkit::rng(seed));
    match job {
        Job::Mixer { crops, epochs } => {
            write(mixer, mixer::train(tuning, &set()?, crops, epochs, rng))
        }
        Job::Restorer { steps } => write(restorer, restorer::train(tuning, &set()?, steps, rng)),
        Job::Weighting { steps } => {
            println!("{:.2?}", weighting::fit(&set()?, steps, rng)?);
            Ok(())
        }
        Job::Score => score::print(
            Coder::new(tuning, &read(mixer)?, &read(restorer)?),
            &training_set::left_out(&images)?,
        ),
    }
}
