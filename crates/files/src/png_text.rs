//! PNG files that carry text.

use std::{
    fs::File,
    io::{self, BufReader},
    path::Path,
};

use png::text_metadata::{ITXtChunk, TEXtChunk};
use ulp::{Color, Picture};

use crate::{Error, ErrorKind};

/// A PNG file of the picture, with a chunk for each keyword and its text. Samples of other depths than 8 and 16 bits
/// are scaled up to the next of these.
///
/// The chunks follow the header in the order given: `tEXt` for ASCII, and `iTXt` for other text. PNG has no place for
/// the character NUL, which becomes U+FFFD.
///
/// # Errors
/// A keyword is not 1 to 79 characters of Latin-1.
pub fn encode_png(picture: &Picture, text: &[(&str, &str)]) -> Result<Vec<u8>, Error> {
    let mut file = Vec::new();
    write_png(&mut file, picture, text).map_err(|error| ErrorKind::Io(io::Error::other(error)))?;
    Ok(file)
}

fn write_png(
    file: &mut Vec<u8>,
    picture: &Picture,
    text: &[(&str, &str)],
) -> Result<(), png::EncodingError> {
    let shape = picture.shape();
    let is_deep = shape.bit_depth() > 8;
    let mut encoder = png::Encoder::new(file, shape.width() as u32, shape.height() as u32);
    encoder.set_color(match shape.color() {
        Color::Grey => png::ColorType::Grayscale,
        _ => png::ColorType::Rgb,
    });
    encoder.set_depth(if is_deep { png::BitDepth::Sixteen } else { png::BitDepth::Eight });
    encoder.set_compression(png::Compression::Fast);
    let mut writer = encoder.write_header()?;
    for &(keyword, text) in text {
        let text = text.replace('\0', "\u{FFFD}");
        if text.is_ascii() {
            writer.write_text_chunk(&TEXtChunk::new(keyword, text))?;
        } else {
            writer.write_text_chunk(&ITXtChunk::new(keyword, text))?;
        }
    }
    let pixels = if is_deep {
        picture.to_u16().into_iter().flat_map(u16::to_be_bytes).collect()
    } else {
        picture.to_u8()
    };
    writer.write_image_data(&pixels)?;
    writer.finish()
}

/// What a PNG file says before its pixels.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PngHeader {
    /// Pixels in a row.
    pub width: usize,
    /// Rows.
    pub height: usize,
    /// The keyword and text of each chunk that is not compressed: first the `tEXt` chunks, then the `iTXt` ones.
    pub text: Vec<(String, String)>,
}

impl PngHeader {
    /// Reads the start of a file, and none of its pixels.
    ///
    /// # Errors
    /// The file cannot be read, or does not start as a PNG does.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let file = File::open(path).map_err(|error| Error::reading(path, error))?;
        let mut decoder = png::Decoder::new(BufReader::new(file));
        decoder.set_ignore_iccp_chunk(true);
        let reader =
            decoder.read_info().map_err(|error| Error::reading(path, ErrorKind::damaged(error)))?;
        let info = reader.info();
        let latin1 = info.uncompressed_latin1_text.iter();
        let latin1 = latin1.map(|chunk| (chunk.keyword.clone(), chunk.text.clone()));
        let utf8 = info.utf8_text.iter().filter(|chunk| !chunk.compressed);
        let utf8 = utf8.filter_map(|chunk| Some((chunk.keyword.clone(), chunk.get_text().ok()?)));
        let text = latin1.chain(utf8).collect();
        Ok(Self { width: info.width as usize, height: info.height as usize, text })
    }

    /// The first text under this keyword.
    pub fn get(&self, keyword: &str) -> Option<&str> {
        self.text.iter().find(|(found, _)| found == keyword).map(|(_, text)| text.as_str())
    }
}
