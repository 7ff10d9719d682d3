//! Our speed beside that of other implementations, measured in one run on one thread.

mod allocators;
mod context_mix;
mod erasure;
mod jpeg2000;
mod scaling;
mod settings;
mod spiht;
mod turbo;
mod unpacking;

use anyhow::Result;

use crate::report::{Folders, Targets};

/// What to compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Comparison {
    /// The fast allocator, with the exact one, and the table allocator, with the subband coder
    Allocators,
    /// The program with context-mix, with OpenJPEG's
    ContextMix,
    /// Erasure coding, with ISA-L and reed-solomon-simd
    Erasure,
    /// JPEG 2000, with OpenJPEG, and the search for erased bits, with brute force
    Jpeg2000,
    /// Turbo decoding, with IT++, and the fast rate allocator, with the dynamic program
    Turbo,
    /// The program with spiht-ac, with OpenJPEG's
    Spiht,
    /// Ten times the pixels and ten times the capture, with once
    Scaling,
    /// Unpacking, with reed-solomon-simd for each layer, and the wavelet, with a copy
    Unpacking,
}

#[derive(clap::Args, Debug)]
pub(crate) struct Peers {
    /// Make only this comparison
    only: Option<Comparison>,
    #[command(flatten)]
    folders: Folders,
}

impl Peers {
    pub(crate) fn run(&self) -> Result<()> {
        let all = clap::ValueEnum::value_variants();
        let mut targets = Targets::default();
        for comparison in self.only.as_ref().map_or(all, std::slice::from_ref) {
            let run = match comparison {
                Comparison::Allocators => allocators::run,
                Comparison::ContextMix => context_mix::run,
                Comparison::Erasure => erasure::run,
                Comparison::Jpeg2000 => jpeg2000::run,
                Comparison::Turbo => turbo::run,
                Comparison::Spiht => spiht::run,
                Comparison::Scaling => scaling::run,
                Comparison::Unpacking => unpacking::run,
            };
            run(&self.folders, &mut targets)?;
        }
        targets.finish()
    }
}
