//! A link that loses a tenth of the packets and flips bits in the rest, and the receiver at its end.

use anyhow::Result;
use rand::{Rng, RngExt};
use ulp::{
    Receiver,
    loss::BinarySymmetric,
    packer::{Boundaries, Deframer, Framing},
};

pub(super) const LOSS: f64 = 0.1;
const BURST_BITS: usize = 16;

/// How the wrong bits fall.
#[derive(Clone, Copy, Debug)]
pub(super) enum Noise {
    /// Each bit flips with this probability.
    Independent(f64),
    /// Runs of 16 bits flip, and hit as many bytes as independent errors at this rate would.
    Bursts(f64),
}

impl Noise {
    fn flip(self, packet: &mut [u8], rng: &mut impl Rng) -> Result<()> {
        match self {
            Self::Independent(rate) => _ = BinarySymmetric::new(rate)?.flip(packet, rng),
            Self::Bursts(rate) => {
                // A byte is spared if no burst starts in its own 8 bits or in the 15 before them.
                let starts_a_bit = 1.0 - (1.0 - rate).powf(8.0 / (BURST_BITS + 7) as f64);
                let mut starts = vec![0; packet.len() + BURST_BITS / 8];
                BinarySymmetric::new(starts_a_bit)?.flip(&mut starts, rng);
                let is_start = |&bit: &usize| starts[bit / 8] << (bit % 8) & 0x80 != 0;
                for end in (0..8 * starts.len()).filter(is_start) {
                    for bit in end.saturating_sub(BURST_BITS)..end.min(8 * packet.len()) {
                        packet[bit / 8] ^= 0x80 >> (bit % 8);
                    }
                }
            }
        }
        Ok(())
    }
}

/// The packets that arrive. The losses are drawn first, so one seed loses the same packets under any noise.
pub(super) fn carry(sent: &[Vec<u8>], noise: Noise, rng: &mut impl Rng) -> Result<Vec<Vec<u8>>> {
    let mut heard: Vec<_> = sent.iter().filter(|_| !rng.random_bool(LOSS)).cloned().collect();
    heard.iter_mut().try_for_each(|packet| noise.flip(packet, rng))?;
    Ok(heard)
}

/// Finds the packets in a raw capture, as `ulp receive` does with no option.
pub(super) fn find_packets(capture: &[u8]) -> Vec<Vec<u8>> {
    let mut found = Vec::new();
    let mut deframer = Deframer::new(Framing::Auto, Boundaries::Standard).keep_damaged(true);
    deframer.push(capture, |packet| found.push(packet.to_vec()));
    deframer.flush(|packet| found.push(packet.to_vec()));
    found
}

pub(super) fn receive(packets: &[Vec<u8>], repair: bool) -> Receiver {
    let mut receiver = Receiver::new().repair(repair);
    // Junk can pass as a packet of an unknown version, which is refused and harms nothing.
    packets.iter().for_each(|packet| _ = receiver.push(packet));
    receiver
}
