#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;

mod analysis;
mod bands;
mod planes;
mod progressive;
pub mod scheme;
mod tables;
mod varint;

pub use progressive::Subband;
pub use tables::{Table, Tables};

/// The last number from `low` to `high` that passes a test, found by bisection. `low` is taken to pass.
fn last_passing(mut low: usize, mut high: usize, mut passes: impl FnMut(usize) -> bool) -> usize {
    while high > low {
        let middle = high - (high - low) / 2;
        (low, high) = if passes(middle) { (middle, high) } else { (low, middle - 1) };
    }
    low
}
