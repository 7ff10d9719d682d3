#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;

mod binary_symmetric;
mod counts;
mod fourier;
mod markov;
mod model;
mod online;
mod sequence;
mod trace;
mod wrong_bits;

pub use binary_symmetric::BinarySymmetric;
pub use counts::{Binomial, Exponential, Poisson, Uniform, Zipf};
pub use markov::{Gilbert, GilbertElliott};
pub use model::Model;
pub use online::Online;
pub use trace::Trace;
use ulp_core::{Error, check_packets};
pub use wrong_bits::{MAX_REPAIRED_BIT_ERROR_RATE, WrongBits};

/// Passes a probability, or a share of the packets.
fn fraction(name: &'static str, value: f64) -> Result<f64, Error> {
    let error = Error::Parameter { name, value, allowed: "between 0 and 1, such as 0.2 for 20%" };
    // The absolute value turns −0 into 0.
    (0.0..=1.0).contains(&value).then_some(value.abs()).ok_or(error)
}
