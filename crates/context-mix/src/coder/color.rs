//! Between pixels and the *signal*: planes of `f32`, one after another, with mid-grey at 0.

use alloc::vec::Vec;

use fearless_simd::{dispatch, f32x16, prelude::*};
use ulp_raster::{Color, ColorAxes, Picture, Shape};

use super::vector_level;

/// Leaves red, green and blue as they are.
const RGB: ColorAxes = ColorAxes::new([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]);

/// The shares of red, green and blue in the long, middle and short cones. They are those of JPEG XL.
const TO_CONES: [[f32; 3]; 3] = [[0.3, 0.622, 0.078], [0.23, 0.692, 0.078], [0.243, 0.205, 0.552]];
/// The inverse of [`TO_CONES`].
const FROM_CONES: [[f32; 3]; 3] = [
    [11.030_561, -9.866_004, -0.164_556_96],
    [-3.255_153_7, 4.419_710_6, -0.164_556_96],
    [-3.646_956, 2.701_808_3, 1.945_147_7],
];
/// The factors on brightness, red against green, and blue against yellow. With them, an error in any plane makes about
/// the same squared error in the pixels.
const GAINS: [f32; 3] = [1.732, 12.0, 2.0];
/// Added to each sample before it is squared, as a share of the peak.
const BLACK_LEVEL: f32 = 0.0625;

#[derive(Clone, Copy)]
pub enum ColorSpace {
    /// Orthonormal axes, along which squared error is the same as in the pixels.
    Axes(ColorAxes),
    /// Brightness and two colour differences of the eye's three kinds of cone.
    Cones(Mixing),
}

/// How red, green and blue are mixed into cone responses.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mixing {
    /// As light mixes: the samples are squared, mixed, and the root is taken. Errors of colour then leave brightness alone.
    Light,
    /// The samples themselves are mixed. This loses less to rounding, so that deep pictures can come back exactly.
    Samples,
}

impl ColorSpace {
    pub fn to_signal(self, picture: &Picture) -> Vec<f32> {
        let mut signal = self.axes().to_signal(picture);
        self.convert::<true>(picture.shape(), &mut signal);
        signal
    }

    /// Turns a signal, or one row of each of its planes, into one along [`axes`](Self::axes).
    pub fn to_axes(self, shape: Shape, signal: &mut [f32]) {
        self.convert::<false>(shape, signal);
    }

    /// The linear part of the way to pixels.
    pub fn axes(self) -> ColorAxes {
        match self {
            Self::Axes(axes) => axes,
            Self::Cones(_) => RGB,
        }
    }

    fn convert<const FORWARD: bool>(self, shape: Shape, signal: &mut [f32]) {
        let (Self::Cones(mixing), Color::Rgb) = (self, shape.color()) else { return };
        let offset = f32::from(shape.middle()) + BLACK_LEVEL * f32::from(shape.peak());
        let (first, rest) = signal.split_at_mut(signal.len() / 3);
        let (second, third) = rest.split_at_mut(first.len());
        let [(first, a), (second, b), (third, c)] =
            [first, second, third].map(|plane| plane.as_chunks_mut::<16>());
        let mut rests = [a, b, c];
        let mut padded = [[0.0; 16]; 3];
        for (padded, rest) in padded.iter_mut().zip(&rests) {
            padded[..rest.len()].copy_from_slice(rest);
        }
        dispatch!(vector_level(), simd => {
            for ((a, b), c) in first.iter_mut().zip(second).zip(third) {
                convert_pixels::<_, FORWARD>(simd, mixing, offset, [a, b, c]);
            }
            convert_pixels::<_, FORWARD>(simd, mixing, offset, padded.each_mut());
        });
        for (rest, padded) in rests.iter_mut().zip(padded) {
            rest.copy_from_slice(&padded[..rest.len()]);
        }
    }
}

#[inline(always)]
fn convert_pixels<S: Simd, const FORWARD: bool>(
    simd: S,
    mixing: Mixing,
    offset: f32,
    [first, second, third]: [&mut [f32; 16]; 3],
) {
    let a = f32x16::from_slice(simd, first);
    let b = f32x16::from_slice(simd, second);
    let c = f32x16::from_slice(simd, third);
    let [a, b, c] = if FORWARD {
        let [long, middle, short] = mix(mixing, offset, &TO_CONES, [a, b, c]);
        let brightness = (long + middle) * 0.5;
        [brightness * GAINS[0], (long - middle) * GAINS[1], (short - brightness) * GAINS[2]]
    } else {
        let (brightness, half_red) = (a * (1.0 / GAINS[0]), b * (0.5 / GAINS[1]));
        let short = brightness + c * (1.0 / GAINS[2]);
        mix(mixing, offset, &FROM_CONES, [brightness + half_red, brightness - half_red, short])
    };
    a.store_slice(first);
    b.store_slice(second);
    c.store_slice(third);
}

#[inline(always)]
fn mix<S: Simd>(
    mixing: Mixing,
    offset: f32,
    matrix: &[[f32; 3]; 3],
    mut values: [f32x16<S>; 3],
) -> [f32x16<S>; 3] {
    if mixing == Mixing::Light {
        for value in &mut values {
            let above_black = (*value + offset).max(0.0);
            *value = above_black * above_black;
        }
    }
    // Each row adds up to 1, so it is applied to differences. Grey then stays exactly grey.
    let [first, second, third] = values;
    for (value, row) in values.iter_mut().zip(matrix) {
        *value = second + ((first - second) * row[0] + (third - second) * row[2]);
        if mixing == Mixing::Light {
            *value = value.max(0.0).sqrt() - offset;
        }
    }
    values
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_two_matrices_undo_each_other_to_16_bits() {
        for (row, from) in FROM_CONES.iter().enumerate() {
            for column in 0..3 {
                let product: f32 = from.iter().zip(TO_CONES).map(|(a, to)| a * to[column]).sum();
                assert!((product - f32::from(row == column)).abs() < 2e-6, "{row}, {column}");
            }
        }
    }
}
