use alloc::vec::Vec;
use core::fmt;

use crate::{Error, PACKET_BYTES, chain::CRC_BYTES, puncturing::PERIOD, trellis::TAIL_BITS};

/// A code rate 20/n: n bits are sent for every 20 bits of payload and CRC.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Rate(u8);

impl Rate {
    /// 20/60, the mother code.
    pub const STRONGEST: Self = Self(60);
    /// 20/22, the highest rate.
    pub const WEAKEST: Self = Self(22);

    /// The rate 20/`denominator`.
    ///
    /// # Errors
    /// The denominator is outside 22 to 60.
    pub fn new(denominator: usize) -> Result<Self, Error> {
        let known = Self::WEAKEST.denominator()..=Self::STRONGEST.denominator();
        known
            .contains(&denominator)
            .then_some(Self(denominator as u8))
            .ok_or(Error::Rate(denominator))
    }

    /// The rates that give different codes at this packet size, strongest first.
    ///
    /// A payload is whole bytes, so in short packets neighbouring rates can name the same code.
    ///
    /// # Errors
    /// The packet size is not in [`PACKET_BYTES`].
    pub fn family(packet_bytes: usize) -> Result<Vec<Self>, Error> {
        check_packet_bytes(packet_bytes)?;
        let mut rates: Vec<_> = (Self::WEAKEST.0..=Self::STRONGEST.0).rev().map(Self).collect();
        rates.dedup_by_key(|rate| rate.payload_bytes(packet_bytes));
        Ok(rates)
    }

    /// The n of 20/n.
    pub fn denominator(self) -> usize {
        self.0.into()
    }

    /// What a packet of a valid size holds besides the CRC, the tails and the parity.
    pub(crate) fn payload_bytes(self, packet_bytes: usize) -> usize {
        (packet_bytes - TAIL_BITS / 8) * PERIOD / self.denominator() - CRC_BYTES
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{PERIOD}/{}", self.0)
    }
}

pub(crate) fn check_packet_bytes(packet_bytes: usize) -> Result<(), Error> {
    PACKET_BYTES.contains(&packet_bytes).then_some(()).ok_or(Error::PacketSize(packet_bytes))
}
