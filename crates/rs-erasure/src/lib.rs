#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;

mod arithmetic;
mod code;
mod corrector;
mod encoder;
mod error;
mod field;
mod gf256;
mod gf65536;
mod lagrange;

pub use code::{Code, correct, decode, encode};
pub use corrector::{Correction, Corrector};
pub use error::Error;
pub use field::Field;
pub use ulp_core::Layer;
