#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;

mod callsign;
mod error;
mod framing;
mod grid;
mod message;
mod packet;
mod payloads;
mod plan;
mod repair;
mod table;

pub use callsign::Callsign;
pub use error::Error;
pub use framing::{
    Ax25Address, Ax25AddressError, Ax25Header, Boundaries, Deframer, ForeignFormat, Framing,
};
pub use message::Message;
pub use packet::{Format, Label, Packet, Profile};
pub use payloads::{Fit, Payloads};
pub use plan::{Packed, Plan};
pub use repair::{DamagedPackets, PacketState, Repair, Strays};
pub use ulp_rs_erasure::Field;

/// The version of the packet format that this crate writes.
pub const FORMAT_VERSION: u8 = 1;

/// The smallest packet, header included.
pub const MIN_PACKET_BYTES: usize = 8;

/// The largest packet, header included: the most that a UDP datagram holds.
pub const MAX_PACKET_BYTES: usize = 65_507;
