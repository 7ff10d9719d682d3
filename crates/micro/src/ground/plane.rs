//! Planes of luma and chroma in floating point, and their way from and to pictures.
//!
//! All of the decoder keeps to +, −, × and ÷ in a fixed order, so every CPU gets the same pixels.

use alloc::{vec, vec::Vec};

use ulp_raster::{Picture, Shape};

/// Samples on the scale of 8 bits, less 128.
#[derive(Clone)]
pub(crate) struct Plane {
    pub(crate) width: usize,
    pub(crate) height: usize,
    pub(crate) samples: Vec<f32>,
}

impl Plane {
    pub(crate) fn zeros(width: usize, height: usize) -> Self {
        Self { width, height, samples: vec![0.0; width * height] }
    }

    pub(crate) fn from_fn(
        width: usize,
        height: usize,
        sample: impl Fn(usize, usize) -> f32,
    ) -> Self {
        let mut samples = Vec::with_capacity(width * height);
        (0..height).for_each(|y| samples.extend((0..width).map(|x| sample(x, y))));
        Self { width, height, samples }
    }

    /// A sample. Past the right and bottom edges, the last column and row repeat.
    pub(crate) fn at(&self, x: usize, y: usize) -> f32 {
        self.samples[y.min(self.height - 1) * self.width + x.min(self.width - 1)]
    }

    /// A row. Past the bottom edge, the last one repeats.
    pub(crate) fn row(&self, y: usize) -> &[f32] {
        &self.samples[y.min(self.height - 1) * self.width..][..self.width]
    }

    pub(crate) fn block(&self, x: usize, y: usize) -> [[f32; 8]; 8] {
        core::array::from_fn(|row| {
            core::array::from_fn(|column| self.at(8 * x + column, 8 * y + row))
        })
    }

    pub(crate) fn set_block(&mut self, x: usize, y: usize, block: &[[f32; 8]; 8]) {
        for (row, samples) in block.iter().enumerate() {
            self.samples[(8 * y + row) * self.width + 8 * x..][..8].copy_from_slice(samples);
        }
    }

    /// Twice the columns or twice the rows, by linear interpolation between the samples' centres.
    pub(crate) fn doubled(&self, axis: usize) -> Self {
        let other =
            |at: usize| if at.is_multiple_of(2) { (at / 2).saturating_sub(1) } else { at / 2 + 1 };
        if axis == 0 {
            Self::from_fn(2 * self.width, self.height, |x, y| {
                0.75 * self.at(x / 2, y) + 0.25 * self.at(other(x), y)
            })
        } else {
            Self::from_fn(self.width, 2 * self.height, |x, y| {
                0.75 * self.at(x, y / 2) + 0.25 * self.at(x, other(y))
            })
        }
    }

    /// Half the columns or half the rows, each the mean of two.
    pub(crate) fn halved(&self, axis: usize) -> Self {
        let (across, down) = (1 - axis, axis);
        Self::from_fn(self.width.div_ceil(1 + across), self.height.div_ceil(1 + down), |x, y| {
            let (x, y) = (x << across, y << down);
            0.5 * (self.at(x, y) + self.at(x + across, y + down))
        })
    }
}

/// A picture's luma, and its chroma if it has any, as JFIF defines them.
pub(crate) fn from_picture(picture: &Picture) -> Vec<Plane> {
    let (width, height) = (picture.width(), picture.height());
    let unit = 255.0 / f32::from(picture.shape().peak());
    let sample = |plane: usize, x, y| f32::from(picture.plane(plane)[y * width + x]) * unit - 128.0;
    if picture.shape().planes() == 1 {
        return vec![Plane::from_fn(width, height, |x, y| sample(0, x, y))];
    }
    let luma = Plane::from_fn(width, height, |x, y| {
        0.299 * sample(0, x, y) + 0.587 * sample(1, x, y) + 0.114 * sample(2, x, y)
    });
    let chroma = |plane, range: f32| {
        Plane::from_fn(width, height, |x, y| (sample(plane, x, y) - luma.at(x, y)) / range)
    };
    let (blue, red) = (chroma(2, 1.772), chroma(0, 1.402));
    vec![luma, blue, red]
}

/// The picture in the top left corner of the planes.
pub(crate) fn to_picture(planes: &[Plane], shape: Shape) -> Result<Picture, ulp_raster::Error> {
    const CHROMA_SHARES: [[f32; 2]; 3] = [[0.0, 1.402], [-0.344_136, -0.714_136], [1.772, 0.0]];
    let unit = f32::from(shape.peak()) / 255.0;
    let mut samples = Vec::with_capacity(shape.samples());
    for [blue_share, red_share] in &CHROMA_SHARES[..shape.planes()] {
        for y in 0..shape.height() {
            samples.extend((0..shape.width()).map(|x| {
                let value = match planes {
                    [luma, blue, red] => {
                        luma.at(x, y) + blue_share * blue.at(x, y) + red_share * red.at(x, y)
                    }
                    _ => planes[0].at(x, y),
                };
                (((value + 128.0) * unit + 0.5) as u16).min(shape.peak())
            }));
        }
    }
    Picture::from_planes(shape, samples)
}
