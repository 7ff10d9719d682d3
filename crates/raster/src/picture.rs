use alloc::{vec, vec::Vec};
use core::fmt;

use fearless_simd::dispatch;

use crate::{Color, Error, Shape, vector_level};

/// A grey or colour picture, held plane by plane and row by row.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Picture {
    pub(crate) shape: Shape,
    pub(crate) samples: Vec<u16>,
}

impl Picture {
    /// A picture from 8-bit pixels, row by row; for colour, red, green and blue take turns.
    ///
    /// # Errors
    /// The size is out of range, or `pixels` has the wrong length.
    pub fn from_u8(
        width: usize,
        height: usize,
        color: Color,
        pixels: &[u8],
    ) -> Result<Self, Error> {
        Self::from_pixels(Shape::new(width, height, color, 8)?, pixels)
    }

    /// As [`from_u8`](Self::from_u8), with 16 bits a sample.
    ///
    /// # Errors
    /// The size is out of range, or `pixels` has the wrong length.
    pub fn from_u16(
        width: usize,
        height: usize,
        color: Color,
        pixels: &[u16],
    ) -> Result<Self, Error> {
        Self::from_pixels(Shape::new(width, height, color, 16)?, pixels)
    }

    fn from_pixels<T: Copy + Into<u16>>(shape: Shape, pixels: &[T]) -> Result<Self, Error> {
        check_count(shape, pixels.len())?;
        let samples = match shape.color() {
            Color::Grey => pixels.iter().map(|&sample| sample.into()).collect(),
            Color::Rgb => dispatch!(vector_level(), _ => separate(pixels.as_chunks().0)),
        };
        Ok(Self { shape, samples })
    }

    /// A picture from its planes, one after another.
    ///
    /// # Errors
    /// The number of samples or their values do not fit the shape.
    pub fn from_planes(shape: Shape, samples: Vec<u16>) -> Result<Self, Error> {
        check_count(shape, samples.len())?;
        let (found, peak) = (samples.iter().copied().fold(0, u16::max), shape.peak());
        if found > peak {
            return Err(Error::SampleValue { found, peak });
        }
        Ok(Self { shape, samples })
    }

    /// The flat picture that stands for "nothing received".
    pub fn mid_grey(shape: Shape) -> Self {
        Self { shape, samples: vec![shape.middle(); shape.samples()] }
    }

    /// Size, planes and bit depth.
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// Pixels in a row.
    pub fn width(&self) -> usize {
        self.shape.width()
    }

    /// Rows.
    pub fn height(&self) -> usize {
        self.shape.height()
    }

    /// All planes, one after another.
    pub fn samples(&self) -> &[u16] {
        &self.samples
    }

    /// One plane, row by row.
    ///
    /// # Panics
    /// The picture has no such plane.
    pub fn plane(&self, index: usize) -> &[u16] {
        &self.samples[index * self.shape.pixels()..][..self.shape.pixels()]
    }

    /// The pixels as [`from_u8`](Self::from_u8) takes them, scaled to 8 bits.
    pub fn to_u8(&self) -> Vec<u8> {
        let peak = u32::from(self.shape.peak());
        match peak {
            255 => self.to_pixels(|sample| sample as u8),
            _ => self.to_pixels(|sample| ((u32::from(sample) * 255 + peak / 2) / peak) as u8),
        }
    }

    /// The pixels as [`from_u16`](Self::from_u16) takes them, scaled to 16 bits.
    pub fn to_u16(&self) -> Vec<u16> {
        let peak = u32::from(self.shape.peak());
        self.to_pixels(|sample| ((u32::from(sample) * 65_535 + peak / 2) / peak) as u16)
    }

    fn to_pixels<T: Copy + Default>(&self, scale: impl Fn(u16) -> T) -> Vec<T> {
        match self.shape.color() {
            Color::Grey => self.samples.iter().map(|&sample| scale(sample)).collect(),
            Color::Rgb => {
                let planes = [0, 1, 2].map(|plane| self.plane(plane));
                dispatch!(vector_level(), _ => interleave(planes, scale))
            }
        }
    }
}

#[inline(always)]
fn separate<T: Copy + Into<u16>>(pixels: &[[T; 3]]) -> Vec<u16> {
    let mut samples = vec![0; 3 * pixels.len()];
    let (red, rest) = samples.split_at_mut(pixels.len());
    let (green, blue) = rest.split_at_mut(pixels.len());
    for (((r, g), b), pixel) in red.iter_mut().zip(green).zip(blue).zip(pixels) {
        (*r, *g, *b) = (pixel[0].into(), pixel[1].into(), pixel[2].into());
    }
    samples
}

#[inline(always)]
fn interleave<T: Copy + Default>(
    [red, green, blue]: [&[u16]; 3],
    scale: impl Fn(u16) -> T,
) -> Vec<T> {
    let mut pixels = vec![[T::default(); 3]; red.len()];
    for (((pixel, &r), &g), &b) in pixels.iter_mut().zip(red).zip(green).zip(blue) {
        *pixel = [scale(r), scale(g), scale(b)];
    }
    pixels.into_flattened()
}

fn check_count(shape: Shape, found: usize) -> Result<(), Error> {
    let needed = shape.samples();
    (found == needed).then_some(()).ok_or(Error::SampleCount { found, needed })
}

impl fmt::Debug for Picture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Picture({})", self.shape)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pixels_become_planes_and_back() {
        let picture = Picture::from_u8(2, 1, Color::Rgb, &[1, 2, 3, 4, 5, 255]).unwrap();
        assert_eq!(picture.samples(), [1, 4, 2, 5, 3, 255]);
        assert_eq!(picture.to_u8(), [1, 2, 3, 4, 5, 255]);
        assert_eq!(picture.to_u16(), [257, 514, 771, 1028, 1285, 65_535]);
    }

    #[test]
    fn samples_must_fit_the_shape() {
        let shape = Shape::new(2, 1, Color::Grey, 4).unwrap();
        assert_eq!(Picture::from_planes(shape, vec![0, 15]).unwrap().to_u8(), [0, 255]);
        assert!(Picture::from_planes(shape, vec![0, 16]).is_err());
        assert!(Picture::from_planes(shape, vec![0]).is_err());
        assert!(Picture::from_u8(0, 1, Color::Grey, &[]).is_err());
    }
}
