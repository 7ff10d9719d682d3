#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;

mod geometry;
mod lifting;
mod rows;
mod transform;

pub use geometry::{Orientation, Pyramid, Subband};
