//! TIFF. The image crate reads the everyday kinds. Palettes, bands, signed and floating-point samples and premultiplied
//! alpha are put together here, from the samples that the tiff crate unpacks.

mod samples;

use std::{borrow::Cow, io::Cursor};

use image::{DynamicImage, ImageFormat, metadata::Orientation};
use tiff::{TiffError, decoder::Decoder, tags::Tag};

use self::samples::{Samples, set_tag};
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
// A value of PlanarConfiguration, and a bit of NewSubfileType.
const PLANAR: u16 = 2;
const REDUCED_RESOLUTION: u16 = 1;

/// What the tags say about the samples.
struct Kind {
    size: [u32; 2],
    photometric: u16,
    sample_format: u16,
    bits: u16,
    first_extra: Option<u16>,
    /// All reds, then all greens, then all blues.
    palette: Vec<u16>,
    /// The height in whole tiles, if there are planes and their last tiles are not full.
    padded_height: Option<u32>,
    /// The value with which mapping programs mark the pixels that were not measured.
    no_data: Option<f64>,
}

pub(super) fn decode(file: &[u8], budget: Budget) -> Result<Decoded, ErrorKind> {
    let explain = |error| explain(error, budget);
    let mut tiff = Decoder::new(Cursor::new(file)).map_err(explain)?;
    let (width, height) = tiff.dimensions().map_err(explain)?;
    budget.check(width.into(), height.into())?;
    let no_data = tiff.get_tag_ascii_string(Tag::GdalNodata).ok();
    let mut tag = |tag| tiff.find_tag_unsigned_vec::<u16>(tag).ok().flatten().unwrap_or_default();
    let kind = Kind {
        size: [width, height],
        photometric: tag(Tag::PhotometricInterpretation).first().copied().unwrap_or(BLACK_IS_ZERO),
        sample_format: tag(Tag::SampleFormat).first().copied().unwrap_or(UNSIGNED),
        bits: tag(Tag::BitsPerSample).first().copied().unwrap_or(1),
        first_extra: tag(Tag::ExtraSamples).first().copied(),
        palette: tag(Tag::ColorMap),
        padded_height: (tag(Tag::TileLength).first())
            .filter(|_| {
                tag(Tag::PlanarConfiguration) == [PLANAR] && tag(Tag::SamplesPerPixel) > vec![1]
            })
            .and_then(|&tile| height.checked_next_multiple_of(tile.into()))
            .filter(|&padded| padded != height),
        no_data: no_data.and_then(|text| text.trim().parse().ok()),
    };
    let is_preview = tag(Tag::NewSubfileType).iter().any(|bits| bits & REDUCED_RESOLUTION != 0);
    let turn = tag(Tag::Orientation).first().and_then(|&turn| Orientation::from_exif(turn as u8));

    // The image crate takes 32-bit colours for floats.
    let is_everyday = kind.sample_format == UNSIGNED
        && kind.bits <= 16
        && kind.first_extra != Some(PREMULTIPLIED_ALPHA)
        && kind.padded_height.is_none();
    let mut decoded = match is_everyday.then(|| ordinary::decode(ImageFormat::Tiff, file, budget)) {
        None | Some(Err(ErrorKind::Unsupported(_))) => kind.decode(file, budget)?,
        Some(result) => result?,
    };
    decoded.remarks.extend(is_preview.then_some(Remark::Preview));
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
        let mut copy = Cow::Borrowed(file);
        if matches!(self.photometric, PALETTE | WHITE_IS_ZERO) {
            set_tag(&mut copy, Tag::PhotometricInterpretation, BLACK_IS_ZERO.into());
        }
        // It also takes the last tiles of every plane but the first to be full.
        if let Some(height) = self.padded_height {
            set_tag(&mut copy, Tag::ImageLength, height);
        }
        let samples =
            Samples::unpack(&copy, self.bits, budget).map_err(|error| explain(error, budget))?;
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
        let is_8_bit =
            |level: &u16| level.is_multiple_of(257) || level.is_multiple_of(256) || scale > 1;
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

    /// Whether a sample stands for no measurement. Some programs use the least float without saying so.
    fn is_blank(&self, sample: f64) -> bool {
        let is_marked = |mark: f64| sample == mark || sample == f64::from(mark as f32);
        self.no_data.is_some_and(is_marked) || sample <= f64::from(f32::MIN)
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
        let fills_its_type = self.sample_format == UNSIGNED && self.bits <= 16;
        let value = |pixel, color| match self.photometric {
            _ if !fills_its_type && self.is_blank(samples.get(pixel, color)) => f64::NAN,
            YCBCR => from_ycbcr([0, 1, 2].map(|band| samples.get(pixel, band)), self.peak())[color],
            _ if is_premultiplied && opacity(pixel) > 0.0 => {
                samples.get(pixel, color) / opacity(pixel)
            }
            _ => samples.get(pixel, color),
        };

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
            && self.padded_height.is_none()
            && remarks.len() == 1
            && let Ok(decoded) = ordinary::decode(ImageFormat::Tiff, file, budget)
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
