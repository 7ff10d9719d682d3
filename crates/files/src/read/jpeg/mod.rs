//! JPEG.
//!
//! Decoders fill in what a file lacks without a word, and some go wrong on unusual layouts. So the coefficients are
//! read here first, which tells how much is there. A whole file of an everyday layout then goes to the decoder as it
//! is. Any other is written again as one baseline scan, with no loss, and with zeros for what was missing.

mod coefficients;
mod entropy;
mod frames;
mod marker;
mod rewrite;
mod scan;

use image::{DynamicImage, ImageBuffer, ImageFormat};
use jpeg_decoder::PixelFormat;

use self::coefficients::Coefficients;
pub use self::frames::JpegFrames;
use super::{
    decoded::{Budget, Decoded},
    ordinary,
};
use crate::{ErrorKind, Remark};

pub(super) fn decode(file: &[u8], budget: Budget) -> Result<Decoded, ErrorKind> {
    let as_it_is = || ordinary::decode(ImageFormat::Jpeg, file, budget);
    let has_end = file.ends_with(&[0xFF, marker::EOI]);
    let found = match Coefficients::read(file, budget) {
        Ok(found) => found,
        // The decoder may forgive a header that breaks the rules.
        Err(error @ ErrorKind::Damaged(_)) if has_end => return as_it_is().map_err(|_| error),
        Err(error) => return Err(error),
    };
    let shown = found.share_shown();
    if shown == 0.0 {
        return Err(ErrorKind::damaged("the JPEG is cut short before its first pixels"));
    }
    let (is_whole, is_everyday) = (found.is_whole(), has_everyday_sampling(&found));
    if is_whole
        && is_everyday
        && has_end
        && (found.frame.is_progressive || found.scans == 1)
        && !found.lacks_huffman_tables
        && let Ok(decoded) = as_it_is()
    {
        return Ok(decoded);
    }
    let baseline = rewrite::as_baseline(&found);
    drop(found);
    let mut decoded = if is_everyday {
        ordinary::decode(ImageFormat::Jpeg, &baseline, budget)?
    } else {
        decode_any_sampling(&baseline)?
    };
    decoded.remarks.extend((!is_whole).then_some(Remark::CutShort { shown }));
    Ok(decoded)
}

/// Whether the image crate's decoder gets these sampling factors right: the first plane is the finest, and none has
/// three blocks across.
fn has_everyday_sampling(found: &Coefficients<'_>) -> bool {
    let planes = &found.frame.planes;
    let [across, down] = planes[0].sampling;
    planes.iter().map(|plane| plane.sampling).all(|sampling| {
        sampling[0].is_power_of_two()
            && across.is_multiple_of(sampling[0])
            && down.is_multiple_of(sampling[1])
    })
}

fn decode_any_sampling(baseline: &[u8]) -> Result<Decoded, ErrorKind> {
    let mut decoder = jpeg_decoder::Decoder::new(baseline);
    let samples = decoder.decode().map_err(|error| match error {
        jpeg_decoder::Error::Unsupported(_) => {
            ErrorKind::unsupported("a JPEG whose colours are sampled at uneven ratios")
        }
        other => ErrorKind::damaged(other),
    })?;
    let image = decoder.info().and_then(|info| {
        let (width, height) = (info.width.into(), info.height.into());
        let samples = match info.pixel_format {
            PixelFormat::RGB24 => samples,
            PixelFormat::CMYK32 => samples.as_chunks().0.iter().flat_map(from_cmyk).collect(),
            _ => {
                return ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageLuma8);
            }
        };
        ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageRgb8)
    });
    let image = image.ok_or_else(|| ErrorKind::damaged("its samples do not fit its size"))?;
    Ok(Decoded::new(image).with_exif(decoder.exif_data().unwrap_or_default()))
}

fn from_cmyk(&[cyan, magenta, yellow, black]: &[u8; 4]) -> [u8; 3] {
    let light = |ink: u8| u32::from(u8::MAX - ink);
    [cyan, magenta, yellow].map(|ink| ((light(ink) * light(black) + 127) / 255) as u8)
}
