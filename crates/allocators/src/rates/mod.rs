//! A channel code for each packet, on links that flip bits.
//!
//! Packets have a fixed size, so a stronger code leaves less payload, and decoding stops at the first packet that
//! fails. The model and the notation are those of Stankovic, Hamzaoui and Saupe, *Fast Algorithm for Optimal Error
//! Protection of Embedded Wavelet Codes*. Any family of codes will do: all that counts of each is its payload and
//! its probability of failing.
//!
//! ```text
//! packet 1   │ payload    │ parity        │     A strong code: if this packet fails, all is lost.
//! packet 2   │ payload    │ parity        │     Packets with the same code form a run.
//! packet 3   │ payload         │ parity   │
//! packet 4   │ payload           │ parity │     A weak code: only this packet depends on it.
//! ```
//!
//! | Allocator | Maximises | Time, for N packets and m codes |
//! |---|---|---|
//! | [`DynamicProgram`] | The expected bytes | N·m |
//! | [`FastOptimal`] | The same | m for each change of code |
//! | [`FewRates`] | The same, with at most k codes | k·N·m |
//! | [`LocalSearch`] | The expected quality, to a local optimum | N·m for each sweep |
//!
//! ```
//! use ulp_allocators::rates::{Code, Family, FastOptimal, RateAllocator, Run};
//!
//! let family = Family::new([Code::new(90, 0.0001), Code::new(100, 0.01)])?;
//! let plan = FastOptimal.allocate(&family, 64)?;
//!
//! // Only the last packets, with little behind them to lose, can risk the weaker code.
//! assert_eq!(plan.runs(), [Run { code: 0, packets: 54 }, Run { code: 1, packets: 10 }]);
//! assert!(family.expected_bytes(&plan) > 5750.0);
//! # Ok::<(), ulp_core::Error>(())
//! ```

mod built_in;
mod compact;
mod dynamic;
mod family;
mod fast;
mod few;
mod local;
mod plan;
#[cfg(test)]
mod tests;

use alloc::boxed::Box;

pub use built_in::BuiltInRateAllocator;
pub use dynamic::DynamicProgram;
pub use family::{Code, Family};
pub use fast::FastOptimal;
pub use few::FewRates;
pub use local::LocalSearch;
pub use plan::{RatePlan, Run};
use ulp_core::{Error, check_packets};

/// A way to choose a code for each packet.
pub trait RateAllocator {
    /// Plans this many packets with the family's codes.
    ///
    /// # Errors
    /// The count of packets is outside 1 to [`MAX_PACKETS`](ulp_core::MAX_PACKETS).
    fn allocate(&self, family: &Family, packets: usize) -> Result<RatePlan, Error>;
}

macro_rules! forward_rate_allocator {
    ($($pointer:ty),*) => {$(
        impl<T: RateAllocator + ?Sized> RateAllocator for $pointer {
            fn allocate(&self, family: &Family, packets: usize) -> Result<RatePlan, Error> {
                (**self).allocate(family, packets)
            }
        }
    )*};
}
forward_rate_allocator!(&T, Box<T>);
#[cfg(target_has_atomic = "ptr")]
forward_rate_allocator!(alloc::sync::Arc<T>);
