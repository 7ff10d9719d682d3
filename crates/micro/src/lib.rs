#![doc = include_str!("../README.md")]
#![cfg_attr(not(test), no_std)]

#[cfg(feature = "ground")]
extern crate alloc;

#[cfg_attr(not(feature = "unstable-training"), allow(unreachable_pub))]
mod codec;
mod error;
#[cfg(feature = "ground")]
mod ground;
mod wire;

pub use error::Error;
#[cfg(feature = "ground")]
pub use ground::Micro;
#[cfg(feature = "unstable-training")]
#[doc(hidden)]
pub use ground::training;
