use alloc::{vec, vec::Vec};

use fearless_simd::dispatch;

use crate::{Color, Picture, Shape, quality::sum_of_squares, vector_level};

/// Three orthonormal axes in RGB space, so that squared error is the same along them as in the pixels.
///
/// The methods move between pictures and *signals*: planes of `f32`, one after another, with mid-grey at 0. A grey
/// picture has one plane, which the axes leave alone. Results are the same on every CPU.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ColorAxes([[f32; 3]; 3]);

/// Samples converted at a time: few enough to stay in the first-level cache.
const CHUNK: usize = 1024;

impl ColorAxes {
    /// Brightness, red against blue, and green against both: the three-point DCT.
    pub const OPPONENT: Self = Self([
        [0.577_350_26, 0.577_350_26, 0.577_350_26],
        [core::f32::consts::FRAC_1_SQRT_2, 0.0, -core::f32::consts::FRAC_1_SQRT_2],
        [0.408_248_3, -0.816_496_6, 0.408_248_3],
    ]);

    /// Axes from three rows of red, green and blue weights, which the caller makes orthonormal.
    pub const fn new(rows: [[f32; 3]; 3]) -> Self {
        Self(rows)
    }

    /// The signal of a picture.
    pub fn to_signal(&self, picture: &Picture) -> Vec<f32> {
        let mut signal = vec![0.0; picture.samples.len()];
        dispatch!(vector_level(), _ => self.project(picture, &mut signal));
        signal
    }

    #[inline(always)]
    fn project(&self, picture: &Picture, signal: &mut [f32]) {
        let middle = f32::from(picture.shape.middle());
        if picture.shape.color() == Color::Grey {
            for (out, &sample) in signal.iter_mut().zip(&picture.samples) {
                *out = f32::from(sample) - middle;
            }
            return;
        }
        for (plane, [wr, wg, wb]) in signal.chunks_exact_mut(picture.shape.pixels()).zip(self.0) {
            let pixels = picture.plane(0).iter().zip(picture.plane(1)).zip(picture.plane(2));
            for (out, ((&r, &g), &b)) in plane.iter_mut().zip(pixels) {
                *out = wr * (f32::from(r) - middle)
                    + wg * (f32::from(g) - middle)
                    + wb * (f32::from(b) - middle);
            }
        }
    }

    /// The picture nearest to a signal: samples are rounded, and clamped to the bit depth.
    ///
    /// # Panics
    /// The signal's length is not `shape.samples()`.
    pub fn to_picture(&self, shape: Shape, signal: &[f32]) -> Picture {
        assert_eq!(signal.len(), shape.samples(), "the signal does not fit the shape");
        let mut samples = vec![0; signal.len()];
        for (plane, out) in samples.chunks_exact_mut(shape.pixels()).enumerate() {
            dispatch!(vector_level(), _ => self.render(shape, signal, plane, 0, out));
        }
        Picture { shape, samples }
    }

    /// As [`to_picture`](Self::to_picture), for row `y` alone. `signal` holds that row of every plane.
    ///
    /// # Panics
    /// The picture has no such row, or `signal` does not fit one.
    pub fn set_row(&self, picture: &mut Picture, y: usize, signal: &[f32]) {
        let shape = picture.shape;
        assert_eq!(signal.len(), shape.planes() * shape.width(), "the signal does not fit a row");
        for (plane, samples) in picture.samples.chunks_exact_mut(shape.pixels()).enumerate() {
            let out = &mut samples[y * shape.width()..][..shape.width()];
            dispatch!(vector_level(), _ => self.render(shape, signal, plane, 0, out));
        }
    }

    /// The squared error of [`to_picture`](Self::to_picture) against `original`, without making the picture.
    ///
    /// # Panics
    /// The signal's length is not the picture's number of samples.
    pub fn squared_error(&self, original: &Picture, signal: &[f32]) -> u64 {
        assert_eq!(signal.len(), original.samples.len(), "the signal does not fit the picture");
        dispatch!(vector_level(), _ => self.compare(original, 0, signal))
    }

    /// As [`squared_error`](Self::squared_error), for row `y` alone. `signal` holds that row of every plane.
    ///
    /// # Panics
    /// The picture has no such row, or `signal` does not fit one.
    pub fn row_squared_error(&self, original: &Picture, y: usize, signal: &[f32]) -> u64 {
        let shape = original.shape;
        let fits = y < shape.height() && signal.len() == shape.planes() * shape.width();
        assert!(fits, "the signal does not fit a row");
        dispatch!(vector_level(), _ => self.compare(original, y * shape.width(), signal))
    }

    /// The squared error of a signal that covers the pixels from `first` on.
    #[inline(always)]
    fn compare(&self, original: &Picture, first: usize, signal: &[f32]) -> u64 {
        let shape = original.shape;
        let pixels = signal.len() / shape.planes();
        let mut buffer = [0; CHUNK];
        let mut sum = 0;
        for start in (0..pixels).step_by(CHUNK) {
            let rendered = &mut buffer[..CHUNK.min(pixels - start)];
            for plane in 0..shape.planes() {
                self.render(shape, signal, plane, start, rendered);
                let samples = &original.plane(plane)[first + start..];
                sum += match shape.bit_depth() {
                    ..=10 => sum_of_small_squares(rendered, samples),
                    _ => sum_of_squares(rendered, samples),
                };
            }
        }
        sum
    }

