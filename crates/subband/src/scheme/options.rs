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

/// How to send. A receiver needs to be told none of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Options {
    /// How finely protection may vary: by bit plane, unless set. A coarser grain is used where its shorter side
    /// information makes it better.
    pub grain: Grain,
    /// What to minimise: squared error, unless set.
    pub distortion: Distortion,
    /// The most packets that one erasure code may span, at least 2. Unless set, a code spans all.
    pub code_length: usize,
    /// Whether to use what arrives of subbands that cannot be decoded whole (section 3.4). They are then coded in
    /// slices that restart, which costs bytes. Off unless set.
    pub fragments: bool,
}

impl Options {
    /// Sets [`grain`](Self::grain).
    #[must_use]
    pub const fn with_grain(self, grain: Grain) -> Self {
        Self { grain, ..self }
    }

    /// Sets [`distortion`](Self::distortion).
    #[must_use]
    pub const fn with_distortion(self, distortion: Distortion) -> Self {
        Self { distortion, ..self }
    }

    /// Sets [`code_length`](Self::code_length).
    #[must_use]
    pub const fn with_code_length(self, code_length: usize) -> Self {
        Self { code_length, ..self }
    }

    /// Sets [`fragments`](Self::fragments).
    #[must_use]
    pub const fn with_fragments(self, fragments: bool) -> Self {
        Self { fragments, ..self }
    }
}

impl Default for Options {
    fn default() -> Self {
        let (grain, distortion) = Default::default();
        Self { grain, distortion, code_length: MAX_PACKETS, fragments: false }
    }
}
