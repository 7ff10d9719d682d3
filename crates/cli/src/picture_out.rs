//! Pictures as files, in the format that a name asks for.

use std::{io::Cursor, path::Path};

use anyhow::{Context, Result};
use image::{DynamicImage, ImageBuffer, ImageFormat, codecs::jpeg::JpegEncoder};
use ulp::{Color, Picture};

use crate::{failure::usage, output};

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

pub(crate) fn names_codestream(path: &Path) -> bool {
    ["j2k", "j2c"].contains(&extension(path).as_str())
}

/// The format that the extension names. A pipe or a device gets PNG.
pub(crate) fn format_of(path: &Path) -> Result<ImageFormat> {
    if names_codestream(path) {
        return Err(usage(format!(
            "only packets sent with --codec jpeg2000 can be kept as {}: use .png",
            path.display()
        )));
    }
    let named = match extension(path).as_str() {
        "pbm" | "pam" => None,
        other => ImageFormat::from_extension(other).filter(ImageFormat::writing_enabled),
    };
    named.or(output::is_stream(path).then_some(ImageFormat::Png)).ok_or_else(|| {
        let known = ".png, .jpg, .tif, .webp, .bmp, .gif, .ppm, .pgm or .pnm";
        usage(format!("{} names no picture format: end it in {known}", path.display()))
    })
}

/// The bytes of the file that `path` should hold.
pub(crate) fn encode(picture: &Picture, path: &Path) -> Result<Vec<u8>> {
    let format = format_of(path)?;
    let mut deep = picture.shape().bit_depth() > 8;
    if deep && ![ImageFormat::Png, ImageFormat::Tiff, ImageFormat::Pnm].contains(&format) {
        say!("note: {} holds 8 bits a sample; a .png would keep them all", path.display());
        deep = false;
    }
    let image = to_image(picture, deep)?;
    let mut file = Cursor::new(Vec::new());
    match format {
        ImageFormat::Pnm => return Ok(pnm(image, deep, path)),
        ImageFormat::Jpeg => image.write_with_encoder(JpegEncoder::new_with_quality(&mut file, 95)),
        ImageFormat::Gif => DynamicImage::from(image.into_rgb8()).write_to(&mut file, format),
        _ => image.write_to(&mut file, format),
    }
    .with_context(|| format!("cannot write {}", path.display()))?;
    Ok(file.into_inner())
}

pub(crate) fn write(picture: &Picture, path: &Path) -> Result<()> {
    output::write(path, &encode(picture, path)?)
}

pub(crate) fn to_image(picture: &Picture, deep: bool) -> Result<DynamicImage> {
    let (width, height) = (picture.width() as u32, picture.height() as u32);
    match (picture.shape().color() == Color::Grey, deep) {
        (true, false) => {
            ImageBuffer::from_raw(width, height, picture.to_u8()).map(DynamicImage::ImageLuma8)
        }
        (true, true) => {
            ImageBuffer::from_raw(width, height, picture.to_u16()).map(DynamicImage::ImageLuma16)
        }
        (false, false) => {
            ImageBuffer::from_raw(width, height, picture.to_u8()).map(DynamicImage::ImageRgb8)
        }
        (false, true) => {
            ImageBuffer::from_raw(width, height, picture.to_u16()).map(DynamicImage::ImageRgb16)
        }
    }
    .context("the picture's samples do not fit its size")
}

/// Binary PGM or PPM. The image crate would write PAM, which few programs read, and has no 16-bit PPM.
fn pnm(image: DynamicImage, deep: bool, path: &Path) -> Vec<u8> {
    let (has_color, extension) = (image.color().has_color(), extension(path));
    let color = extension == "ppm" || (has_color && extension != "pgm");
    if has_color && !color {
        say!("note: {} holds grey only; a .ppm would keep the colours", path.display());
    }
    let (magic, peak) = (if color { "P6" } else { "P5" }, if deep { 65_535 } else { 255 });
    let header = format!("{magic}\n{} {}\n{peak}\n", image.width(), image.height());
    let big_endian = |samples: Vec<u16>| samples.into_iter().flat_map(u16::to_be_bytes).collect();
    let mut file: Vec<u8> = match (color, deep) {
        (false, false) => image.into_luma8().into_raw(),
        (true, false) => image.into_rgb8().into_raw(),
        (false, true) => big_endian(image.into_luma16().into_raw()),
        (true, true) => big_endian(image.into_rgb16().into_raw()),
    };
    file.splice(..0, header.into_bytes());
    file
}
