#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;

mod chain;
mod code;
mod decoder;
mod interleaver;
mod measured;
mod oracle;
mod puncturing;
mod rate;
mod trellis;
mod vector;

pub use chain::Chain;
pub use code::Code;
pub use decoder::{Decoded, Decoder};
pub use measured::{ErrorRate, MAX_BIT_ERROR_RATE, error_rates};
pub use rate::Rate;

/// The sizes of a packet in bytes: 512, 1,024 and 2,048 bits.
pub const PACKET_BYTES: &[usize] = &[64, 128, 256];

/// Why a request was refused. A packet that is too noisy to decode is not an error.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A packet size that is not in [`PACKET_BYTES`].
    #[error("a turbo packet cannot have {0} bytes: use a packet size of 64, 128 or 256")]
    PacketSize(usize),
    /// The denominator of a rate that is not in the family.
    #[error("there is no turbo code of rate 20/{0}: use 20/60 to 20/22")]
    Rate(usize),
    /// A bit error rate outside the measured range.
    #[error(
        "the turbo codes were not measured at a bit error rate of {0}: use 0 to {MAX_BIT_ERROR_RATE}"
    )]
    BitErrorRate(f64),
    /// A payload or a packet of the wrong length.
    #[error("{found} {unit} were given, but the code takes {needed}")]
    Length {
        /// What is counted.
        unit: &'static str,
        /// How many were given.
        found: usize,
        /// How many the code takes.
        needed: usize,
    },
}

fn check_length(unit: &'static str, found: usize, needed: usize) -> Result<(), Error> {
    (found == needed).then_some(()).ok_or(Error::Length { unit, found, needed })
}

/// The bits of some bytes, the highest of each byte first.
fn unpack(bytes: &[u8]) -> alloc::vec::Vec<u8> {
    let mut bits = alloc::vec![[0; 8]; bytes.len()];
    for (bits, byte) in bits.iter_mut().zip(bytes) {
        *bits = core::array::from_fn(|place| byte >> (7 - place) & 1);
    }
    bits.into_flattened()
}

/// The inverse of [`unpack`], for items that each stand for a bit.
#[inline(always)]
fn pack<T>(items: &[T], bit: impl Fn(&T) -> u8) -> alloc::vec::Vec<u8> {
    let byte = |items: &[T; 8]| items.iter().fold(0, |byte, item| byte << 1 | bit(item));
    items.as_chunks().0.iter().map(byte).collect()
}
