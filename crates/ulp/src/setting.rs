//! Which of a sender's settings each scheme reads.

use core::fmt;

use crate::Scheme;

/// A setting of a [`Sender`](crate::Sender) that some schemes have no use for.
///
/// | Scheme | Ignores |
/// |---|---|
/// | `ulp` | The rate allocator |
/// | `turbo` | The allocator, the loss model, the profile and the bit error rate, since it has its own |
/// | `subband`, `interleave` | The codec, both allocators, the objective and the bit error rate |
/// | `pzw` | The same, and the loss model |
///
/// A setting that is a promise to the receiver, such as a callsign, a note or a floor, is never ignored. A scheme
/// that cannot keep it refuses to send.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Setting {
    /// [`Sender::codec`](crate::Sender::codec).
    Codec,
    /// [`Sender::allocator`](crate::Sender::allocator).
    Allocator,
    /// [`Sender::rate_allocator`](crate::Sender::rate_allocator).
    RateAllocator,
    /// [`Sender::objective`](crate::Sender::objective).
    Objective,
    /// [`Sender::loss`](crate::Sender::loss).
    Loss,
    /// [`Sender::profile`](crate::Sender::profile).
    Profile,
    /// [`Sender::bit_error_rate`](crate::Sender::bit_error_rate).
    BitErrorRate,
}

impl Scheme {
    /// Whether this setting makes no difference to the scheme's packets.
    pub fn ignores(&self, setting: Setting) -> bool {
        use Setting::*;
        let ignored: &[Setting] = match self {
            Self::Ulp => &[RateAllocator],
            #[cfg(feature = "spiht")]
            Self::Pzw => &[Codec, Allocator, RateAllocator, Objective, Loss, BitErrorRate],
            #[cfg(feature = "subband")]
            Self::Subband(_) => &[Codec, Allocator, RateAllocator, Objective, BitErrorRate],
            #[cfg(feature = "jpeg2000")]
            Self::Interleave(_) => &[Codec, Allocator, RateAllocator, Objective, BitErrorRate],
            #[cfg(feature = "turbo")]
            Self::Turbo(_) => &[Allocator, Loss, Profile, BitErrorRate],
        };
        ignored.contains(&setting)
    }
}

/// The name of the sender's method, such as `codec`.
impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Codec => "codec",
            Self::Allocator => "allocator",
            Self::RateAllocator => "rate_allocator",
            Self::Objective => "objective",
            Self::Loss => "loss",
            Self::Profile => "profile",
            Self::BitErrorRate => "bit_error_rate",
        })
    }
}
