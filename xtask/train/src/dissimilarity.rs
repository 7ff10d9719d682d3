//! A quick measure of visible error, to fit the visual tuning by.
//!
//! It has the terms of SSIMULACRA2 that carry weight: structural similarity and edge differences in the colour space
//! XYB, at five scales. It leaves out the others, and blurs with a short filter.

use fearless_simd::{Level, dispatch};
use ulp_raster::Picture;

/// The weights of one colour at one scale: on the mean of 1 − SSIM, and on the 4-norms of 1 − SSIM, of added edges and
/// of lost edges.
type Weights = [f32; 4];

/// For each scale from the finest, the weights of X, Y and B.
const WEIGHTS: [[Weights; 3]; 5] = [
    [[0.0; 4], [0.0, 7.47, 0.0, 17.45], [0.0; 4]],
    [[0.0, 1.1, 0.0, 0.0], [0.0, 6.68, 0.0, 1.03], [0.0; 4]],
    [[0.0, 1.84, 11.44, 0.0], [225.2, 19.21, 0.0, 0.0], [0.0; 4]],
    [[0.0, 1.88, 10.95, 0.0], [176.4, 24.43, 0.29, 0.0], [0.0, 8.83, 23.19, 0.0]],
    [[0.0, 0.0, 1.0, 0.0], [0.0, 34.78, 44.84, 0.0], [95.1, 0.0, 171.3, 0.98]],
];
/// A Gaussian of 1.5 samples.
const TAPS: [f32; 9] = [0.0076, 0.0361, 0.1096, 0.2134, 0.2666, 0.2134, 0.1096, 0.0361, 0.0076];
/// The variance that hides errors even in a flat part.
const NOISE: f32 = 0.0009;

/// An original, ready to be compared with many decoded pictures.
pub(crate) struct Original(Vec<Plane>);

impl Original {
    pub(crate) fn new(picture: &Picture) -> Self {
        Self(dispatch!(Level::new(), _ => planes(picture)))
    }

    /// 0 for the original itself, and about 10 where SSIMULACRA2 is 35.
    pub(crate) fn dissimilarity(&self, decoded: &Picture) -> f64 {
        let mut sum = 0.0;
        dispatch!(Level::new(), _ => {
            for (original, decoded) in self.0.iter().zip(planes(decoded)) {
                sum += original.compare(&decoded);
            }
        });
        sum
    }
}

/// One colour at one scale, and its local moments.
struct Plane {
    weights: Weights,
    width: usize,
    values: Vec<f32>,
    means: Vec<f32>,
    mean_squares: Vec<f32>,
}

impl Plane {
    #[inline(always)]
    fn compare(&self, other: &Self) -> f64 {
        let products = blur(&multiply(&self.values, &other.values), self.width);
        let mut sums = [(); 4].map(|()| vec![0.0f32; self.width]);
        let [mean, structure, added, lost] = sums.each_mut().map(|sums| &mut sums[..self.width]);
        for first in (0..products.len()).step_by(self.width) {
            let [a, b, mean_a, mean_b, square_a, square_b, product] = [
                &self.values,
                &other.values,
                &self.means,
                &other.means,
                &self.mean_squares,
                &other.mean_squares,
                &products,
            ]
            .map(|plane| &plane[first..][..self.width]);
            for x in 0..self.width {
                let (shift, covariance) =
                    (mean_a[x] - mean_b[x], product[x] - mean_a[x] * mean_b[x]);
                let variances =
                    (square_a[x] - mean_a[x] * mean_a[x]) + (square_b[x] - mean_b[x] * mean_b[x]);
                let unlike =
                    1.0 - (1.0 - shift * shift) * (2.0 * covariance + NOISE) / (variances + NOISE);
                let edge =
                    (1.0 + (b[x] - mean_b[x]).abs()) / (1.0 + (a[x] - mean_a[x]).abs()) - 1.0;
                mean[x] += unlike;
                structure[x] += fourth_power(unlike);
                added[x] += fourth_power(edge);
                lost[x] += fourth_power(-edge);
            }
        }
        let means = sums.map(|sums| f64::from(sums.iter().sum::<f32>()) / products.len() as f64);
        let norms = [means[0], means[1].powf(0.25), means[2].powf(0.25), means[3].powf(0.25)];
        norms.into_iter().zip(self.weights).map(|(norm, weight)| norm * f64::from(weight)).sum()
    }
}

