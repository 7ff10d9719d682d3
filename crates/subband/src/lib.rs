#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;

mod analysis;
mod bands;
mod bisect;
mod planes;
mod progressive;
pub mod scheme;
mod tables;
mod varint;

pub use progressive::Subband;
pub use tables::{Table, Tables};
