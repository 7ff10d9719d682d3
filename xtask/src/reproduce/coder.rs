//! The source coders with which the papers on SPIHT are repeated.

use std::{fmt, sync::Arc};

use ulp::{Codec, Picture, ProgressiveSource};
use ulp_spiht::training::Untrained;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Coder {
    /// SPIHT with arithmetic coding, and with nothing that was fitted to pictures.
    Papers,
    SpihtAc,
    ContextMix,
}

impl Coder {
    pub(super) fn source(self) -> Arc<dyn ProgressiveSource<Item = Picture> + Send + Sync> {
        match self {
            Self::Papers => Arc::new(Untrained),
            Self::SpihtAc => Arc::new(Codec::SPIHT_AC),
            Self::ContextMix => Arc::new(Codec::CONTEXT_MIX),
        }
    }
}

impl fmt::Display for Coder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Papers => "untrained SPIHT",
            Self::SpihtAc => Codec::SPIHT_AC.name(),
            Self::ContextMix => Codec::CONTEXT_MIX.name(),
        })
    }
}
