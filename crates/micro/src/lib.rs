#![doc = include_str!("../README.md")]
#![cfg_attr(not(test), no_std)]
#![cfg_attr(docsrs, feature(doc_cfg))]

#[cfg(feature = "ground")]
extern crate alloc;

#[cfg_attr(not(feature = "unstable-training"), allow(unreachable_pub))]
mod codec;
mod error;
#[cfg(feature = "ground")]
mod ground;
mod input;
mod jpeg;
mod leb128;
mod packets;
mod plan;
mod raw;
mod ready;
mod sender;
mod transmission;

pub use error::Error;
#[cfg(feature = "unstable-training")]
#[doc(hidden)]
pub use ground::training;
#[cfg(feature = "ground")]
pub use ground::{Micro, plan_layers};
pub use input::{Input, ReadError, SliceInput};
pub use packets::header::Profile;
pub use plan::{Layer, Plan};
pub use raw::Pixels;
pub use ready::Link;
pub use sender::{Chroma, Sender};
pub use transmission::Transmission;
