//! Pictures as files, in the format that a name asks for.

use std::{
    io::{self, Cursor},
    path::Path,
};

use image::{DynamicImage, ImageBuffer, ImageFormat, ImageResult, codecs::jpeg::JpegEncoder};
use ulp::{Color, Picture};

use crate::{Error, ErrorKind, Format, Remark, encode_png, paths, write_file};

const JPEG_QUALITY: u8 = 95;

/// Writes a picture in the format of [`Format::for_output`], whole or not at all, and says what that format could not
/// keep.
///
/// # Errors
/// As [`encode_picture`] and [`write_file`].
pub fn write_picture(path: impl AsRef<Path>, picture: &Picture) -> Result<Vec<Remark>, Error> {
    let (bytes, remarks) = encode_picture(&path, picture)?;
    write_file(path, &bytes)?;
    Ok(remarks)
}

/// The bytes that [`write_picture`] would write to `path`, and its remarks.
///
/// # Errors
/// The extension names no format, or the picture is too large for that format.
pub fn encode_picture(
    path: impl AsRef<Path>,
    picture: &Picture,
) -> Result<(Vec<u8>, Vec<Remark>), Error> {
    let path = path.as_ref();
    let format = match Format::for_output(path)? {
        Format::Pnm => return Ok(pnm(picture, &paths::extension(path))),
        Format::Jpeg => ImageFormat::Jpeg,
        Format::Tiff => ImageFormat::Tiff,
        Format::WebP => ImageFormat::WebP,
        Format::Bmp => ImageFormat::Bmp,
        Format::Gif => ImageFormat::Gif,
        _ => return Ok((encode_png(picture, &[])?, Vec::new())),
    };
    let is_deep = picture.shape().bit_depth() > 8;
    let stays_deep = is_deep && format == ImageFormat::Tiff;
    let bytes = encode_image(to_image(picture, stays_deep), format)
        .map_err(|error| Error::writing(path, io::Error::other(error.to_string())))?;
    Ok((bytes, Vec::from_iter((is_deep && !stays_deep).then_some(Remark::DepthLost))))
}

fn encode_image(image: DynamicImage, format: ImageFormat) -> ImageResult<Vec<u8>> {
    let mut file = Cursor::new(Vec::new());
    match format {
        ImageFormat::Jpeg => {
            image.write_with_encoder(JpegEncoder::new_with_quality(&mut file, JPEG_QUALITY))?;
        }
        ImageFormat::Gif => DynamicImage::from(image.into_rgb8()).write_to(&mut file, format)?,
        _ => image.write_to(&mut file, format)?,
    }
    Ok(file.into_inner())
}

fn to_image(picture: &Picture, deep: bool) -> DynamicImage {
    use DynamicImage::{ImageLuma8, ImageLuma16, ImageRgb8, ImageRgb16};
    let (width, height) = (picture.width() as u32, picture.height() as u32);
    match (picture.shape().color() == Color::Grey, deep) {
        (true, false) => ImageBuffer::from_raw(width, height, picture.to_u8()).map(ImageLuma8),
        (true, true) => ImageBuffer::from_raw(width, height, picture.to_u16()).map(ImageLuma16),
        (false, false) => ImageBuffer::from_raw(width, height, picture.to_u8()).map(ImageRgb8),
        (false, true) => ImageBuffer::from_raw(width, height, picture.to_u16()).map(ImageRgb16),
    }
    .expect("a picture's samples fit its size")
}

/// Binary PGM or PPM with the picture's own depth, so that every sample keeps its value.
fn pnm(picture: &Picture, extension: &str) -> (Vec<u8>, Vec<Remark>) {
    let shape = picture.shape();
    let has_color = shape.color() != Color::Grey;
    let as_color = extension == "ppm" || (has_color && extension != "pgm");
    let magic = if as_color { "P6" } else { "P5" };
    let header = format!("{magic}\n{} {}\n{}\n", shape.width(), shape.height(), shape.peak());
    let mut file = header.into_bytes();
    if shape.bit_depth() == 8 && as_color == has_color {
        let mut samples = picture.to_u8();
        samples.splice(..0, file);
        return (samples, Vec::new());
    }
    let mut put = |sample: u16| match shape.bit_depth() {
        ..=8 => file.push(sample as u8),
        _ => file.extend(sample.to_be_bytes()),
    };
    let [red, green, blue] = [0, 1, 2].map(|plane| picture.plane(plane % shape.planes()));
    for ((&red, &green), &blue) in red.iter().zip(green).zip(blue) {
        if as_color {
            [red, green, blue].into_iter().for_each(&mut put);
        } else {
            // The luma of ITU-R BT.709. Its weights add up to 1, so grey stays as it is.
            let luma = 2126 * u32::from(red) + 7152 * u32::from(green) + 722 * u32::from(blue);
            put(((luma + 5000) / 10_000) as u16);
        }
    }
    (file, Vec::from_iter((has_color && !as_color).then_some(Remark::ColorLost)))
}

/// A .jp2 file around a JPEG 2000 codestream, as annex I of ITU-T T.800 lays it out.
///
/// # Errors
/// The bytes do not start with a codestream's header, or it is not of a grey or RGB picture of one depth.
pub fn wrap_jp2(codestream: &[u8]) -> Result<Vec<u8>, Error> {
    let header = jp2_header(codestream).ok_or_else(|| {
        ErrorKind::damaged("it does not start as the JPEG 2000 codestream of a picture does")
    })?;
    let boxes = [
        jp2_box(b"jP  ", b"\r\n\x87\n"),
        jp2_box(b"ftyp", b"jp2 \0\0\0\0jp2 "),
        jp2_box(b"jp2h", &header),
        jp2_box(b"jp2c", codestream),
    ];
    Ok(boxes.concat())
}

/// The boxes that repeat the size and depth of the codestream's SIZ segment, and name its colour space.
fn jp2_header(codestream: &[u8]) -> Option<Vec<u8>> {
    const WAVELET: u8 = 7;
    const ENUMERATED: u8 = 1;
    const SRGB: u8 = 16;
    const GREY: u8 = 17;
    // SIZ: length and capabilities (4 bytes), the far corner (8), the near corner (8), tiles (16), components.
    let siz = codestream.strip_prefix(b"\xFF\x4F\xFF\x51")?;
    let number = |offset: usize| Some(u32::from_be_bytes(*siz.get(offset..)?.first_chunk()?));
    let (width, height) =
        (number(4)?.checked_sub(number(12)?)?, number(8)?.checked_sub(number(16)?)?);
    let (components, depth, color_space) = match *siz.get(36..)? {
        [0, 1, depth, ..] => (1, depth, GREY),
        [0, 3, red, _, _, green, _, _, blue, ..] if [green, blue] == [red; 2] => (3, red, SRGB),
        _ => return None,
    };
    let image =
        [&height.to_be_bytes(), &width.to_be_bytes(), &[0, components, depth, WAVELET, 0, 0][..]];
    let color = [ENUMERATED, 0, 0, 0, 0, 0, color_space];
    Some([jp2_box(b"ihdr", &image.concat()), jp2_box(b"colr", &color)].concat())
}

fn jp2_box(kind: &[u8; 4], contents: &[u8]) -> Vec<u8> {
    // The length 0 says that the box runs to the end of the file.
    let len = u32::try_from(contents.len() + 8).unwrap_or(0);
    [&len.to_be_bytes(), kind, contents].concat()
}
