//! What the protected data says of itself, ahead of the stream. Sizes are in bits.
//!
//! ```text
//! ┌────────────┬──────────┬───────┬──────┬────────────────────────┬───────────────┬─────────────────┐
//! │ version: 4 │ codec: 8 │ N: 16 │ w: 6 │ the stream's length: w │ the rate plan │ zeros to a byte │
//! └────────────┴──────────┴───────┴──────┴────────────────────────┴───────────────┴─────────────────┘
//! ```

use alloc::vec::Vec;

use ulp_allocators::rates::RatePlan;
use ulp_core::wire::bits::{BitReader, BitWriter};

use crate::{
    CodecId, Error,
    packer::{self, FORMAT_VERSION},
};

const VERSION_BITS: u32 = 4;
const CODEC_BITS: u32 = 8;
const PACKETS_BITS: u32 = 16;
/// The bits that say how many bits the stream's length has.
const WIDTH_BITS: u32 = 6;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Header {
    pub(super) codec: CodecId,
    /// The length of the whole stream, of which the packets may hold only the start.
    pub(super) source_bytes: u64,
    pub(super) plan: RatePlan,
}

impl Header {
    /// The header for a family of this many codes.
    pub(super) fn to_bytes(&self, codes: usize) -> Vec<u8> {
        let width = u64::BITS - self.source_bytes.leading_zeros();
        let mut header = BitWriter::default();
        header.field(FORMAT_VERSION.into(), VERSION_BITS);
        header.field(self.codec.0.into(), CODEC_BITS);
        header.field(self.plan.packets() as u64, PACKETS_BITS);
        header.field(width.into(), WIDTH_BITS);
        header.field(self.source_bytes, width);
        for bit in self.plan.to_bits(codes) {
            header.field(bit.into(), 1);
        }
        header.bytes
    }

    /// The header at the start of `data`, and its length. `None` if it goes on past the end.
    pub(super) fn parse(data: &[u8], codes: usize) -> Result<Option<(Self, usize)>, Error> {
        let mut reader = BitReader::new(data);
        // Every payload is longer than these fields can be.
        let mut field = |width: u32| reader.field(width).unwrap_or(0);
        let version = field(VERSION_BITS);
        if version != FORMAT_VERSION.into() {
            return Err(packer::Error::UnknownVersion(version).into());
        }
        let codec = CodecId(field(CODEC_BITS) as u8);
        let packets = field(PACKETS_BITS) as usize;
        let width = field(WIDTH_BITS) as u32;
        let source_bytes = field(width);
        let bits = core::iter::from_fn(|| reader.field(1).map(|bit| bit == 1));
        let plan = RatePlan::from_bits(bits, codes, packets);
        let plan = plan.map_err(|_| packer::Error::Inconsistent)?;
        Ok(plan.map(|plan| (Self { codec, source_bytes, plan }, reader.bytes_read())))
    }
}
