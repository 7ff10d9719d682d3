use super::{Grain, MAX_PACKETS};

/// The distortion whose expectation the sender minimises: section 4 of the paper.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Distortion {
    /// Squared error. Rare failures weigh heavily in it.
    #[default]
    Squared,
    /// The absolute error of the wavelet coefficients, which spends less on protection.
    Absolute,
    /// Squared error, leaving out the rarest 1% of losses.
    TrimmedSquared,
}

/// The choices of [`send`](super::send). A receiver needs to be told none of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Options {
    pub(super) grain: Grain,
    pub(super) distortion: Distortion,
    pub(super) code_length: usize,
    pub(super) fragments: bool,
}

/// Protection by bit plane, squared error, codes that span all packets, and no fragments.
impl Default for Options {
    fn default() -> Self {
        let (grain, distortion) = Default::default();
        Self { grain, distortion, code_length: MAX_PACKETS, fragments: false }
    }
}

impl Options {
    /// Sets how finely protection may vary. A coarser grain is used where its shorter side information makes it better.
    pub const fn grain(self, grain: Grain) -> Self {
        Self { grain, ..self }
    }

    /// Sets what to minimise.
    pub const fn distortion(self, distortion: Distortion) -> Self {
        Self { distortion, ..self }
    }

    /// Sets the most packets that one erasure code may span, at least 2.
    pub const fn code_length(self, code_length: usize) -> Self {
        Self { code_length, ..self }
    }

    /// Sets whether to use what arrives of subbands that cannot be decoded whole (section 3.4). They are then coded in
    /// slices that restart, which costs bytes.
    pub const fn fragments(self, fragments: bool) -> Self {
        Self { fragments, ..self }
    }
}
