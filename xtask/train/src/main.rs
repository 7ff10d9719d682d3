//! Trains the two nets of `ulp-context-mix`. The same pictures and options give the same files.

extern crate alloc;

// The library's own code makes the samples, and so its internals need not be public.
#[path = "../../../crates/context-mix/src/coder/mod.rs"]
mod coder;
mod kernels;
mod lessons;
mod mixer;
mod optimiser;
mod patches;
mod restorer;
mod score;

use std::{fs, path::PathBuf};

use anyhow::{Context, Result};
use clap::{Parser, Subcommand};

use crate::{coder::Coder, lessons::Library};

/// Trains the two nets of ulp-context-mix.
#[derive(Parser)]
struct Options {
    /// A folder of colour photographs in PNG, at least 256 pixels a side. Every eighth is kept for `score`
    #[arg(long, value_name = "DIR")]
    images: PathBuf,
    /// The folder of the weight files
    #[arg(long, value_name = "DIR", default_value = "crates/context-mix/weights")]
    weights: PathBuf,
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
        lessons: usize,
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
    /// Prints the mean PSNR of the pictures that training leaves out
    Score,
}

fn main() -> Result<()> {
    let Options { images, weights, seed, job } = Options::parse();
    let [mixer, restorer] = ["mixer.bin", "restorer.bin"].map(|name| weights.join(name));
    let rng = &mut ulp_testkit::rng(seed);
    let (path, file) = match job {
        Job::Mixer { lessons, epochs } => {
            (mixer, mixer::train(&Library::for_training(&images)?, lessons, epochs, rng))
        }
        Job::Restorer { steps } => {
            (restorer, restorer::train(&Library::for_training(&images)?, steps, rng))
        }
        Job::Score => {
            let read = |path: PathBuf| {
                fs::read(&path).with_context(|| format!("reading {}", path.display()))
            };
            return score::print(
                Coder::new(&read(mixer)?, &read(restorer)?),
                &lessons::left_out(&images)?,
            );
        }
    };
    fs::write(&path, file).with_context(|| format!("writing {}", path.display()))
}
