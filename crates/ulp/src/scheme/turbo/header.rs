//! What the protected data says of itself, ahead of the stream.

use alloc::vec::Vec;

use ulp_allocators::rates::RatePlan;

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
        let fields = [
            (FORMAT_VERSION.into(), VERSION_BITS),
            (self.codec.0.into(), CODEC_BITS),
            (self.plan.packets() as u64, PACKETS_BITS),
            (width.into(), WIDTH_BITS),
            (self.source_bytes, width),
        ];
        let fields = fields.into_iter().flat_map(|(value, width)| bits(value, width));
        let all: Vec<bool> = fields.chain(self.plan.to_bits(codes)).collect();
        let byte = |bits: &[bool]| (number(bits.iter().copied()) << (8 - bits.len())) as u8;
        all.chunks(8).map(byte).collect()
    }

    /// The header at the start of `data`, and its length. `None` if it goes on past the end.
    pub(super) fn parse(data: &[u8], codes: usize) -> Result<Option<(Self, usize)>, Error> {
        let mut rest = data.iter().flat_map(|&byte| bits(byte.into(), 8));
        // Every payload is longer than these fields can be.
        let mut field = |width: u32| number(rest.by_ref().take(width as usize));
        let version = field(VERSION_BITS);
        if version != FORMAT_VERSION.into() {
            return Err(packer::Error::UnknownVersion(version).into());
        }
        let codec = CodecId(field(CODEC_BITS) as u8);
        let packets = field(PACKETS_BITS) as usize;
        let width = field(WIDTH_BITS) as u32;
        let source_bytes = field(width);
        let plan = RatePlan::from_bits(&mut rest, codes, packets);
        let plan = plan.map_err(|_| packer::Error::Inconsistent)?;
        Ok(plan.map(|plan| (Self { codec, source_bytes, plan }, data.len() - rest.count() / 8)))
    }
}

/// The lowest `width` bits of a value, highest first.
fn bits(value: u64, width: u32) -> impl Iterator<Item = bool> {
    (0..width).rev().map(move |place| value >> place & 1 == 1)
}

fn number(bits: impl Iterator<Item = bool>) -> u64 {
    bits.fold(0, |number, bit| number << 1 | u64::from(bit))
}
