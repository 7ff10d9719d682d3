//! Packets on a stream of bytes.
//!
//! `kiss` and `text` turn a stream into the bytes that it spells. `standard` finds the packets in those bytes by
//! their CRC, and `unmarked` finds packets that have none by where the frames end.

mod ax25;
mod decoded;
mod deframer;
mod foreign;
mod kind;
mod kiss;
mod monitor;
mod standard;
mod text;
mod unmarked;

pub use self::{
    ax25::{Ax25Address, Ax25AddressError, Ax25Header},
    deframer::{Boundaries, Deframer},
    foreign::ForeignFormat,
    kind::Framing,
};
