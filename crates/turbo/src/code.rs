use alloc::{vec, vec::Vec};
use core::fmt;

use crate::{
    Chain, Error, Rate,
    chain::CRC_BYTES,
    check_length,
    interleaver::interleaver,
    pack,
    puncturing::puncturing,
    rate::check_packet_bytes,
    trellis::{self, TAIL_BITS},
    unpack,
};

/// One turbo code: a packet size and a rate. Making it builds its interleaver, so keep it for the next packet.
#[derive(Clone)]
pub struct Code {
    rate: Rate,
    interleaver: Vec<u16>,
    puncturing: Vec<u16>,
}

impl Code {
    /// The code of this rate that fills packets of this size.
    ///
    /// # Errors
    /// The packet size is not in [`PACKET_BYTES`](crate::PACKET_BYTES).
    pub fn new(packet_bytes: usize, rate: Rate) -> Result<Self, Error> {
        check_packet_bytes(packet_bytes)?;
        let steps = 8 * (rate.payload_bytes(packet_bytes) + CRC_BYTES);
        Ok(Self {
            rate,
            interleaver: interleaver(steps, 8 * packet_bytes),
            puncturing: puncturing(steps, 8 * packet_bytes),
        })
    }

    /// The rate that the code was made with.
    pub fn rate(&self) -> Rate {
        self.rate
    }

    /// The size of a packet.
    pub fn packet_bytes(&self) -> usize {
        self.puncturing.len() / 8
    }

    /// The size of a payload.
    pub fn payload_bytes(&self) -> usize {
        self.steps() / 8 - CRC_BYTES
    }

    /// For each step of the second encoder, the bit that it reads from the block of payload and CRC.
    pub fn interleaver(&self) -> &[u16] {
        &self.interleaver
    }

    /// For each bit of a packet, its place in the word of the mother code.
    ///
    /// That word has the input and the two parity bits of each step, then four pairs of input and parity that end
    /// the first encoder, and four that end the second.
    pub fn puncturing(&self) -> &[u16] {
        &self.puncturing
    }

    /// Makes the packet that carries `payload` at this place in the chain, and moves the chain on.
    ///
    /// # Errors
    /// The payload does not have [`payload_bytes`](Self::payload_bytes) bytes.
    pub fn encode(&self, payload: &[u8], chain: &mut Chain) -> Result<Vec<u8>, Error> {
        check_length("payload bytes", payload.len(), self.payload_bytes())?;
        *chain = chain.after(payload);
        let mother = self.mother_word(&[payload, &chain.crc()].concat());
        Ok(pack(&self.puncturing, |&place| mother[usize::from(place)]))
    }

    /// The bits of a block, which are the steps of the trellis before the tail.
    pub(crate) fn steps(&self) -> usize {
        self.interleaver.len()
    }

    pub(crate) fn mother_bits(&self) -> usize {
        3 * self.steps() + TAIL_BITS
    }

    /// What a place in the mother word holds: 0 for an input, 1 or 2 for that encoder's parity or tail.
    pub(crate) fn origin(&self, place: usize) -> usize {
        match place.checked_sub(3 * self.steps()) {
            None => place % 3,
            Some(place_in_tails) => 1 + place_in_tails / (TAIL_BITS / 2),
        }
    }

    /// All the bits of the rate 1/3 code for a block, one to a byte, in the layout that `puncturing.rs` shows.
    pub(crate) fn mother_word(&self, block: &[u8]) -> Vec<u8> {
        let inputs = unpack(block);
        let mut word = vec![0; self.mother_bits()];
        let (body, tails) = word.split_at_mut(3 * self.steps());
        let body = body.as_chunks_mut::<3>().0;
        body.iter_mut().zip(&inputs).for_each(|(step, &input)| step[0] = input);
        let first = trellis::encode(body.iter_mut().map(|[input, parity, _]| (*input, parity)));
        let interleaved = self.interleaver.iter().map(|&bit| inputs[usize::from(bit)]);
        let second = trellis::encode(interleaved.zip(body.iter_mut().map(|[_, _, parity]| parity)));
        tails.copy_from_slice([first, second].as_flattened().as_flattened());
        word
    }
}

impl fmt::Debug for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut code = f.debug_struct("Code");
        code.field("packet_bytes", &self.packet_bytes()).field("rate", &self.rate).finish()
    }
}
