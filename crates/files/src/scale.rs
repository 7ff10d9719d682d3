//! Scaling down with Lanczos's filter of three lobes, in arithmetic that is the same on every machine.
//!
//! The packets of a scaled picture depend on each rounding here, so the order of the operations must stay: down the
//! columns first, then along the rows, each sum from the first tap to the last.

use std::{
    f32::consts::PI,
    f64::consts::{FRAC_2_PI, FRAC_PI_2},
    num::NonZeroU32,
};

use ulp::{Picture, Shape};

const LOBES: f32 = 3.0;

/// The picture scaled down so that no side is longer than `max_side`. A smaller picture stays as it is.
pub fn shrink(picture: &Picture, max_side: NonZeroU32) -> Picture {
    let shape = picture.shape();
    let Some(scaler) = Scaler::new([shape.width(), shape.height()], max_side) else {
        return picture.clone();
    };
    let round = |sample: f32| sample.clamp(0.0, shape.peak().into()).round() as u16;
    let planes = (0..shape.planes()).flat_map(|plane| scaler.scale(picture.plane(plane), 1));
    let [width, height] = scaler.size();
    Shape::new(width, height, shape.color(), shape.bit_depth())
        .and_then(|shape| Picture::from_planes(shape, planes.map(round).collect()))
        .expect("a smaller picture of clamped samples is valid")
}

/// A change from one width and height to another.
pub(crate) struct Scaler {
    old_width: usize,
    columns: Vec<Taps>,
    rows: Vec<Taps>,
}

/// The weights of the old samples, from `first` on, that make one new sample.
struct Taps {
    first: usize,
    weights: Vec<f32>,
}

impl Scaler {
    /// `None` if the picture fits already.
    pub(crate) fn new(size: [usize; 2], max_side: NonZeroU32) -> Option<Self> {
        let factor = f64::from(max_side.get()) / size[0].max(size[1]) as f64;
        (factor < 1.0).then(|| {
            let [columns, rows] =
                size.map(|old| all_taps(old, ((old as f64 * factor).round() as usize).max(1)));
            Self { old_width: size[0], columns, rows }
        })
    }

    /// The new width and height.
    pub(crate) fn size(&self) -> [usize; 2] {
        [self.columns.len(), self.rows.len()]
    }

    /// Scales pixels of `channels` samples each. The results are neither rounded nor clamped.
    pub(crate) fn scale<T: Copy + Into<f32>>(&self, samples: &[T], channels: usize) -> Vec<f32> {
        let mut scaled = Vec::with_capacity(self.columns.len() * self.rows.len() * channels);
        let mut row = vec![0.0; self.old_width * channels];
        for down in &self.rows {
            row.fill(0.0);
            let old_rows = samples.chunks_exact(row.len()).skip(down.first);
            for (old_row, weight) in old_rows.zip(&down.weights) {
                for (sum, &sample) in row.iter_mut().zip(old_row) {
                    *sum += sample.into() * weight;
                }
            }
            for across in &self.columns {
                scaled.extend((0..channels).map(|channel| {
                    let old = row[across.first * channels + channel..].iter().step_by(channels);
                    old.zip(&across.weights)
                        .fold(0.0, |sum, (sample, weight)| sum + sample * weight)
                }));
            }
        }
        scaled
    }
}

fn all_taps(old_len: usize, new_len: usize) -> Vec<Taps> {
    let step = old_len as f32 / new_len as f32;
    let taps = |place: usize| {
        let centre = (place as f32 + 0.5) * step;
        let first = ((centre - LOBES * step).floor() as usize).min(old_len - 1);
        let end = ((centre + LOBES * step).ceil() as usize).clamp(first + 1, old_len);
        let weight = |old: usize| lanczos((old as f32 - (centre - 0.5)) / step);
        let weights: Vec<f32> = (first..end).map(weight).collect();
        let total: f32 = weights.iter().sum();
        Taps { first, weights: weights.into_iter().map(|weight| weight / total).collect() }
    };
    (0..new_len).map(taps).collect()
}

fn lanczos(distance: f32) -> f32 {
    let sinc = |x: f32| if x == 0.0 { 1.0 } else { sine(x * PI) / (x * PI) };
    if distance.abs() < LOBES { sinc(distance) * sinc(distance / LOBES) } else { 0.0 }
}

/// The sine of a small angle, by the polynomials of the GNU C library's `sinf`, and so with its roundings.
///
/// The system's own function differs from one system to the next. That of the libm crate is the same everywhere, but
/// differs from this one in the last bit for one angle in 200, which changes a pixel now and then.
fn sine(angle: f32) -> f32 {
    const SINE: [f64; 4] =
        [1.0, -0.16666654943701084, 0.008332178146138854, -0.00019517298981385725];
    const COSINE: [f64; 5] = [
        1.0,
        -0.49999999725108224,
        0.041666623324344516,
        -0.001388676379437604,
        2.4390450703564542e-5,
    ];
    let quarter_turns = (f64::from(angle) * FRAC_2_PI).round();
    let rest = f64::from(angle) - quarter_turns * FRAC_PI_2;
    let series = |terms: &[f64]| terms.iter().rev().fold(0.0, |sum, term| sum * rest * rest + term);
    (match (quarter_turns as i32).rem_euclid(4) {
        0 => rest * series(&SINE),
        1 => series(&COSINE),
        2 => -rest * series(&SINE),
        _ => -series(&COSINE),
    }) as f32
}
