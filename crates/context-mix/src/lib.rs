#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;

mod coder;

use ulp_core::{CodecId, DecodeLimits, EncodeHints, Encoded, ProgressiveSource, SourceError};
use ulp_raster::Picture;

use crate::coder::Coder;

/// The coder, for grey and colour pictures of 1 to 16 bits. Its curve is PSNR in dB.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ContextMix;

impl ProgressiveSource for ContextMix {
    type Item = Picture;

    fn id(&self) -> CodecId {
        CodecId(5)
    }

    fn encode(&self, picture: &Picture, max_bytes: usize) -> Result<Encoded, SourceError> {
        self.encode_with(picture, max_bytes, EncodeHints::default())
    }

    fn encode_with(
        &self,
        picture: &Picture,
        max_bytes: usize,
        hints: EncodeHints,
    ) -> Result<Encoded, SourceError> {
        trained().encode(picture, max_bytes, hints)
    }

    fn decode(&self, prefix: &[u8], limits: DecodeLimits) -> Result<Option<Picture>, SourceError> {
        trained().decode(prefix, limits)
    }
}

fn trained() -> Coder<'static> {
    Coder::new(include_bytes!("../weights/mixer.bin"), include_bytes!("../weights/restorer.bin"))
}

#[cfg(test)]
mod tests {
    use ulp_testkit::{pictures, vector_levels};

    use super::*;

    /// The stream is long enough for the mixer to learn, so one wrong bit of one probability would derail it.
    #[test]
    fn every_vector_level_writes_and_reads_the_golden_stream() {
        let golden = include_bytes!("../tests/golden.bin");
        let picture = pictures::crop(&pictures::astronaut(), 61, 43);
        let (limits, hints) = (DecodeLimits::default(), EncodeHints::default().likely_bytes(500));
        let restored = ContextMix.decode(&golden[..500], limits).unwrap();
        for vectors in vector_levels() {
            let mut coder = trained();
            coder.vectors = vectors;
            assert_eq!(
                coder.encode(&picture, usize::MAX, hints).unwrap().bytes,
                golden,
                "{vectors:?}"
            );
            assert_eq!(coder.decode(golden, limits).unwrap().as_ref(), Some(&picture));
            assert_eq!(coder.decode(&golden[..500], limits).unwrap(), restored, "{vectors:?}");
        }
    }
}
