//! The coding of one code block, bit plane by bit plane (annex D).

mod contexts;
mod decoder;
mod encoder;
mod passes;

pub(crate) use contexts::Contexts;
pub(crate) use decoder::BlockDecoder;
pub(crate) use encoder::{BlockCode, BlockEncoder};
pub(crate) use passes::{Coder, Grid};

/// The most bit planes of a block: with the sign and a bit for the midpoint, they fill 32 bits.
pub(crate) const MAX_PLANES: u8 = 30;

/// The code-block style of table A.19.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Style(pub(crate) u8);

impl Style {
    pub(crate) const BYPASS: u8 = 0x01;
    pub(crate) const RESET: u8 = 0x02;
    pub(crate) const RESTART: u8 = 0x04;
    pub(crate) const CAUSAL: u8 = 0x08;
    pub(crate) const ERTERM: u8 = 0x10;
    pub(crate) const SEGMARK: u8 = 0x20;

    pub(crate) fn has(self, mode: u8) -> bool {
        self.0 & mode != 0
    }

    /// Whether a pass is stored as plain bits (table D.9).
    fn is_raw(self, pass: u8) -> bool {
        self.has(Self::BYPASS) && pass >= 10 && Pass::at(pass) != Pass::Cleanup
    }

    /// Whether the codeword is terminated after a pass (tables D.8 and D.9).
    pub(crate) fn ends_segment(self, pass: u8) -> bool {
        self.has(Self::RESTART) || self.is_raw(pass) != self.is_raw(pass + 1)
    }
}

/// The three passes over each bit plane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pass {
    Significance,
    Refinement,
    Cleanup,
}

impl Pass {
    /// The kind of a block's pass number `pass`. The first plane has a cleanup pass only.
    pub(crate) fn at(pass: u8) -> Self {
        [Self::Cleanup, Self::Significance, Self::Refinement][usize::from(pass % 3)]
    }

    /// The bit plane of pass number `pass` of a block with `planes` planes.
    fn plane(pass: u8, planes: u8) -> u8 {
        planes - 1 - pass.div_ceil(3)
    }

    /// The number of passes of a block with `planes` planes.
    pub(crate) fn count(planes: u8) -> u8 {
        (3 * planes).saturating_sub(2)
    }
}
