use alloc::vec;

use ulp_core::{CodecId, DecodeLimits, Encoded, ProgressiveSource};
use ulp_raster::{CurveEstimate, Picture, squared_error};

use crate::{
    EncodeOptions, Result,
    decode::decode,
    encode::{Unprotected, code},
};

/// JPEG 2000 as a progressive source, codec number 4.
///
/// `encode` writes a codestream of many quality layers: with the reversible wavelet if the exact picture fits the
/// budget, and otherwise with the irreversible one.
///
/// `decode` reads a codestream or .jp2 file from any encoder, whole or cut short. It refuses by name, as
/// [`Unsupported`](ulp_core::SourceError::Unsupported), what the [crate's front page](crate) lists.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Jpeg2000;

impl ProgressiveSource for Jpeg2000 {
    type Item = Picture;

    fn id(&self) -> CodecId {
        CodecId(4)
    }

    fn encode(&self, picture: &Picture, max_bytes: usize) -> Result<Encoded> {
        // Each layer costs a fixed amount of headers, but a prefix that ends inside a long layer loses quality. A
        // number of layers that grows as the square root of the length balances the two.
        let layers = (max_bytes.min(picture.shape().samples()).isqrt() / 8).clamp(1, 64) as u16;
        let assembled = code(picture, &EncodeOptions::new(max_bytes).layers(layers), &Unprotected)?;

        let mut errors = vec![0.0; assembled.bytes.len() + 1];
        assembled.pieces.iter().for_each(|(piece, gain)| errors[piece.bytes().end] += gain);
        let mut error = assembled.squared_error;
        for slot in errors.iter_mut().rev() {
            (*slot, error) = (error, error + *slot);
        }
        let first_picture =
            assembled.pieces.first().map_or(assembled.bytes.len(), |(piece, _)| piece.bytes().end);
        let mut curve = CurveEstimate::new(picture, first_picture, errors);
        curve.measure(|len| {
            let decoded =
                decode(&assembled.bytes[..len], DecodeLimits::new(u64::MAX)).ok().flatten();
            let decoded = decoded.expect("our own codestream decodes from its first piece on");
            squared_error(picture, &decoded).expect("a codestream keeps its picture's shape")
        });
        Ok(Encoded::new(assembled.bytes, curve.finish()))
    }

    fn decode(&self, prefix: &[u8], limits: DecodeLimits) -> Result<Option<Picture>> {
        decode(prefix, limits)
    }
}
