//! Pictures as cameras and programs save them.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Cursor, Read, Seek},
    num::NonZeroU32,
    path::Path,
};

use anyhow::{Context, Result, bail, ensure};
use image::{
    DynamicImage, ImageBuffer, ImageDecoder, ImageFormat, ImageReader, imageops::FilterType,
    metadata::Orientation,
};
use ulp::{Color, Limits, Picture};

use crate::{options::PixelLimit, output};

/// How a picture is prepared for coding.
#[derive(clap::Args)]
pub(crate) struct PictureOptions {
    /// Scale the picture down first, so that no side is longer than this
    #[arg(long, value_name = "PIXELS")]
    max_side: Option<NonZeroU32>,
    #[command(flatten)]
    pub(crate) limit: PixelLimit,
}

impl PictureOptions {
    /// Reads a picture by its content, whatever its name: upright, opaque, and scaled as asked.
    pub(crate) fn read(&self, path: &Path) -> Result<Picture> {
        let image = open(path, self.limit.limits())
            .with_context(|| format!("cannot read {}", name(path)))?;
        let (image, was_transparent) = flatten(image);
        if was_transparent {
            say!("note: {} has transparency, which was flattened onto white", name(path));
        }
        to_picture(self.max_side.into_iter().fold(image, |image, side| shrink(image, side.get())))
    }
}

pub(crate) fn name(path: &Path) -> String {
    if output::is_standard(path) { "standard input".into() } else { path.display().to_string() }
}

/// All of a file or of standard input, up to one byte more than `limit`.
pub(crate) fn read_bytes(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let input: Box<dyn Read> =
        if output::is_standard(path) { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
    input.take(limit.saturating_add(1)).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// More bytes than any picture within the limits takes, as a file or decoded.
pub(crate) fn byte_limit(limits: Limits) -> u64 {
    limits.max_pixels.saturating_mul(20).saturating_add(64 << 20)
}

fn open(path: &Path, limits: Limits) -> Result<DynamicImage> {
    if !output::is_stream(path) {
        return decode(BufReader::new(File::open(path)?), limits);
    }
    let bytes = read_bytes(path, byte_limit(limits))?;
    ensure!(
        bytes.len() as u64 <= byte_limit(limits),
        "it is longer than any picture within --max-pixels"
    );
    decode(Cursor::new(bytes), limits)
}

trait Input: BufRead + Seek {}
impl<T: BufRead + Seek> Input for T {}

fn decode(mut input: impl Input, limits: Limits) -> Result<DynamicImage> {
    let input: &mut dyn Input = &mut input;
    let format = ImageReader::new(&mut *input).with_guessed_format()?.format();
    let Some(format) = format.filter(ImageFormat::reading_enabled) else {
        bail!(
            "it is not a PNG, JPEG, TIFF, WebP, BMP, GIF or PNM picture (send other files with --raw)"
        );
    };
    let whole = format != ImageFormat::Jpeg || jpeg_ends(input)?;
    input.rewind()?;
    let mut reader = ImageReader::with_format(input, format);
    let mut allocation = image::Limits::no_limits();
    allocation.max_alloc = Some(byte_limit(limits));
    reader.limits(allocation);

    // The image crate repeats each cause in its message, so the chain is left out.
    let damaged = |error| anyhow::anyhow!("it is damaged or of an unusual kind: {error}");
    let mut decoder = reader.into_decoder().map_err(damaged)?;
    let (width, height) = decoder.dimensions();
    let (pixels, limit) = (u64::from(width) * u64::from(height), limits.max_pixels);
    ensure!(pixels <= limit, ulp::Error::TooManyPixels { pixels, limit });
    ulp::Shape::new(width as usize, height as usize, Color::Grey, 8)?;
    ensure!(whole, "the JPEG is cut short: it has no end marker");
    let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
    let mut image = DynamicImage::from_decoder(decoder).map_err(damaged)?;
    image.apply_orientation(orientation);
    Ok(image)
}

/// Whether an end marker follows the first scan. The decoder would fill in a cut file without a word.
fn jpeg_ends(input: &mut dyn Input) -> io::Result<bool> {
    let mut bytes = input.bytes();
    let mut previous = 0;
    while let Some(byte) = bytes.next().transpose()? {
        match (std::mem::replace(&mut previous, byte), byte) {
            (0xFF, 0xD9) => return Ok(true),
            // These segments may hold any bytes, even a thumbnail with its own end marker.
            (0xFF, 0xC4 | 0xDB | 0xE0..=0xEF | 0xFE) => {
                let mut len = 0;
                for byte in bytes.by_ref().take(2) {
                    len = len << 8 | usize::from(byte?);
                }
                bytes.by_ref().take(len.saturating_sub(2)).try_for_each(|byte| byte.map(drop))?;
            }
            _ => {}
        }
    }
    Ok(false)
}

/// Lays a picture with an alpha channel on white, and says whether that changed it.
fn flatten(image: DynamicImage) -> (DynamicImage, bool) {
    let kind = image.color();
    if !kind.has_alpha() {
        return (image, false);
    }
    let (width, height) = (image.width(), image.height());
    let pixels = image.into_rgba16();
    let transparent = pixels.pixels().any(|pixel| pixel[3] < u16::MAX);
    let on_white = |x, y, plane: usize| {
        let pixel: image::Rgba<u16> = pixels[(x, y)];
        !((u32::from(!pixel[plane]) * u32::from(pixel[3]) + 32_767) / 65_535) as u16
    };
    let deep = kind.bytes_per_pixel() > kind.channel_count();
    let flat = if kind.has_color() {
        let rgb = |x, y| image::Rgb([0, 1, 2].map(|plane| on_white(x, y, plane)));
        let flat = DynamicImage::ImageRgb16(ImageBuffer::from_fn(width, height, rgb));
        if deep { flat } else { flat.into_rgb8().into() }
    } else {
        let grey = |x, y| image::Luma([on_white(x, y, 0)]);
        let flat = DynamicImage::ImageLuma16(ImageBuffer::from_fn(width, height, grey));
        if deep { flat } else { flat.into_luma8().into() }
    };
    (flat, transparent)
}

pub(crate) fn shrink(image: DynamicImage, side: u32) -> DynamicImage {
    if image.width().max(image.height()) <= side {
        return image;
    }
    image.resize(side, side, FilterType::Lanczos3)
}

pub(crate) fn to_picture(image: DynamicImage) -> Result<Picture> {
    let (width, height) = (image.width() as usize, image.height() as usize);
    Ok(match image {
        DynamicImage::ImageLuma8(grey) => Picture::from_u8(width, height, Color::Grey, &grey),
        DynamicImage::ImageLuma16(grey) => Picture::from_u16(width, height, Color::Grey, &grey),
        DynamicImage::ImageRgb8(rgb) => Picture::from_u8(width, height, Color::Rgb, &rgb),
        deep => Picture::from_u16(width, height, Color::Rgb, &deep.into_rgb16()),
    }?)
}