/// Of a positive value. Any other gives 0.
#[inline(always)]
fn fourth_power(value: f32) -> f32 {
    let square = if value > 0.0 { value * value } else { 0.0 };
    square * square
}

/// The planes that carry weight, of a picture of 8 bits.
#[inline(always)]
fn planes(picture: &Picture) -> Vec<Plane> {
    let to_light: [f32; 256] = std::array::from_fn(|sample| match sample as f32 / 255.0 {
        value @ ..0.04045 => value / 12.92,
        value => libm::powf((value + 0.055) / 1.055, 2.4),
    });
    let mut light: [Vec<f32>; 3] = std::array::from_fn(|color| {
        let samples = picture.plane(color % picture.shape().planes());
        samples.iter().map(|&sample| to_light[usize::from(sample as u8)]).collect()
    });
    let (mut width, mut planes) = (picture.width(), Vec::new());
    for weights in WEIGHTS {
        for (values, weights) in to_xyb(&light).into_iter().zip(weights) {
            if weights != [0.0; 4] {
                let (means, mean_squares) =
                    (blur(&values, width), blur(&multiply(&values, &values), width));
                planes.push(Plane { weights, width, values, means, mean_squares });
            }
        }
        light = light.map(|plane| halve(&plane, width));
        width /= 2;
    }
    planes
}

#[inline(always)]
fn to_xyb([red, green, blue]: &[Vec<f32>; 3]) -> [Vec<f32>; 3] {
    let mut planes = [red.clone(), green.clone(), blue.clone()];
    let [first, second, third] = &mut planes;
    for ((r, g), b) in first.iter_mut().zip(second).zip(third) {
        let long = cube_root(0.3 * *r + 0.622 * *g + 0.078 * *b + 0.0038);
        let middle = cube_root(0.23 * *r + 0.692 * *g + 0.078 * *b + 0.0038);
        let short = cube_root(0.2434 * *r + 0.2048 * *g + 0.5518 * *b + 0.0038);
        let brightness = (long + middle) / 2.0;
        (*r, *g, *b) = (7.0 * (long - middle), brightness - 0.5, short - brightness);
    }
    planes
}

/// A guess from a third of the exponent, and two steps of Newton's method.
#[inline(always)]
fn cube_root(value: f32) -> f32 {
    let guess = f32::from_bits((value.to_bits() / 3).wrapping_add(709_921_077));
    let better = (2.0 * guess + value / (guess * guess)) * (1.0 / 3.0);
    (2.0 * better + value / (better * better)) * (1.0 / 3.0)
}

#[inline(always)]
fn multiply(a: &[f32], b: &[f32]) -> Vec<f32> {
    a.iter().zip(b).map(|(a, b)| a * b).collect()
}

fn halve(plane: &[f32], width: usize) -> Vec<f32> {
    let mut means = Vec::with_capacity(plane.len() / 4);
    for rows in plane.chunks_exact(2 * width) {
        let pairs = rows[..width].as_chunks().0.iter().zip(rows[width..].as_chunks().0);
        means.extend(pairs.map(|([a, b], [c, d])| (a + b + c + d) / 4.0));
    }
    means
}

/// The edges are repeated.
#[inline(always)]
fn blur(plane: &[f32], width: usize) -> Vec<f32> {
    let (reach, height) = (TAPS.len() / 2, plane.len() / width);
    let (mut blurred, mut padded) = (vec![0.0; plane.len()], vec![0.0; width + 2 * reach]);
    for (y, row) in blurred.chunks_exact_mut(width).enumerate() {
        let above = |tap: usize| &plane[(y + tap).saturating_sub(reach).min(height - 1) * width..];
        filter(std::array::from_fn(above), &mut padded[reach..][..width]);
        let (first, last) = (padded[reach], padded[reach + width - 1]);
        padded[..reach].fill(first);
        padded[reach + width..].fill(last);
        filter(std::array::from_fn(|tap| &padded[tap..]), row);
    }
    blurred
}

#[inline(always)]
fn filter(inputs: [&[f32]; TAPS.len()], output: &mut [f32]) {
    output.fill(0.0);
    for (inputs, taps) in inputs.as_chunks::<3>().0.iter().zip(TAPS.as_chunks::<3>().0) {
        for (((sum, a), b), c) in output.iter_mut().zip(inputs[0]).zip(inputs[1]).zip(inputs[2]) {
            *sum += a * taps[0] + b * taps[1] + c * taps[2];
        }
    }
}
