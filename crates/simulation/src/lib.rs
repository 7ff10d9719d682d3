#![doc = include_str!("../README.md")]

mod comparison;
mod damage;
mod score;
mod sweep;
mod trial;

pub use comparison::Comparison;
pub use damage::Damage;
pub use score::Score;
pub use sweep::Sweep;
pub use trial::Trial;
/// Why a simulation failed: it is always the sender, the receiver or a loss model that refused.
#[doc(no_inline)]
pub use ulp::Error;
