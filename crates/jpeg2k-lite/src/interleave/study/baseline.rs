use alloc::vec::Vec;

use ulp_core::DecodeLimits;
use ulp_raster::Picture;

use crate::{
    EncodeOptions, Result,
    encode::{Unprotected, code},
    interleave::{body::Body, list_decoder::ListDecoder, recover::DamagedCodestream},
};

/// The paper's first baseline: one layer with ERTERM and RESTART, laid across the packets byte by byte.
///
/// Its packet headers are packed, as they must be for any block after a loss to be found.
#[derive(Debug)]
pub struct Horizontal {
    bytes: Vec<u8>,
    header_bytes: usize,
    payload_bytes: usize,
}

impl Horizontal {
    /// # Errors
    /// The payloads cannot hold the header.
    pub fn send(picture: &Picture, packets: usize, payload_bytes: usize) -> Result<Self> {
        let options = EncodeOptions::new(packets * payload_bytes)
            .erterm(true)
            .restart(true)
            .packed_headers(true);
        let assembled = code(picture, &options, &Unprotected)?;
        Ok(Self { bytes: assembled.bytes, header_bytes: assembled.header_bytes, payload_bytes })
    }

    /// The payloads that hold some of the header.
    pub fn header_packets(&self) -> usize {
        self.header_bytes.div_ceil(self.payload_bytes)
    }

    /// The picture from each block's passes before its first erasure.
    pub fn receive(&self, lost: &[bool]) -> Option<Picture> {
        let is_lost = |byte: usize| lost[byte / self.payload_bytes];
        let header =
            &self.bytes[..(0..self.header_bytes).take_while(|&byte| !is_lost(byte)).count()];
        let erased = (self.header_bytes..self.bytes.len())
            .map(|byte| 0xFF * u8::from(is_lost(byte)))
            .collect();
        let body = Body { bytes: self.bytes[self.header_bytes..].to_vec(), erased };
        let mut rivals = ListDecoder::new(0, 0);
        DamagedCodestream::read(header, &body, DecodeLimits::default())
            .ok()
            .flatten()?
            .picture(|damaged| rivals.resolve(damaged))
    }
}