    /// Fills `out` with the samples of one plane, from the signal's pixel `start` on.
    #[inline(always)]
    fn render(&self, shape: Shape, signal: &[f32], plane: usize, start: usize, out: &mut [u16]) {
        let (middle, peak) = (f32::from(shape.middle()), f32::from(shape.peak()));
        let along = |axis: usize| &signal[axis * (signal.len() / 3) + start..];
        if shape.color() == Color::Grey {
            for (out, &value) in out.iter_mut().zip(along(0)) {
                *out = to_sample(value + middle, peak);
            }
            return;
        }
        let [w0, w1, w2] = self.0.map(|axis| axis[plane]);
        for (out, ((&a, &b), &c)) in out.iter_mut().zip(along(0).iter().zip(along(1)).zip(along(2)))
        {
            *out = to_sample(w0 * a + w1 * b + w2 * c + middle, peak);
        }
    }
}

/// As [`sum_of_squares`], for a [`CHUNK`] of samples of up to 10 bits: the sum fits 32 bits, which vectorises better.
#[inline(always)]
fn sum_of_small_squares(a: &[u16], b: &[u16]) -> u64 {
    let differences = a.iter().zip(b).map(|(&a, &b)| i32::from(a.wrapping_sub(b) as i16));
    differences.map(|difference| difference * difference).sum::<i32>() as u64
}

/// Clamps and rounds; NaN gives 0. Adding 2²³ leaves the rounded value in the low bits, and vectorises.
#[inline(always)]
fn to_sample(value: f32, peak: f32) -> u16 {
    let value = if value > 0.0 { value } else { 0.0 };
    let value = if value < peak { value } else { peak };
    (value + 8_388_608.0).to_bits() as u16
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::squared_error;

    fn ramp() -> Picture {
        let pixels: Vec<u16> = (0..3 * 41 * 37u32).map(|i| (i * 7919) as u16).collect();
        Picture::from_u16(41, 37, Color::Rgb, &pixels).unwrap()
    }

    #[test]
    fn the_transform_keeps_energy_and_undoes_itself() {
        let picture = ramp();
        let signal = ColorAxes::OPPONENT.to_signal(&picture);
        let energy: f64 = signal.iter().map(|&value| f64::from(value).powi(2)).sum();
        let in_pixels = squared_error(&picture, &Picture::mid_grey(picture.shape())).unwrap();
        assert!((energy / in_pixels as f64 - 1.0).abs() < 1e-6);
        assert_eq!(ColorAxes::OPPONENT.to_picture(picture.shape(), &signal), picture);
    }

    #[test]
    fn the_error_of_a_signal_is_that_of_its_picture() {
        let (picture, axes) = (ramp(), ColorAxes::OPPONENT);
        let signal: Vec<f32> = axes.to_signal(&picture).iter().map(|value| value * 1.3).collect();
        let rendered = axes.to_picture(picture.shape(), &signal);
        assert_eq!(Ok(axes.squared_error(&picture, &signal)), squared_error(&picture, &rendered));
    }

    #[test]
    fn the_largest_errors_of_every_depth_are_summed_exactly() {
        for depth in 1..=16 {
            let shape = Shape::new(3000, 1, Color::Grey, depth).unwrap();
            let black = Picture::from_planes(shape, vec![0; 3000]).unwrap();
            let error = ColorAxes::OPPONENT.squared_error(&black, &[1e6; 3000]);
            assert_eq!(error, 3000 * u64::from(shape.peak()).pow(2));
        }
    }

    #[test]
    fn rows_add_up_to_the_whole() {
        let (picture, axes) = (ramp(), ColorAxes::OPPONENT);
        let signal: Vec<f32> = axes.to_signal(&picture).iter().map(|value| value * 1.3).collect();
        let (mut rendered, mut sum) = (Picture::mid_grey(picture.shape()), 0);
        for y in 0..37 {
            let row: Vec<f32> = signal.chunks(41).skip(y).step_by(37).flatten().copied().collect();
            axes.set_row(&mut rendered, y, &row);
            sum += axes.row_squared_error(&picture, y, &row);
        }
        assert_eq!(rendered, axes.to_picture(picture.shape(), &signal));
        assert_eq!(sum, axes.squared_error(&picture, &signal));
    }

    #[test]
    fn values_clamp_and_never_wrap() {
        let shape = Shape::new(5, 1, Color::Grey, 8).unwrap();
        let picture = ColorAxes::OPPONENT.to_picture(shape, &[-1e9, 1e9, f32::NAN, 0.6, 128.0]);
        assert_eq!(picture.samples(), [0, 255, 0, 129, 255]);
    }
}
