//! Probabilities from their generating function.

use alloc::vec::Vec;
use core::{
    f64::consts::TAU,
    ops::{Add, Mul},
};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Complex {
    re: f64,
    im: f64,
}

impl Complex {
    pub(crate) fn real(re: f64) -> Self {
        Self { re, im: 0.0 }
    }

    fn conjugate(self) -> Self {
        Self { im: -self.im, ..self }
    }

    /// Drops parts so small that their products would be subnormal, and slow.
    pub(crate) fn flushed(self) -> Self {
        let flush = |part: f64| if part.abs() < 1e-150 { 0.0 } else { part };
        Self { re: flush(self.re), im: flush(self.im) }
    }
}

impl Add for Complex {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl Mul for Complex {
    type Output = Self;

    fn mul(self, Self { re, im }: Self) -> Self {
        Self { re: self.re * re - self.im * im, im: self.re * im + self.im * re }
    }
}

impl Mul<f64> for Complex {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { re: self.re * factor, im: self.im * factor }
    }
}

/// The `count` probabilities pₙ, two or more, for which `function(z)` is Σ pₙ zⁿ.
pub(crate) fn probabilities(count: usize, function: impl Fn(Complex) -> Complex) -> Vec<f64> {
    let size = count.next_power_of_two();
    let root = |index: usize| {
        let (im, re) = libm::sincos(TAU * index as f64 / size as f64);
        Complex { re, im }
    };
    let roots: Vec<Complex> = (0..=size / 2).map(root).collect();
    // The coefficients are real, so the lower half of the circle mirrors the upper.
    let upper: Vec<Complex> = roots.iter().map(|&z| function(z)).collect();
    let value =
        |index: usize| upper.get(index).copied().unwrap_or_else(|| upper[size - index].conjugate());

    // Cooley and Tukey's transform, from bit-reversed order.
    let reversed = |index: usize| index.reverse_bits() >> (usize::BITS - size.ilog2());
    let mut values: Vec<Complex> = (0..size).map(reversed).map(value).collect();
    for half in (0..size.ilog2()).map(|level| 1 << level) {
        for block in values.chunks_exact_mut(2 * half) {
            let (evens, odds) = block.split_at_mut(half);
            let twiddles = roots.iter().step_by(size / (2 * half));
            for ((even, odd), twiddle) in evens.iter_mut().zip(odds).zip(twiddles) {
                let turned = *odd * twiddle.conjugate();
                (*even, *odd) = (*even + turned, *even + turned * -1.0);
            }
        }
    }

    // No probability is negative, so the most negative result shows how large the rounding noise is.
    let noise = -2.0 * values.iter().map(|value| value.re).fold(0.0, f64::min);
    let cleaned = |value: &Complex| if value.re > noise { value.re / size as f64 } else { 0.0 };
    values[..count].iter().map(cleaned).collect()
}
