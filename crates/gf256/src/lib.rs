#![doc = include_str!("../README.md")]
#![no_std]

mod dispatch;
mod element;
pub mod fft;
#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
mod gfni;
mod lanes;
mod matrix;
mod slices;
#[cfg(test)]
mod tests;

pub use element::Gf256;
pub use matrix::mul_matrix;
pub use slices::{add, mul, mul_add};
