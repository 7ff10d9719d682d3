//! Schemes as text.

use core::{fmt, str::FromStr};

use crate::{Error, Scheme, UnknownName};

/// How the turbo scheme is spelled, since it has no default for its link.
#[cfg(feature = "turbo")]
const TURBO_FORM: &str = "turbo:BIT_ERROR_RATE";

impl FromStr for Scheme {
    type Err = Error;

    /// `ulp`, `pzw`, `subband` or `interleave`, with default options; or `turbo` with its link's bit error rate, as in
    /// `turbo:0.05`.
    fn from_str(spelling: &str) -> Result<Self, Error> {
        #[cfg(feature = "turbo")]
        if let Some((name, rate)) = spelling.split_once(':')
            && name.trim().eq_ignore_ascii_case("turbo")
        {
            let refusal = "write turbo:BIT_ERROR_RATE, with a number such as 0.05";
            let rate = rate.trim().parse().map_err(|_| crate::ModelError::refused(refusal))?;
            return Ok(Self::Turbo(crate::Turbo::new(rate)?));
        }
        let choices = [
            ("ulp", Self::Ulp),
            #[cfg(feature = "spiht")]
            ("pzw", Self::Pzw),
            #[cfg(feature = "subband")]
            ("subband", Self::Subband(Default::default())),
            #[cfg(feature = "jpeg2000")]
            ("interleave", Self::Interleave(Default::default())),
            // This is here to be listed in the error. No spelling that gets this far matches it.
            #[cfg(feature = "turbo")]
            (TURBO_FORM, Self::Ulp),
        ];
        Ok(UnknownName::look_up("scheme", spelling, choices)?)
    }
}

/// The spelling that `FromStr` reads. The options of `subband` and `interleave` are left out.
impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            #[cfg(feature = "turbo")]
            Self::Turbo(link) => f.pad(&alloc::format!("turbo:{}", link.bit_error_rate())),
            _ => f.pad(self.name()),
        }
    }
}
