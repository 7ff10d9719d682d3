//! TIFF. The image crate reads the everyday kinds. Palettes, bands, signed and floating-point samples and premultiplied
//! alpha are put together here, from the samples that the tiff crate unpacks.

use std::io::Cursor;

use image::{DynamicImage, ImageFormat, metadata::Orientation};
use tiff::{
    TiffError,
    decoder::{BufferLayoutPreference, Decoder, DecodingResult, Limits},
    tags::Tag,
};

use super::{
    decoded::{Budget, Decoded},
    measured::{self, Range},
    ordinary,
};
use crate::{ErrorKind, Remark};

// Values of PhotometricInterpretation.
const WHITE_IS_ZERO: u16 = 0;
const BLACK_IS_ZERO: u16 = 1;
const RGB: u16 = 2;
const PALETTE: u16 = 3;
const CMYK: u16 = 5;
const YCBCR: u16 = 6;
// Values of SampleFormat.
const UNSIGNED: u16 = 1;
const FLOAT: u16 = 3;
// Values of ExtraSamples.
const PREMULTIPLIED_ALPHA: u16 = 1;
const STRAIGHT_ALPHA: u16 = 2;

/// What the tags say about the samples.
struct Kind {
    size: [u32; 2],
    photometric: u16,
    sample_format: u16,
    bits: u16,
    first_extra: Option<u16>,
    /// All reds, then all greens, then all blues.
    palette: Vec<u16>,
}

pub(super) fn decode(file: &[u8], budget: Budget) -> Result<Decoded, ErrorKind> {
    let explain = |error| explain(error, budget);
    let mut tiff = Decoder::new(Cursor::new(file)).map_err(explain)?;
    let (width, height) = tiff.dimensions().map_err(explain)?;
    budget.check(width.into(), height.into())?;
    let mut tag = |tag| tiff.find_tag_unsigned_vec::<u16>(tag).ok().flatten().unwrap_or_default();
    let kind = Kind {
        size: [width, height],
        photometric: tag(Tag::PhotometricInterpretation).first().copied().unwrap_or(BLACK_IS_ZERO),
        sample_format: tag(Tag::SampleFormat).first().copied().unwrap_or(UNSIGNED),
        bits: tag(Tag::BitsPerSample).first().copied().unwrap_or(1),
        first_extra: tag(Tag::ExtraSamples).first().copied(),
        palette: tag(Tag::ColorMap),
    };
    let turn = tag(Tag::Orientation).first().and_then(|&turn| Orientation::from_exif(turn as u8));

    let is_everyday =
        kind.sample_format == UNSIGNED && kind.first_extra != Some(PREMULTIPLIED_ALPHA);
    let decoded = match is_everyday.then(|| ordinary::decode(ImageFormat::Tiff, file, budget)) {
        None | Some(Err(ErrorKind::Unsupported(_))) => kind.decode(file, budget)?,
        Some(result) => result?,
    };
    let orientation = turn.unwrap_or(Orientation::NoTransforms);
    Ok(Decoded { orientation, ..decoded.with_exif(file) })
}

fn explain(error: TiffError, budget: Budget) -> ErrorKind {
    match error {
        TiffError::UnsupportedError(what) => ErrorKind::unsupported(format!("this TIFF ({what})")),
        TiffError::LimitsExceeded => ErrorKind::TooLong { limit_bytes: budget.bytes },
        TiffError::IoError(_) => ErrorKind::damaged("it is cut short"),
        other => ErrorKind::damaged(other),
    }
}

impl Kind {
    fn decode(&self, file: &[u8], budget: Budget) -> Result<Decoded, ErrorKind> {
        let colors = match self.photometric {
            WHITE_IS_ZERO | BLACK_IS_ZERO | PALETTE => 1,
            RGB | YCBCR => 3,
            CMYK => return Err(ErrorKind::unsupported("a CMYK TIFF with alpha, planes or floats")),
            _ => return Err(ErrorKind::unsupported("a TIFF of Lab colours or raw sensor data")),
        };
        if !self.bits.is_power_of_two() || (self.bits < 8 && self.sample_format != UNSIGNED) {
            return Err(ErrorKind::unsupported(format!("a TIFF of {}-bit samples", self.bits)));
        }
        // The tiff crate unpacks no palette's indices and no inverted bands, but does if they are called grey.
        let as_grey = matches!(self.photometric, PALETTE | WHITE_IS_ZERO).then(|| call_grey(file));
        let samples = Samples::unpack(as_grey.flatten().as_deref().unwrap_or(file), self, budget)
            .map_err(|error| explain(error, budget))?;
        if samples.bands < colors {
            return Err(ErrorKind::damaged("it has fewer samples than colours"));
        }
        match self.photometric {
            PALETTE => self.look_up(&samples),
            _ => self.assemble(&samples, colors, file, budget),
        }
    }

