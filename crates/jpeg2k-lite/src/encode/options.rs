use alloc::format;

use ulp_core::SourceError;
use ulp_raster::Shape;

use crate::{Result, Wavelet, block::Style};

/// With more levels, the exponent of the finest step for 16-bit samples would not fit its five bits.
const MAX_LEVELS: u8 = 10;
const MAX_COMMENT_BYTES: usize = 65_531;

/// The budget and the modes for [`encode`](crate::encode()).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use]
pub struct EncodeOptions<'a> {
    pub(super) max_bytes: usize,
    pub(super) wavelet: Option<Wavelet>,
    levels: Option<u8>,
    block_size: [usize; 2],
    pub(super) layers: u16,
    restart: bool,
    erterm: bool,
    pub(super) packed_headers: bool,
    pub(super) comment: Option<&'a str>,
}

/// No budget, and so the exact picture.
impl Default for EncodeOptions<'_> {
    fn default() -> Self {
        Self::new(usize::MAX)
    }
}

impl<'a> EncodeOptions<'a> {
    /// The best picture in at most `max_bytes` bytes: one layer, blocks of 64×64, and no modes.
    pub const fn new(max_bytes: usize) -> Self {
        Self {
            max_bytes,
            wavelet: None,
            levels: None,
            block_size: [64, 64],
            layers: 1,
            restart: false,
            erterm: false,
            packed_headers: false,
            comment: None,
        }
    }

    /// Fixes the wavelet. By default it is the reversible one if the exact picture fits, and else the irreversible.
    pub const fn wavelet(self, wavelet: Wavelet) -> Self {
        Self { wavelet: Some(wavelet), ..self }
    }

    /// Fixes the number of wavelet decompositions, from 0 to 10. By default it grows with the picture: 5 at 512×512.
    pub const fn levels(self, levels: u8) -> Self {
        Self { levels: Some(levels), ..self }
    }

    /// Sets the size of code blocks. Each side is 4, 8, 16, 32 or 64.
    pub const fn block_size(self, width: usize, height: usize) -> Self {
        Self { block_size: [width, height], ..self }
    }

    /// Sets the number of quality layers, from 1. Layer *k* of *n* ends near (*k*/*n*)² of the codestream.
    pub const fn layers(self, layers: u16) -> Self {
        Self { layers, ..self }
    }

    /// Sets the mode RESTART: each coding pass is a codeword of its own, with its length in the packet header.
    pub const fn restart(self, restart: bool) -> Self {
        Self { restart, ..self }
    }

    /// Sets the mode ERTERM: codewords end predictably, so that a decoder can detect damage.
    pub const fn erterm(self, erterm: bool) -> Self {
        Self { erterm, ..self }
    }

    /// Moves the packet headers into PPM segments of the main header.
    pub const fn packed_headers(self, packed_headers: bool) -> Self {
        Self { packed_headers, ..self }
    }

    /// Adds a COM segment of at most 65,531 bytes, which count against the budget.
    pub const fn comment(self, comment: &'a str) -> Self {
        Self { comment: Some(comment), ..self }
    }

    pub(super) fn check(&self) -> Result<()> {
        let [width, height] = self.block_size;
        let what = if !self.block_size.iter().all(|side| matches!(side, 4 | 8 | 16 | 32 | 64)) {
            format!("code blocks of {width}×{height}: each side must be 4, 8, 16, 32 or 64")
        } else if let Some(levels) = self.levels.filter(|&levels| levels > MAX_LEVELS) {
            format!("{levels} wavelet levels: use 0 to {MAX_LEVELS}")
        } else if self.layers == 0 {
            "0 layers: use 1 or more".into()
        } else if let Some(comment) =
            self.comment.filter(|comment| comment.len() > MAX_COMMENT_BYTES)
        {
            format!("a comment of {} bytes: use at most {MAX_COMMENT_BYTES}", comment.len())
        } else {
            return Ok(());
        };
        Err(SourceError::unsupported(what))
    }

    pub(super) fn levels_for(&self, shape: Shape) -> u8 {
        let longer_side_bits = shape.width().max(shape.height()).ilog2() as u8;
        self.levels.unwrap_or(longer_side_bits.saturating_sub(4).clamp(1, 8))
    }

    pub(super) fn block_exponents(&self) -> [u8; 2] {
        self.block_size.map(|side| side.ilog2() as u8)
    }

    pub(super) fn style(&self) -> Style {
        Style((u8::from(self.restart) * Style::RESTART) | (u8::from(self.erterm) * Style::ERTERM))
    }
}
