use alloc::{string::ToString, vec::Vec};
use core::fmt;

use ulp_core::{
    DecodeLimits, SourceError,
    wire::leb128::{self, Unreadable},
};

use crate::Error;

/// The planes that a picture has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Color {
    /// One plane.
    Grey,
    /// Red, green and blue planes.
    Rgb,
}

/// A picture's size, planes and bit depth.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    width: u32,
    height: u32,
    color: Color,
    bit_depth: u8,
}

const DEPTH_BITS: u8 = 0x0F;
const RGB_BIT: u8 = 0x10;
const MAX_SIDE_BYTES: usize = 5;

impl Shape {
    /// The most pixels, chosen so that coders can number all samples in 31 bits.
    pub const MAX_PIXELS: usize = 1 << 29;

    /// A shape of `bit_depth` bits a sample.
    ///
    /// # Errors
    /// The size or the bit depth is out of range.
    pub fn new(width: usize, height: usize, color: Color, bit_depth: u8) -> Result<Self, Error> {
        if !(1..=Self::MAX_PIXELS).contains(&width.saturating_mul(height)) {
            return Err(Error::Size(width, height));
        }
        if !(1..=16).contains(&bit_depth) {
            return Err(Error::BitDepth(bit_depth));
        }
        Ok(Self { width: width as u32, height: height as u32, color, bit_depth })
    }

    /// Pixels in a row.
    #[inline]
    pub fn width(self) -> usize {
        self.width as usize
    }

    /// Rows.
    #[inline]
    pub fn height(self) -> usize {
        self.height as usize
    }

    /// Grey or colour.
    #[inline]
    pub fn color(self) -> Color {
        self.color
    }

    /// Bits in a sample.
    #[inline]
    pub fn bit_depth(self) -> u8 {
        self.bit_depth
    }

    /// 1 for grey, 3 for colour.
    #[inline]
    pub fn planes(self) -> usize {
        match self.color {
            Color::Grey => 1,
            Color::Rgb => 3,
        }
    }

    /// Width times height.
    #[inline]
    pub fn pixels(self) -> usize {
        self.width() * self.height()
    }

    /// Samples in all planes.
    #[inline]
    pub fn samples(self) -> usize {
        self.pixels() * self.planes()
    }

    /// The largest sample: 255 at 8 bits.
    #[inline]
    pub fn peak(self) -> u16 {
        u16::MAX >> (16 - self.bit_depth)
    }

    /// The sample of mid-grey: 128 at 8 bits.
    #[inline]
    pub fn middle(self) -> u16 {
        1 << (self.bit_depth - 1)
    }

    /// Appends the shape as a stream header: a byte of flags, then width − 1 and height − 1 in LEB128.
    pub fn write(self, out: &mut Vec<u8>) {
        out.push((self.bit_depth - 1) | if self.color == Color::Rgb { RGB_BIT } else { 0 });
        for side in [self.width, self.height] {
            leb128::write(side as u64 - 1, out);
        }
    }

    /// Reads what [`write`](Self::write) wrote, and returns the bytes after it. `None` if it is cut short.
    ///
    /// # Errors
    /// The header is damaged, or claims more pixels than `limits` allows.
    pub fn read(bytes: &[u8], limits: DecodeLimits) -> Result<Option<(Self, &[u8])>, SourceError> {
        let Some((&flags, mut rest)) = bytes.split_first() else { return Ok(None) };
        if flags & !(DEPTH_BITS | RGB_BIT) != 0 {
            return Err(SourceError::malformed("its picture header has unknown flags"));
        }
        let mut sides = [1u64; 2];
        for side in &mut sides {
            *side += match leb128::read(&mut rest, MAX_SIDE_BYTES) {
                Ok(number) => number,
                Err(Unreadable::CutShort) => return Ok(None),
                Err(Unreadable::TooLong) => {
                    return Err(SourceError::malformed("a side in its picture header is too long"));
                }
            };
        }
        limits.check(sides[0].saturating_mul(sides[1]))?;
        let [width, height] = sides.map(|side| usize::try_from(side).unwrap_or(usize::MAX));
        let color = if flags & RGB_BIT == 0 { Color::Grey } else { Color::Rgb };
        let shape = Self::new(width, height, color, (flags & DEPTH_BITS) + 1)
            .map_err(|error| SourceError::malformed(error.to_string()))?;
        Ok(Some((shape, rest)))
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let color = if self.color == Color::Rgb { "colour" } else { "grey" };
        write!(f, "{}×{} {}-bit {color}", self.width, self.height, self.bit_depth)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_header_has_fixed_bytes_and_every_prefix_waits() {
        let shape = Shape::new(768, 1, Color::Rgb, 8).unwrap();
        let mut bytes = Vec::new();
        shape.write(&mut bytes);
        assert_eq!(bytes, [0x17, 0xFF, 0x05, 0x00]);
        let limits = DecodeLimits::default();
        assert!((0..4).all(|len| Shape::read(&bytes[..len], limits) == Ok(None)));
        assert_eq!(Shape::read(&bytes, limits), Ok(Some((shape, &[][..]))));
        let refused = Shape::read(&bytes, DecodeLimits::new(767));
        assert_eq!(refused, Err(SourceError::TooLarge { size: 768, limit: 767 }));
    }

    #[test]
    fn absurd_headers_are_refused_even_without_a_limit() {
        let huge = [0x07, 0xFF, 0xFF, 0xFF, 0xFF, 0x7F, 0xFF, 0xFF, 0xFF, 0xFF, 0x7F];
        for bytes in [&[0xFF][..], &[0x07, 0x80, 0x80, 0x80, 0x80, 0x80], &huge] {
            assert!(Shape::read(bytes, DecodeLimits::new(u64::MAX)).is_err());
        }
    }
}