    fn look_up(&self, indices: &Samples) -> Result<Decoded, ErrorKind> {
        let entries = self.palette.len() / 3;
        if self.bits > 16 || entries < 1 << self.bits {
            return Err(ErrorKind::damaged("its palette is too short"));
        }
        // Some programs write 8-bit colours where 16 bits belong.
        let scale = if self.palette.iter().all(|&level| level < 256) { 257 } else { 1 };
        let has_alpha = indices.bands > 1 && self.has_alpha();
        let sample = |pixel, channel: usize| match channel {
            3 => (indices.get(pixel, 1) / self.peak() * 65_535.0).round() as u16,
            _ => {
                let index = (indices.get(pixel, 0) as usize).min(entries - 1);
                self.palette[channel * entries + index] * scale
            }
        };
        let image = measured::image_from_fn(self.size, 3 + usize::from(has_alpha), sample);
        // An 8-bit level is written with its byte twice, or followed by zero.
        let is_8_bit = |level: &u16| level % 257 == 0 || level % 256 == 0 || scale > 1;
        Ok(Decoded::new(if self.palette.iter().all(is_8_bit) { high_bytes(image) } else { image }))
    }

    fn has_alpha(&self) -> bool {
        matches!(self.first_extra, Some(PREMULTIPLIED_ALPHA | STRAIGHT_ALPHA))
    }

    /// The value of an opaque pixel's alpha.
    fn peak(&self) -> f64 {
        match self.sample_format {
            FLOAT => 1.0,
            UNSIGNED => 2f64.powi(self.bits.into()) - 1.0,
            _ => 2f64.powi(i32::from(self.bits) - 1) - 1.0,
        }
    }

    fn assemble(
        &self,
        samples: &Samples,
        colors: usize,
        file: &[u8],
        budget: Budget,
    ) -> Result<Decoded, ErrorKind> {
        let (bands, mut remarks) = (samples.bands, Vec::new());
        // Three bands of grey, as scientific programs write them, need not be red, green and blue.
        let has_alpha = bands > colors && (self.has_alpha() || (colors, bands) == (3, 4));
        if bands > colors + usize::from(has_alpha) {
            remarks.push(Remark::BandsLeftOut { bands });
        }
        let opacity = |pixel| (samples.get(pixel, colors) / self.peak()).clamp(0.0, 1.0);
        let is_premultiplied = has_alpha && self.first_extra == Some(PREMULTIPLIED_ALPHA);
        let value = |pixel, color| match self.photometric {
            YCBCR => from_ycbcr([0, 1, 2].map(|band| samples.get(pixel, band)), self.peak())[color],
            _ if is_premultiplied && opacity(pixel) > 0.0 => {
                samples.get(pixel, color) / opacity(pixel)
            }
            _ => samples.get(pixel, color),
        };

        let fills_its_type = self.sample_format == UNSIGNED && self.bits <= 16;
        let range = if fills_its_type {
            Range::up_to(self.peak())
        } else {
            let pixels = self.size[0] as usize * self.size[1] as usize;
            let values = (0..pixels * colors).map(|place| value(place / colors, place % colors));
            Range::of(values, self.sample_format == FLOAT, &mut remarks)
        };
        // Shares of white in RGB stay floats until they are scaled. The packets depend on that.
        if self.sample_format == FLOAT
            && range.is_unit()
            && !is_premultiplied
            && let Ok(decoded) = ordinary::decode(ImageFormat::Tiff, file, budget)
            && remarks.len() == 1
        {
            return Ok(Decoded { remarks, ..decoded });
        }
        let sample = |pixel, channel| match self.photometric {
            _ if channel == colors => (opacity(pixel) * 65_535.0).round() as u16,
            WHITE_IS_ZERO => u16::MAX - range.map(value(pixel, channel)),
            _ => range.map(value(pixel, channel)),
        };
        let image = measured::image_from_fn(self.size, colors + usize::from(has_alpha), sample);
        let image = if fills_its_type && self.bits <= 8 { high_bytes(image) } else { image };
        Ok(Decoded { remarks, ..Decoded::new(image) })
    }
}

