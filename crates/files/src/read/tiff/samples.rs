//! The samples of a TIFF as numbers, unpacked by the tiff crate.

use std::{borrow::Cow, io::Cursor};

use tiff::{
    TiffError,
    decoder::{BufferLayoutPreference, Decoder, DecodingResult, Limits},
    tags::Tag,
};

use crate::read::decoded::Budget;

/// The samples of the first image, pixel after pixel or plane after plane.
pub(super) struct Samples {
    values: DecodingResult,
    layout: BufferLayoutPreference,
    pub(super) bands: usize,
    width: usize,
    bits: usize,
}

impl Samples {
    pub(super) fn unpack(file: &[u8], bits: u16, budget: Budget) -> Result<Self, TiffError> {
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
        Ok(Self { values, layout, bands, width: tiff.dimensions()?.0 as usize, bits: bits.into() })
    }

    pub(super) fn get(&self, pixel: usize, band: usize) -> f64 {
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

/// Gives a tag of the first directory another value, in a copy of the file. `None` if there is no such tag.
pub(super) fn set_tag(file: &mut Cow<'_, [u8]>, tag: Tag, value: u32) -> Option<()> {
    const LONG: u8 = 4;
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
    let mut entries = (0..number(directory, count_bytes)?.min(file.len()))
        .map(|entry| directory + count_bytes + entry * (4 + 2 * word));
    let at = entries.find(|&at| number(at, 2) == Some(tag.to_u16().into()))?;
    let (kind, value) = match is_little_endian {
        true => ([LONG, 0], value.to_le_bytes()),
        false => ([0, LONG], value.to_be_bytes()),
    };
    let entry = file.to_mut().get_mut(at..at + 4 + 2 * word)?;
    entry[2..4].copy_from_slice(&kind);
    entry[4 + word..][..4].copy_from_slice(&value);
    Some(())
}
