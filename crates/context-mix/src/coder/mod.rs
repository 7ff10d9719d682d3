//! The whole coder, for any net weights and either tuning.
//!
//! ```text
//!  picture ─ color ─ transform ─ weighting ─▶ quantizer
//!                                                │ bits
//!               ┌─────────── symbols ──────────▶ ▼
//!             scan ◀── state ──▶ context ─▶ mixer ─▶ model ◀─▶ range coder ◀─▶ codestream
//!                        │
//!  picture ◀─ color ─ transform ◀─▶ restorer
//! ```
//!
//! The scan visits the coefficients in an order that both sides know, and codes one binary symbol at a time. What the
//! symbols so far say is the coding state, from which any prefix's picture is made.

// The items are public for the training program alone.
#![allow(unreachable_pub, missing_debug_implementations, clippy::new_without_default)]

pub mod activity;
pub mod analysis;
mod checkpoints;
pub mod color;
pub mod context;
pub mod convolution;
mod decode;
mod encode;
pub mod header;
pub mod layout;
pub mod low_bands;
pub mod masking;
pub mod masking_map;
mod measurements;
mod medoids;
pub mod mixer;
mod model;
pub mod quantizer;
pub mod restorer;
pub mod scan;
mod stage;
pub mod state;
mod symbol_log;
pub mod synthesis;
pub mod view;
pub mod weight_file;
pub mod weighting;
mod winograd;

use fearless_simd::Level;

use self::weighting::VisualModel;

/// What the coder takes for error.
#[derive(Clone, Copy)]
pub enum Tuning<'a> {
    /// The squared error of the samples.
    Psnr,
    /// Squared error, weighted by how well the eye sees it.
    Visual(&'a VisualModel),
}

/// A tuning, its two weight files, and the vector instructions to run them with.
#[derive(Clone, Copy)]
pub struct Coder<'a> {
    pub tuning: Tuning<'a>,
    pub mixer: &'a [u8],
    pub restorer: &'a [u8],
    pub vectors: Level,
}

impl<'a> Coder<'a> {
    pub fn new(tuning: Tuning<'a>, mixer: &'a [u8], restorer: &'a [u8]) -> Self {
        Self { tuning, mixer, restorer, vectors: vector_level() }
    }

    /// Codec 5.
    pub fn psnr() -> Self {
        let mixer = include_bytes!("../../weights/mixer.bin");
        Self::new(Tuning::Psnr, mixer, include_bytes!("../../weights/restorer.bin"))
    }

    /// Codec 6.
    pub fn visual() -> Self {
        let mixer = include_bytes!("../../weights/visual-mixer.bin");
        let restorer = include_bytes!("../../weights/visual-restorer.bin");
        Self::new(Tuning::Visual(&VisualModel::FITTED), mixer, restorer)
    }
}

fn vector_level() -> Level {
    Level::try_detect().unwrap_or(Level::baseline())
}
