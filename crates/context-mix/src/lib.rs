#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;

// The training program makes its samples with the coder's own parts. They may change in any release.
#[cfg(feature = "unstable-training")]
#[doc(hidden)]
pub mod coder;
#[cfg(not(feature = "unstable-training"))]
mod coder;

use ulp_core::{
    CodecId, DecodeLimits, EncodeHints, Encoded, PrefixForecast, ProgressiveSource, SourceError,
};
use ulp_raster::Picture;

use crate::coder::Coder;

/// The coder, for grey and colour pictures of 1 to 16 bits. Its curve is PSNR in dB.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ContextMix;

/// The coder tuned for the eye. It spends its bytes where errors are seen best, and so keeps more of clouds, water and
/// skin than [`ContextMix`] does, at a lower PSNR.
///
/// Its curve is a weighted error in dB, to plan by. [`Encoded::true_curve`] is the PSNR.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ContextMixVisual;

macro_rules! progressive_source {
    ($source:ty, $id:literal, $coder:expr) => {
        impl ProgressiveSource for $source {
            type Item = Picture;

            fn id(&self) -> CodecId {
                CodecId($id)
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
                $coder.encode(picture, max_bytes, hints, None)
            }

            fn encode_with_forecast(
                &self,
                picture: &Picture,
                max_bytes: usize,
                hints: EncodeHints,
                forecast: &PrefixForecast<'_>,
            ) -> Result<Encoded, SourceError> {
                $coder.encode(picture, max_bytes, hints, Some(forecast))
            }

            fn decode(
                &self,
                prefix: &[u8],
                limits: DecodeLimits,
            ) -> Result<Option<Picture>, SourceError> {
                $coder.decode(prefix, limits)
            }
        }
    };
}
progressive_source!(ContextMix, 5, Coder::psnr());
progressive_source!(ContextMixVisual, 6, Coder::visual());

#[cfg(test)]
mod tests {
    use ulp_testkit::{pictures, vector_levels};

    use super::*;

    /// The streams are long enough for the mixer to learn, so one wrong bit of one probability would derail them.
    fn check_every_vector_level(mut coder: Coder<'_>, picture: &Picture, golden: &[u8]) {
        let (limits, hints) = (DecodeLimits::default(), EncodeHints::default().likely_bytes(500));
        let forecast = |_: &_| alloc::vec![(500, 1.0)];
        let restored = coder.decode(&golden[..500], limits).unwrap();
        for vectors in vector_levels() {
            coder.vectors = vectors;
            assert_eq!(
                coder.encode(picture, usize::MAX, hints, Some(&forecast)).unwrap().bytes,
                golden,
                "{vectors:?}"
            );
            assert_eq!(coder.decode(golden, limits).unwrap().as_ref(), Some(picture));
            assert_eq!(coder.decode(&golden[..500], limits).unwrap(), restored, "{vectors:?}");
        }
    }

    #[test]
    fn every_vector_level_writes_and_reads_the_golden_stream() {
        let picture = pictures::crop(&pictures::astronaut(), 61, 43);
        check_every_vector_level(Coder::psnr(), &picture, include_bytes!("../tests/golden.bin"));
    }

    #[test]
    fn every_vector_level_writes_and_reads_the_golden_visual_streams() {
        let picture = pictures::crop(&pictures::astronaut(), 61, 43);
        check_every_vector_level(
            Coder::visual(),
            &picture,
            include_bytes!("../tests/golden-visual.bin"),
        );
        // At 16 bits the colours are mixed in the other way.
        let small = pictures::crop(&picture, 37, 11);
        let deep = Picture::from_u16(37, 11, small.shape().color(), &small.to_u16()).unwrap();
        check_every_vector_level(
            Coder::visual(),
            &deep,
            include_bytes!("../tests/golden-visual-deep.bin"),
        );
    }
}
