//! From gradients to better weights, and from weights to a file.

use fearless_simd::{Level, dispatch};
use rand::{Rng, RngExt};
use ulp_context_mix::coder::weight_file::{FRACTION_BITS, GROUP, Group, unpack};

use crate::kernels::{BATCH, convolve, correlate};

/// Random weights with this standard deviation.
pub(crate) fn randomise(groups: &mut [Group], deviation: f32, rng: &mut impl Rng) {
    for weight in groups.iter_mut().flat_map(|group| &mut group.0) {
        *weight = deviation * 3f32.sqrt() * rng.random_range(-1.0..1.0);
    }
}

/// The share of the full learning rate at some step: a short rise, and a straight fall to 0 over the last `fall`
/// of the steps.
pub(crate) fn schedule(step: usize, steps: usize, fall: f32) -> f32 {
    ((step + 1) as f32 / 100.0).min(1.0) * ((1.0 - step as f32 / steps as f32) / fall).min(1.0)
}

/// Replaces weights by those of a file.
pub(crate) fn load<'a>(groups: impl IntoIterator<Item = &'a mut Group>, file: &[u8]) {
    groups.into_iter().zip(unpack(file)).for_each(|(group, fixed)| *group = fixed.into());
}

/// The file that [`unpack`] reads.
pub(crate) fn pack<'a>(groups: impl IntoIterator<Item = &'a Group>) -> Vec<u8> {
    let mut file = Vec::new();
    for group in groups {
        let fixed = group.0.map(|weight| weight * (1 << FRACTION_BITS) as f32);
        let largest = fixed.iter().fold(0.0f32, |largest, weight| largest.max(weight.abs()));
        let scale = (largest / 127.0).ceil().clamp(1.0, 255.0);
        file.push(scale as u8);
        file.extend(fixed.map(|weight| ((weight / scale).round() as i8).cast_unsigned()));
    }
    file
}

/// Weights that learn, with their gradient and its running moments.
pub(crate) struct Parameters {
    pub(crate) weights: Vec<Group>,
    pub(crate) gradient: Vec<Group>,
    mean: Vec<Group>,
    square: Vec<Group>,
    /// What the running mean of squares lacks of its full weight.
    unseen: f32,
}

impl Parameters {
    pub(crate) fn zeros(groups: usize) -> Self {
        let zeros = || vec![Group::default(); groups];
        Self { weights: zeros(), gradient: zeros(), mean: zeros(), square: zeros(), unseen: 1.0 }
    }

    /// A step of Adam (Kingma and Ba), with decoupled weight decay. It clears the gradient.
    pub(crate) fn adam(&mut self, rate: f32, decay: f32) {
        self.unseen *= 0.995;
        let (rate, keep) = (rate * (1.0 - self.unseen).sqrt(), 1.0 - rate * decay);
        let moments = self.mean.iter_mut().zip(&mut self.square);
        dispatch!(Level::new(), _ => {
            for ((weights, gradients), (mean, square)) in self.weights.iter_mut().zip(&mut self.gradient).zip(moments) {
                for i in 0..GROUP {
                    // The tiny term keeps the moments of unused weights from becoming slow subnormal numbers.
                    let gradient = std::mem::take(&mut gradients.0[i]) + 1e-15;
                    mean.0[i] += 0.1 * (gradient - mean.0[i]);
                    square.0[i] += 0.005 * (gradient * gradient - square.0[i]);
                    weights.0[i] = keep * weights.0[i] - rate * mean.0[i] / (square.0[i].sqrt() + 1e-6);
                }
            }
        });
    }

    /// A step of Muon (Jordan et al.): momentum, made orthogonal as a matrix. It clears the gradient.
    pub(crate) fn muon(&mut self, rate: f32, decay: f32) {
        for (gradients, mean) in self.gradient.iter_mut().zip(&mut self.mean) {
            for (gradient, mean) in gradients.0.iter_mut().zip(&mut mean.0) {
                *mean = 0.95 * *mean + *gradient;
                *gradient += 0.95 * *mean;
            }
        }
        orthogonalise(&mut self.gradient);
        for (weights, steps) in self.weights.iter_mut().zip(&mut self.gradient) {
            for (weight, step) in weights.0.iter_mut().zip(std::mem::take(steps).0) {
                *weight -= rate * (step + decay * *weight);
            }
        }
    }
}

/// Brings every singular value near 1 by a Newton–Schulz iteration: X ← X (a + b XᵀX + c (XᵀX)²).
fn orthogonalise(matrix: &mut [Group]) {
    const { assert!(GROUP.is_multiple_of(BATCH)) };
    let norm = matrix.iter().flat_map(|row| row.0).map(|x| x * x).sum::<f32>().sqrt() + 1e-12;
    matrix.iter_mut().flat_map(|row| &mut row.0).for_each(|x| *x /= norm);
    for _ in 0..5 {
        let [mut gram, mut factor] = [[Group::default(); GROUP]; 2];
        correlate(matrix, &[0], matrix, &mut gram);
        convolve(&gram, &[0], &gram, &mut factor);
        for (index, (row, gram)) in factor.iter_mut().zip(gram).enumerate() {
            row.0 = std::array::from_fn(|i| 2.0315 * row.0[i] - 4.775 * gram.0[i]);
            row.0[index] += 3.4445;
        }
        let old = matrix.to_vec();
        matrix.fill(Group::default());
        convolve(&old, &[0], &factor, matrix);
    }
}
