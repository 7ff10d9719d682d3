//! What every format's decoder is given and gives back, and the steps from there to a picture.

use std::num::NonZeroU32;

use image::{DynamicImage, ImageBuffer, metadata::Orientation};
use ulp::{Color, Limits, Picture, PictureError, Shape};

use super::exif::{Exif, Position, Time};
use crate::{ErrorKind, Remark, scale::Scaler};

/// What a decoder may allocate.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    pixels: u64,
    /// More than any picture of so many pixels takes, as a file or decoded.
    pub(super) bytes: u64,
}

impl Budget {
    pub(super) fn new(limits: Limits) -> Self {
        let pixels = limits.max_pixels.min(Shape::MAX_PIXELS as u64);
        Self { pixels, bytes: 20 * pixels + (64 << 20) }
    }

    pub(super) fn check(self, width: u64, height: u64) -> Result<(), ErrorKind> {
        match width.saturating_mul(height) {
            0 => Err(ErrorKind::damaged(format!("its size is {width}×{height}"))),
            pixels if pixels > self.pixels => {
                Err(ErrorKind::TooManyPixels { pixels, limit: self.pixels })
            }
            _ => Ok(()),
        }
    }
}

/// A picture as its file stores it.
pub(super) struct Decoded {
    /// Floats lie between 0 and 1. Colours are not multiplied by alpha.
    pub(super) image: DynamicImage,
    /// The bits that samples use, if fewer than their type has. Such an image has no alpha.
    pub(super) bit_depth: Option<u8>,
    pub(super) orientation: Orientation,
    pub(super) time: Option<Time>,
    pub(super) position: Option<Position>,
    pub(super) remarks: Vec<Remark>,
}

impl Decoded {
    pub(super) fn new(image: DynamicImage) -> Self {
        Self {
            image,
            bit_depth: None,
            orientation: Orientation::NoTransforms,
            time: None,
            position: None,
            remarks: Vec::new(),
        }
    }

    /// Takes the orientation, time and position from EXIF data.
    pub(super) fn with_exif(self, data: &[u8]) -> Self {
        let exif = Exif::parse(data);
        Self { orientation: exif.orientation, time: exif.time, position: exif.position, ..self }
    }

    pub(super) fn into_picture(
        mut self,
        max_side: Option<NonZeroU32>,
        remarks: &mut Vec<Remark>,
    ) -> Result<Picture, ErrorKind> {
        self.image.apply_orientation(self.orientation);
        let image = flatten(self.image, remarks);
        to_picture(&image, self.bit_depth, max_side).map_err(ErrorKind::damaged)
    }
}

/// Lays a picture with an alpha channel on white.
fn flatten(image: DynamicImage, remarks: &mut Vec<Remark>) -> DynamicImage {
    let kind = image.color();
    if !kind.has_alpha() {
        return image;
    }
    let (width, height) = (image.width(), image.height());
    let pixels = image.into_rgba16();
    if pixels.pixels().any(|pixel| pixel[3] < u16::MAX) {
        remarks.push(Remark::Flattened);
    }
    let on_white = |x, y, plane: usize| {
        let pixel: image::Rgba<u16> = pixels[(x, y)];
        let darkness = u32::from(u16::MAX - pixel[plane]);
        u16::MAX - ((darkness * u32::from(pixel[3]) + 32_767) / 65_535) as u16
    };
    let is_deep = kind.bytes_per_pixel() > kind.channel_count();
    if kind.has_color() {
        let rgb = |x, y| image::Rgb([0, 1, 2].map(|plane| on_white(x, y, plane)));
        let flat = DynamicImage::ImageRgb16(ImageBuffer::from_fn(width, height, rgb));
        if is_deep { flat } else { flat.into_rgb8().into() }
    } else {
        let grey = |x, y| image::Luma([on_white(x, y, 0)]);
        let flat = DynamicImage::ImageLuma16(ImageBuffer::from_fn(width, height, grey));
        if is_deep { flat } else { flat.into_luma8().into() }
    }
}

/// Scales an opaque image if it is too large, and parts it into planes.
fn to_picture(
    image: &DynamicImage,
    bit_depth: Option<u8>,
    max_side: Option<NonZeroU32>,
) -> Result<Picture, PictureError> {
    let size = [image.width() as usize, image.height() as usize];
    let scaler = max_side.and_then(|side| Scaler::new(size, side));
    let [width, height] = scaler.as_ref().map_or(size, Scaler::size);
    let color = if image.color().has_color() { Color::Rgb } else { Color::Grey };
    let channels = usize::from(image.color().channel_count());
    let type_bits = if image.as_flat_samples_u8().is_some() { 8 } else { 16 };
    let shape = Shape::new(width, height, color, bit_depth.unwrap_or(type_bits))?;

    let peak = f32::from(shape.peak());
    let round = |sample: f32| sample.clamp(0.0, peak).round() as u16;
    let whole = |scaled: Vec<f32>| planes(&scaled, channels, round);
    let samples = if let Some(pixels) = image.as_flat_samples_u8() {
        match scaler {
            Some(scaler) => whole(scaler.scale(pixels.samples, channels)),
            None if shape.bit_depth() == 8 => {
                return Picture::from_u8(width, height, color, pixels.samples);
            }
            None => planes(pixels.samples, channels, u16::from),
        }
    } else if let Some(pixels) = image.as_flat_samples_u16() {
        match scaler {
            Some(scaler) => whole(scaler.scale(pixels.samples, channels)),
            None => planes(pixels.samples, channels, u16::from),
        }
    } else {
        let pixels = image.to_rgb32f().into_raw();
        let scaled = scaler.map(|scaler| scaler.scale(&pixels, channels));
        planes(&scaled.unwrap_or(pixels), channels, |sample| round(sample * peak))
    };
    Picture::from_planes(shape, samples)
}

fn planes<T: Copy>(pixels: &[T], channels: usize, convert: impl Fn(T) -> u16) -> Vec<u16> {
    let mut samples = Vec::with_capacity(pixels.len());
    for channel in 0..channels {
        samples.extend(pixels.chunks_exact(channels).map(|pixel| convert(pixel[channel])));
    }
    samples
}
