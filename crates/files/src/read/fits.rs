//! FITS images, by version 4.0 of the standard.
//!
//! A file is a row of units. Each has a header of 80-byte cards and then big-endian data, both padded to whole blocks.
//!
//! ```text
//! │ SIMPLE  = T │ BITPIX  = 16 │ NAXIS   = 2 │ … │ END │ data │ XTENSION= 'IMAGE' │ … │ END │ data │ …
//! ```

use std::str::FromStr;

use super::{
    decoded::{Budget, Decoded},
    exif::Time,
    measured::{self, Range},
};
use crate::{ErrorKind, Remark};

const CARD_BYTES: usize = 80;
const BLOCK_BYTES: usize = 2880;
const MAX_AXES: usize = 999;

struct Header<'a> {
    cards: &'a [[u8; CARD_BYTES]],
}

impl<'a> Header<'a> {
    /// The header at the start of `unit`, and what follows it.
    fn split(unit: &'a [u8]) -> Result<(Self, &'a [u8]), ErrorKind> {
        let (cards, _) = unit.as_chunks::<CARD_BYTES>();
        let end = cards.iter().position(|card| card.starts_with(b"END     "));
        let end = end.ok_or_else(|| ErrorKind::damaged("its FITS header has no END"))?;
        let data = unit.get(((end + 1) * CARD_BYTES).next_multiple_of(BLOCK_BYTES)..);
        Ok((Self { cards: &cards[..end] }, data.unwrap_or_default()))
    }

    /// A card's value, without its quotes and its comment.
    fn text(&self, keyword: &str) -> Option<&'a str> {
        let is_it = |card: &&[u8; CARD_BYTES]| {
            card[..8].trim_ascii_end() == keyword.as_bytes() && card[8] == b'='
        };
        let value = self.cards.iter().find(is_it)?[9..].trim_ascii_start();
        let value = match value.strip_prefix(b"'") {
            Some(quoted) => quoted.split(|&byte| byte == b'\'').next()?,
            None => value.split(|&byte| byte == b'/').next()?,
        };
        str::from_utf8(value.trim_ascii()).ok()
    }

    /// A number, which may have Fortran's `D` for its exponent. Without a default, it must be there.
    fn number<T: FromStr>(&self, keyword: &str, default: Option<T>) -> Result<T, ErrorKind> {
        let number = self.text(keyword).map(|text| text.replace(['D', 'd'], "E").parse().ok());
        let missing = || ErrorKind::damaged(format!("its FITS header has no valid {keyword}"));
        number.unwrap_or(default).ok_or_else(missing)
    }

    fn axes(&self) -> Result<Vec<usize>, ErrorKind> {
        let count = self.number::<usize>("NAXIS", None)?.min(MAX_AXES);
        (1..=count).map(|axis| self.number(&format!("NAXIS{axis}"), None)).collect()
    }

    fn sample_bytes(&self) -> Result<usize, ErrorKind> {
        match self.number::<i32>("BITPIX", None)? {
            bits @ (8 | 16 | 32 | 64 | -32 | -64) => Ok(bits.unsigned_abs() as usize / 8),
            bits => Err(ErrorKind::damaged(format!("its BITPIX is {bits}"))),
        }
    }
}

/// The first image in the file. Its first row is the bottom one, unless ROWORDER says otherwise.
pub(super) fn decode(file: &[u8], budget: Budget) -> Result<Decoded, ErrorKind> {
    let (primary, _) = Header::split(file)?;
    let mut rest = file;
    while rest.starts_with(b"SIMPLE  =") || rest.starts_with(b"XTENSION=") {
        let (header, data) = Header::split(rest)?;
        if header.text("ZIMAGE") == Some("T") {
            return Err(ErrorKind::unsupported("tile-compressed FITS (fpack)"));
        }
        let axes = header.axes()?;
        let samples = if axes.is_empty() { 0 } else { product(&axes) };
        if axes.len() >= 2 && samples > 0 && matches!(header.text("XTENSION"), None | Some("IMAGE"))
        {
            let date = header.text("DATE-OBS").or(primary.text("DATE-OBS"));
            let time = date.and_then(|date| Time::parse(date.as_bytes(), Some(0)));
            return Ok(Decoded { time, ..decode_image(&header, &axes, data, budget)? });
        }
        let heap = header.number("PCOUNT", Some(0))?;
        let data_bytes = samples.saturating_add(heap).saturating_mul(header.sample_bytes()?);
        let padded = data_bytes.checked_next_multiple_of(BLOCK_BYTES);
        rest = padded.and_then(|padded| data.get(padded..)).unwrap_or_default();
    }
    Err(ErrorKind::unsupported("a FITS file of tables or spectra, with no image,"))
}

fn product(axes: &[usize]) -> usize {
    axes.iter().fold(1, |product, &len| product.saturating_mul(len))
}

fn decode_image(
    header: &Header<'_>,
    axes: &[usize],
    data: &[u8],
    budget: Budget,
) -> Result<Decoded, ErrorKind> {
    // Colour is three planes. An array of RGB pixels that was saved as it stood has its colours on the first axis.
    let (width, height, bands, [pixel_step, band_step]) = match *axes {
        [3, width, height] if height > 3 => (width, height, 3, [3, 1]),
        _ => (axes[0], axes[1], product(&axes[2..]), [1, product(&axes[..2])]),
    };
    budget.check(width as u64, height as u64)?;
    let channels = if bands == 3 { 3 } else { 1 };
    let mut remarks = Vec::from_iter((bands > channels).then_some(Remark::BandsLeftOut { bands }));
    let (count, sample_bytes) = (width * height * channels, header.sample_bytes()?);
    if data.len() / sample_bytes < count {
        return Err(ErrorKind::damaged("it is cut short"));
    }

    let is_float = header.number::<i32>("BITPIX", None)? < 0;
    let (zero, scale) = (header.number("BZERO", Some(0.0))?, header.number("BSCALE", Some(1.0))?);
    let blank = header.number::<f64>("BLANK", None).ok().filter(|_| !is_float);
    let value = |index: usize| {
        let stored = stored_value(&data[index * sample_bytes..][..sample_bytes], is_float);
        if Some(stored) == blank { f64::NAN } else { zero + scale * stored }
    };
    let range = Range::of((0..count).map(value), is_float, &mut remarks);
    let is_8_bit = sample_bytes == 1 && (zero, scale) == (0.0, 1.0);

    let sample = |pixel, band| range.map(value(pixel * pixel_step + band * band_step));
    let mut image = measured::image_from_fn([width as u32, height as u32], channels, sample);
    if !header.text("ROWORDER").is_some_and(|order| order.eq_ignore_ascii_case("TOP-DOWN")) {
        image = image.flipv();
    }
    Ok(Decoded { bit_depth: is_8_bit.then_some(8), remarks, ..Decoded::new(image) })
}

/// Bytes are unsigned, and longer integers are signed.
fn stored_value(bytes: &[u8], is_float: bool) -> f64 {
    let bits = bytes.iter().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
    match (bytes.len(), is_float) {
        (1, _) => bits as f64,
        (2, _) => f64::from(bits as i16),
        (4, false) => f64::from(bits as i32),
        (4, true) => f32::from_bits(bits as u32).into(),
        (_, false) => bits as i64 as f64,
        (_, true) => f64::from_bits(bits),
    }
}
