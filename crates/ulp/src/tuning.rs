use core::{fmt, str::FromStr};

use crate::UnknownName;

/// What a picture coder spends its bytes on. [`Codec::tuned`](crate::Codec::tuned) applies it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Tuning {
    /// The least squared error. Every codec has this tuning.
    #[default]
    Psnr,
    /// The best picture by eye: the choice for photographs. Only `context-mix` has this tuning, and a receiver of
    /// version 0.1.0 cannot decode it.
    Visual,
}

impl Tuning {
    /// Every tuning. The first is the default.
    pub const ALL: &[Self] = &[Self::Psnr, Self::Visual];

    /// Its name on the command line, such as `visual`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Psnr => "psnr",
            Self::Visual => "visual",
        }
    }
}

impl FromStr for Tuning {
    type Err = UnknownName;

    /// Finds a tuning by its [`name`](Self::name).
    fn from_str(name: &str) -> Result<Self, UnknownName> {
        UnknownName::look_up("tuning", name, Self::ALL.iter().map(|&known| (known.name(), known)))
    }
}

impl fmt::Display for Tuning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
