//! The level shift and the two colour transforms of annex G.

use alloc::vec::Vec;

use fearless_simd::dispatch;
use ulp_raster::{Picture, Shape};

use crate::{
    Wavelet,
    rect::{Plane, Rect},
    vector_level,
    wavelet::nearest,
};

/// ⌊sum / 4⌋ of an integer.
#[inline(always)]
fn quarter_down(sum: f32) -> f32 {
    nearest(0.25 * sum - 0.375)
}

#[inline(always)]
fn from_rgb(wavelet: Wavelet, [r, g, b]: [f32; 3]) -> [f32; 3] {
    match wavelet {
        Wavelet::Reversible => [quarter_down(r + 2.0 * g + b), b - g, r - g],
        Wavelet::Irreversible => {
            let y = 0.299 * r + 0.587 * g + 0.114 * b;
            [y, (b - y) * (1.0 / 1.772), (r - y) * (1.0 / 1.402)]
        }
    }
}

#[inline(always)]
fn to_rgb(wavelet: Wavelet, [y, cb, cr]: [f32; 3]) -> [f32; 3] {
    match wavelet {
        Wavelet::Reversible => {
            let g = y - quarter_down(cb + cr);
            [cr + g, g, cb + g]
        }
        Wavelet::Irreversible => {
            [y + 1.402 * cr, y - 0.344_136 * cb - 0.714_136 * cr, y + 1.772 * cb]
        }
    }
}

/// Transforms each pixel of three planes. One plane is left alone.
#[inline(always)]
fn map_pixels(planes: &mut [Plane], transform: impl Fn([f32; 3]) -> [f32; 3]) {
    let [first, second, third] = planes else { return };
    for ((a, b), c) in first.values.iter_mut().zip(&mut second.values).zip(&mut third.values) {
        [*a, *b, *c] = transform([*a, *b, *c]);
    }
}

/// The components of a picture, centred on 0.
pub(crate) fn components(picture: &Picture, wavelet: Wavelet) -> Vec<Plane> {
    let shape = picture.shape();
    let (rect, middle) = (Rect::of_size(shape.width(), shape.height()), f32::from(shape.middle()));
    let centred =
        |plane| picture.plane(plane).iter().map(|&sample| f32::from(sample) - middle).collect();
    let mut planes: Vec<_> =
        (0..shape.planes()).map(|plane| Plane { rect, values: centred(plane) }).collect();
    dispatch!(vector_level(), _ => map_pixels(&mut planes, |pixel| from_rgb(wavelet, pixel)));
    planes
}

/// Undoes the colour transform that goes with `wavelet`.
pub(crate) fn restore_rgb(planes: &mut [Plane], wavelet: Wavelet) {
    dispatch!(vector_level(), _ => map_pixels(planes, |pixel| to_rgb(wavelet, pixel)));
}

/// The squared error in a pixel that a unit error in a component causes.
pub(crate) fn energy_gain(shape: Shape, wavelet: Wavelet, component: usize) -> f64 {
    // A multiple of 4 escapes the reversible transform's rounding.
    let error = core::array::from_fn(|index| if index == component { 4.0 } else { 0.0 });
    let pixel = to_rgb(wavelet, error);
    pixel[..shape.planes()].iter().map(|&value| f64::from(value * value) / 16.0).sum()
}

/// Rounds and clamps a tile's plane into its place among the `samples` that cover `image`.
pub(crate) fn render(plane: &Plane, shape: Shape, image: Rect, samples: &mut [u16]) {
    let (middle, peak) = (f32::from(shape.middle()), f32::from(shape.peak()));
    for (place, row) in image.rows_of(plane.rect).zip(plane.values.chunks(plane.rect.width())) {
        let out = &mut samples[place];
        dispatch!(vector_level(), _ => for (sample, &value) in out.iter_mut().zip(row) {
            // Adding 2²³ leaves the rounded value in the low bits. `max` turns NaN into the bound.
            *sample = (value.max(-middle).min(peak - middle) + (middle + 8_388_608.0)).to_bits() as u16;
        });
    }
}
