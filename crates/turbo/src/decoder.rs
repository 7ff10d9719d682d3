//! Iterative decoding: turns received bits into likelihoods, runs rounds of a decoder, and decides when to stop.

use alloc::{vec, vec::Vec};
use core::fmt;

use fearless_simd::Level;

use crate::{Chain, Code, Error, check_length, oracle, trellis::Likelihoods, unpack, vector};

/// The largest log-likelihood ratio that a received bit is given. Any bit may be wrong, however sure its demodulator
/// is.
const MAX_LLR: f32 = 12.0;

/// An iterative MAP decoder for any [`Code`]. It keeps its working memory from packet to packet.
///
/// After each round it tests its best guess, and stops once that passes two checks: the CRC-32 must match, and
/// both encoders' parity, made again from the guess, must mostly agree with what was received. A wrong guess passes
/// the first once in 2³² times, and the second only if it is one of the few code words next to the true one.
#[derive(Clone)]
pub struct Decoder(Engine);

#[derive(Clone)]
enum Engine {
    Vector(vector::Engine),
    Oracle,
}

/// A packet that passed its checks.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decoded {
    /// The bytes that were sent.
    pub payload: Vec<u8>,
    /// The rounds that it took, from 1.
    pub rounds: usize,
    /// How many bits of the packet had arrived wrong.
    pub corrected_bits: usize,
}

impl Decoder {
    /// The rounds after which a packet is given up.
    pub const MAX_ROUNDS: usize = 20;

    /// The vector decoder. Its results are the same on every CPU.
    pub fn new() -> Self {
        Self(Engine::Vector(vector::Engine::new(Level::try_detect().unwrap_or(Level::baseline()))))
    }

    /// The textbook log-MAP decoder in double precision. It is far slower, and serves to check the other.
    pub fn oracle() -> Self {
        Self(Engine::Oracle)
    }

    /// Decodes a packet of hard bits. Success moves the chain on; `None` means that the packet is too damaged, was
    /// made with another code, or does not belong at this place.
    ///
    /// The link's bit error rate is not needed. The decoder assumes about the highest that the code can bear, which
    /// does no harm on a better link.
    ///
    /// # Errors
    /// The packet does not have the code's size.
    pub fn decode(
        &mut self,
        code: &Code,
        packet: &[u8],
        chain: &mut Chain,
    ) -> Result<Option<Decoded>, Error> {
        check_length("packet bytes", packet.len(), code.packet_bytes())?;
        let redundancy = 1.0 - code.steps() as f32 / code.puncturing().len() as f32;
        // This is about the highest bit error rate that a code with this much redundancy can correct.
        let flip = 0.28 * redundancy * redundancy;
        let bit_likelihoods = [[1.0 - flip, flip], [flip, 1.0 - flip]];
        let received: Vec<_> =
            unpack(packet).iter().map(|&bit| bit_likelihoods[usize::from(bit)]).collect();
        Ok(self.run(code, &received, chain))
    }

    /// As [`decode`](Self::decode), from ln(P(0) / P(1)) for each bit of the packet, the highest of each byte first.
    ///
    /// A value of 0 or NaN is a bit of which nothing is known. Values beyond ±12 count as ±12.
    ///
    /// # Errors
    /// There is not one value for each bit.
    pub fn decode_soft(
        &mut self,
        code: &Code,
        llrs: &[f32],
        chain: &mut Chain,
    ) -> Result<Option<Decoded>, Error> {
        check_length("soft values", llrs.len(), code.puncturing().len())?;
        let likelihoods = |&llr: &f32| {
            let odds = if llr.is_nan() { 1.0 } else { libm::expf(llr.clamp(-MAX_LLR, MAX_LLR)) };
            [odds / (1.0 + odds), 1.0 / (1.0 + odds)]
        };
        Ok(self.run(code, &llrs.iter().map(likelihoods).collect::<Vec<_>>(), chain))
    }

    fn run(&mut self, code: &Code, received: &[Likelihoods], chain: &mut Chain) -> Option<Decoded> {
        // Undo the puncturing. A bit that was not sent is as likely 0 as 1, and one that was sent twice counts twice.
        let mut mother = vec![[1.0; 2]; code.mother_bits()];
        for (&place, likelihoods) in code.puncturing().iter().zip(received) {
            let known = &mut mother[usize::from(place)];
            *known = [known[0] * likelihoods[0], known[1] * likelihoods[1]];
        }
        // After each round, test the decoder's block against the CRC and against the received bits.
        let mut accept = |(rounds, mut block): (usize, Vec<u8>)| {
            let (payload, crc) = block.split_at(code.payload_bytes());
            let next = chain.after(payload);
            if crc != next.crc() {
                return None;
            }
            let corrected_bits = corrections(code, &block, received)?;
            block.truncate(code.payload_bytes());
            *chain = next;
            Some(Decoded { payload: block, rounds, corrected_bits })
        };
        let rounds = 1..=Self::MAX_ROUNDS;
        match &mut self.0 {
            Engine::Vector(engine) => {
                rounds.zip(engine.hard_decisions(code, &mother)).find_map(&mut accept)
            }
            Engine::Oracle => {
                rounds.zip(oracle::hard_decisions(code, &mother)).find_map(&mut accept)
            }
        }
    }
}

/// How many received bits contradict the block, or `None` if it is too far from them to have been sent.
///
/// The encoders are recursive, so a guess that is no neighbour of the true block contradicts about half of the
/// parity of at least one of them. A packet that can be decoded at all has far fewer wrong bits than a third.
fn corrections(code: &Code, block: &[u8], received: &[Likelihoods]) -> Option<usize> {
    let mother = code.mother_word(block);
    let mut corrected_bits = 0;
    // The summed evidence for and against the block, from the input bits and from each encoder's parity.
    let mut evidence = [[0.0; 2]; 3];
    for (&place, likelihoods) in code.puncturing().iter().zip(received) {
        let place = usize::from(place);
        let bit = usize::from(mother[place]);
        let support = likelihoods[bit] - likelihoods[1 - bit];
        corrected_bits += usize::from(support < 0.0);
        evidence[code.origin(place)][usize::from(support < 0.0)] += support.abs();
    }
    evidence.iter().all(|[for_it, against]| *for_it >= 2.0 * against).then_some(corrected_bits)
}

impl Default for Decoder {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").field("oracle", &matches!(self.0, Engine::Oracle)).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Rate;

    #[test]
    fn a_wrong_block_is_refused_even_if_its_crc_should_match() {
        let code = Code::new(128, Rate::new(40).unwrap()).unwrap();
        let payload = ulp_testkit::random_bytes(code.payload_bytes(), 1);
        let mut packet = code.encode(&payload, &mut Chain::new()).unwrap();
        packet[50] ^= 0b1011;
        let likelihoods = |&bit: &u8| if bit == 0 { [0.9, 0.1] } else { [0.1, 0.9] };
        let received: Vec<_> = unpack(&packet).iter().map(likelihoods).collect();
        let with_crc = |payload: &[u8]| [payload, &Chain::new().after(payload).crc()].concat();
        assert_eq!(corrections(&code, &with_crc(&payload), &received), Some(3));
        for place in 0..payload.len() {
            let mut wrong = payload.clone();
            wrong[place] ^= 0x10;
            assert_eq!(corrections(&code, &with_crc(&wrong), &received), None);
        }
    }
}
