#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;

mod bits;
mod callsign;
mod error;
mod framing;
mod grid;
mod packet;
mod payloads;
mod plan;
mod table;

pub use callsign::Callsign;
pub use error::Error;
pub use framing::{
    Ax25Address, Ax25AddressError, Ax25Header, Boundaries, Deframer, ForeignFormat, Framing,
};
pub use packet::{Format, Label, Packet, Profile};
pub use payloads::{Message, Payloads};
pub use plan::{Packed, Plan};
pub use ulp_rs_erasure::Field;

/// The version of the packet format that this crate writes.
pub const FORMAT_VERSION: u8 = 1;

/// The smallest packet, header included.
pub const MIN_PACKET_BYTES: usize = 8;

/// The largest packet, header included: the most that a UDP datagram holds.
pub const MAX_PACKET_BYTES: usize = 65_507;
