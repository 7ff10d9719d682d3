//! The formats that the image crate reads with little help.

use std::io::Cursor;

use image::{
    DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader, codecs::pnm::PnmDecoder,
};

use super::decoded::{Budget, Decoded};
use crate::{ErrorKind, Remark};

pub(super) fn decode(
    format: ImageFormat,
    file: &[u8],
    budget: Budget,
) -> Result<Decoded, ErrorKind> {
    let explain = |error| explain(error, budget);
    let mut reader = ImageReader::with_format(Cursor::new(file), format);
    let mut limits = image::Limits::no_limits();
    limits.max_alloc = Some(budget.bytes);
    reader.limits(limits);
    let mut decoder = reader.into_decoder().map_err(explain)?;
    let (width, height) = decoder.dimensions();
    budget.check(width.into(), height.into())?;
    let exif = decoder.exif_metadata().ok().flatten().unwrap_or_default();
    Ok(Decoded::new(DynamicImage::from_decoder(decoder).map_err(explain)?).with_exif(&exif))
}

fn explain(error: ImageError, budget: Budget) -> ErrorKind {
    match error {
        ImageError::Unsupported(what) => ErrorKind::unsupported(format!("its kind ({what})")),
        ImageError::Limits(_) => ErrorKind::TooLong { limit_bytes: budget.bytes },
        // The bytes are in memory, so only their end can stop a read.
        ImageError::IoError(_) => ErrorKind::damaged("it is cut short"),
        other => ErrorKind::damaged(other),
    }
}

pub(super) fn decode_png(file: &[u8], budget: Budget) -> Result<Decoded, ErrorKind> {
    let decoded = decode(ImageFormat::Png, file, budget)?;
    // The image crate stops at the pixels, but EXIF data may follow them.
    let found =
        exif::Reader::new().continue_on_error(true).read_from_container(&mut Cursor::new(file));
    Ok(match found.or_else(|error| error.distill_partial_result(drop)) {
        Ok(found) => decoded.with_exif(found.buf()),
        Err(_) => decoded,
    })
}

/// The image crate stretches samples to 8 or 16 bits. Where the file's largest value fills a whole number of bits,
/// that is undone, so that a sensor's readings keep their values.
pub(super) fn decode_pnm(file: &[u8], budget: Budget) -> Result<Decoded, ErrorKind> {
    let mut decoded = decode(ImageFormat::Pnm, file, budget)?;
    let header = PnmDecoder::new(Cursor::new(file)).map_err(|error| explain(error, budget))?;
    let maxval = header.header().maximal_sample();
    let (type_bits, type_peak) = if maxval > 255 { (16, 65_535) } else { (8, 255) };
    if maxval == 1 || maxval == type_peak {
        return Ok(decoded);
    }
    if !(maxval + 1).is_power_of_two() || decoded.image.color().has_alpha() {
        let mapped = Remark::RangeMapped { low: 0.0, high: maxval.into(), bit_depth: type_bits };
        decoded.remarks.push(mapped);
        return Ok(decoded);
    }
    let restore = |stretched: u32| (stretched * maxval + type_peak / 2) / type_peak;
    let narrow = |sample: &mut u8| *sample = restore((*sample).into()) as u8;
    let wide = |sample: &mut u16| *sample = restore((*sample).into()) as u16;
    match &mut decoded.image {
        DynamicImage::ImageLuma8(samples) => samples.iter_mut().for_each(narrow),
        DynamicImage::ImageRgb8(samples) => samples.iter_mut().for_each(narrow),
        DynamicImage::ImageLuma16(samples) => samples.iter_mut().for_each(wide),
        DynamicImage::ImageRgb16(samples) => samples.iter_mut().for_each(wide),
        _ => return Ok(decoded),
    }
    Ok(Decoded { bit_depth: Some(maxval.count_ones() as u8), ..decoded })
}