/// Red, green and blue by ITU-R BT.601 over the full range, as JPEG has them.
fn from_ycbcr([luma, blue, red]: [f64; 3], peak: f64) -> [f64; 3] {
    let [blue, red] = [blue, red].map(|chroma| chroma - (peak + 1.0) / 2.0);
    [luma + 1.402 * red, luma - 0.344_136 * blue - 0.714_136 * red, luma + 1.772 * blue]
}

fn high_bytes(mut image: DynamicImage) -> DynamicImage {
    let repeat = |sample: &mut u16| *sample = (*sample >> 8) * 257;
    match &mut image {
        DynamicImage::ImageRgb16(samples) => samples.iter_mut().for_each(repeat),
        DynamicImage::ImageRgba16(samples) => samples.iter_mut().for_each(repeat),
        _ => {}
    }
    match image.color().channel_count() {
        1 => image.into_luma8().into(),
        2 => image.into_luma_alpha8().into(),
        3 => image.into_rgb8().into(),
        _ => image.into_rgba8().into(),
    }
}

/// A copy of the file whose first directory says BlackIsZero.
fn call_grey(file: &[u8]) -> Option<Vec<u8>> {
    let is_little_endian = file.starts_with(b"II");
    let number = |at: usize, len: usize| {
        let bytes = file.get(at..)?.get(..len)?.iter();
        let push = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        let number = if is_little_endian { bytes.rev().fold(0, push) } else { bytes.fold(0, push) };
        usize::try_from(number).ok()
    };
    // An entry is a tag and a type of two bytes each, and then a count and a value of one word each.
    let (word, count_bytes) = if number(2, 2)? == 43 { (8, 8) } else { (4, 2) };
    let directory = number(word, word)?;
    let entries = (0..number(directory, count_bytes)?.min(file.len()))
        .map(|entry| directory + count_bytes + entry * (4 + 2 * word));
    let photometric = usize::from(Tag::PhotometricInterpretation.to_u16());
    let value = entries.into_iter().find(|&at| number(at, 2) == Some(photometric))? + 4 + word;
    let grey =
        if is_little_endian { BLACK_IS_ZERO.to_le_bytes() } else { BLACK_IS_ZERO.to_be_bytes() };
    let mut copy = file.to_vec();
    copy.get_mut(value..value + 2)?.copy_from_slice(&grey);
    Some(copy)
}

/// The samples of the first image, pixel after pixel or plane after plane.
struct Samples {
    values: DecodingResult,
    layout: BufferLayoutPreference,
    bands: usize,
    width: usize,
    bits: usize,
}

impl Samples {
    fn unpack(file: &[u8], kind: &Kind, budget: Budget) -> Result<Self, TiffError> {
        let mut limits = Limits::default();
        limits.decoding_buffer_size = usize::try_from(budget.bytes).unwrap_or(usize::MAX);
        limits.intermediate_buffer_size = limits.decoding_buffer_size;
        let mut tiff = Decoder::new(Cursor::new(file))?.with_limits(limits);
        let mut values = DecodingResult::U8(Vec::new());
        let layout = tiff.read_image_to_buffer(&mut values)?;
        if values.as_buffer(0).byte_len() < layout.complete_len {
            return Err(TiffError::LimitsExceeded);
        }
        let bands = tiff.colortype()?.num_samples().into();
        Ok(Self { values, layout, bands, width: kind.size[0] as usize, bits: kind.bits.into() })
    }

    fn get(&self, pixel: usize, band: usize) -> f64 {
        let (row, column) = (pixel / self.width, pixel % self.width);
        let (plane, in_row) =
            if self.layout.planes > 1 { (band, column) } else { (0, column * self.bands + band) };
        let [plane_bytes, row_bytes] = [self.layout.plane_stride, self.layout.row_stride]
            .map(|bytes| bytes.map_or(0, usize::from));
        let place = (plane * plane_bytes + row * row_bytes) * 8 / self.bits + in_row;
        match &self.values {
            DecodingResult::U8(bytes) => {
                let bit = place * self.bits;
                (bytes[bit / 8] << (bit % 8) >> (8 - self.bits)).into()
            }
            DecodingResult::U16(values) => values[place].into(),
            DecodingResult::U32(values) => values[place].into(),
            DecodingResult::U64(values) => values[place] as f64,
            DecodingResult::I8(values) => values[place].into(),
            DecodingResult::I16(values) => values[place].into(),
            DecodingResult::I32(values) => values[place].into(),
            DecodingResult::I64(values) => values[place] as f64,
            DecodingResult::F16(values) => values[place].into(),
            DecodingResult::F32(values) => values[place].into(),
            DecodingResult::F64(values) => values[place],
        }
    }
}
