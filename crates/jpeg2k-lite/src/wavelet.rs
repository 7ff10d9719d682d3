//! The two wavelet transforms of annex F, by lifting, on rectangles at any offset.

use alloc::vec::Vec;

use fearless_simd::dispatch;

use crate::{
    rect::{Orientation, Plane, Rect},
    vector_level,
};

/// A wavelet of JPEG 2000 Part 1, with the colour transform that goes with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wavelet {
    /// The 9/7 wavelet: the better picture for the bytes.
    Irreversible,
    /// The 5/3 wavelet on integers: the exact picture, given enough bytes.
    Reversible,
}

/// α, β, γ and δ of table F.4.
const LIFTS: [f32; 4] = [-1.586_134_3, -0.052_980_118, 0.882_911_1, 0.443_506_87];
const K: f32 = 1.230_174_1;

/// The nearest integer to a value under 2²². Unlike a call to `round`, this vectorises everywhere.
#[inline(always)]
pub(crate) fn nearest(value: f32) -> f32 {
    const SHIFTS_OUT_FRACTIONS: f32 = (3 << 22) as f32;
    value + SHIFTS_OUT_FRACTIONS - SHIFTS_OUT_FRACTIONS
}

/// A line split into its samples at even and at odd coordinates. A sample is `width` values: one, or a whole row.
struct Line<'a> {
    low: &'a mut [f32],
    high: &'a mut [f32],
    width: usize,
    starts_odd: bool,
}

/// Adds `term(left + right)` to each target, whose neighbours are sources. Symmetric extension repeats the end ones.
#[inline(always)]
fn lift(
    targets: &mut [f32],
    sources: &[f32],
    width: usize,
    leads: bool,
    term: impl Fn(f32) -> f32,
) {
    let add = |targets: &mut [f32], left: &[f32], right: &[f32]| {
        for (target, (left, right)) in targets.iter_mut().zip(left.iter().zip(right)) {
            *target += term(left + right);
        }
    };
    let (first, rest) = targets.split_at_mut(if leads { width } else { 0 });
    let (inner, last) = rest.split_at_mut(sources.len() - width);
    let end = &sources[sources.len() - width..];
    add(first, sources, sources);
    add(inner, sources, &sources[width..]);
    add(last, end, end);
}

impl Line<'_> {
    #[inline(always)]
    fn predict(&mut self, term: impl Fn(f32) -> f32) {
        lift(self.high, self.low, self.width, self.starts_odd, term);
    }

    #[inline(always)]
    fn update(&mut self, term: impl Fn(f32) -> f32) {
        lift(self.low, self.high, self.width, !self.starts_odd, term);
    }

    #[inline(always)]
    fn scale(&mut self, low: f32, high: f32) {
        self.low.iter_mut().for_each(|value| *value *= low);
        self.high.iter_mut().for_each(|value| *value *= high);
    }

    /// 1D_SD, section F.4.6.
    #[inline(always)]
    fn analyse(mut self, wavelet: Wavelet) {
        if self.low.is_empty() || self.high.is_empty() {
            self.scale(1.0, 2.0);
        } else if wavelet == Wavelet::Reversible {
            self.predict(|sum| -half_down(sum));
            self.update(quarter_rounded);
        } else {
            for &[predict, update] in LIFTS.as_chunks().0 {
                self.predict(|sum| predict * sum);
                self.update(|sum| update * sum);
            }
            self.scale(1.0 / K, K);
        }
    }

    /// 1D_SR, section F.3.6.
    #[inline(always)]
    fn synthesise(mut self, wavelet: Wavelet) {
        if self.low.is_empty() || self.high.is_empty() {
            self.scale(1.0, 0.5);
        } else if wavelet == Wavelet::Reversible {
            self.update(|sum| -quarter_rounded(sum));
            self.predict(half_down);
        } else {
            self.scale(K, 1.0 / K);
            for &[predict, update] in LIFTS.as_chunks().0.iter().rev() {
                self.update(|sum| -update * sum);
                self.predict(|sum| -predict * sum);
            }
        }
    }
}

/// ⌊sum / 2⌋ of an integer.
#[inline(always)]
fn half_down(sum: f32) -> f32 {
    nearest(0.5 * sum - 0.25)
}

/// ⌊(sum + 2) / 4⌋ of an integer.
#[inline(always)]
fn quarter_rounded(sum: f32) -> f32 {
    nearest(0.25 * sum + 0.125)
}

/// The rows of a rectangle at even and at odd coordinates.
fn row_sets(rect: Rect) -> [Plane; 2] {
    [Orientation::LowLow, Orientation::LowHigh]
        .map(|rows| Plane::zeros(Rect { x0: rect.x0, x1: rect.x1, ..rect.subband(rows) }))
}

fn columns(rect: Rect, [low, high]: &mut [Plane; 2]) -> Line<'_> {
    let (low, high) = (&mut low.values[..], &mut high.values[..]);
    Line { low, high, width: rect.width(), starts_odd: rect.y0 % 2 == 1 }
}

impl Wavelet {
    /// The subbands of a plane in the order of the codestream: LL, then HL, LH and HH from coarse to fine.
    pub(crate) fn analyse(self, mut plane: Plane, levels: u8) -> Vec<Plane> {
        let mut bands = Vec::new();
        for _ in 0..levels {
            let [ll, hl, lh, hh] = dispatch!(vector_level(), _ => self.split(plane));
            bands.extend([hh, lh, hl]);
            plane = ll;
        }
        bands.push(plane);
        bands.reverse();
        bands
    }

    /// Undoes [`analyse`](Self::analyse), taking the subbands from `bands`.
    pub(crate) fn synthesise(self, bands: &mut impl Iterator<Item = Plane>, levels: u8) -> Plane {
        let mut next = || bands.next().expect("each level has three subbands");
        let mut plane = next();
        for _ in 0..levels {
            let level = [[plane, next()], [next(), next()]];
            plane = dispatch!(vector_level(), _ => self.merge(level));
        }
        plane
    }

    #[inline(always)]
    fn split(self, mut plane: Plane) -> [Plane; 4] {
        let rect = plane.rect;
        let mut sets = row_sets(rect);
        for (row, y) in (rect.y0..rect.y1).enumerate() {
            sets[y as usize % 2].row_mut(row / 2).copy_from_slice(plane.row_mut(row));
        }
        drop(plane);
        columns(rect, &mut sets).analyse(self);
        let [hl, lh, hh] = Orientation::DETAILS;
        let mut bands =
            [Orientation::LowLow, hl, lh, hh].map(|band| Plane::zeros(rect.subband(band)));
        let starts_odd = rect.x0 % 2 == 1;
        for (set, [low, high]) in sets.iter_mut().zip(bands.as_chunks_mut().0) {
            for row in 0..set.rect.height() {
                let (low, high) = (low.row_mut(row), high.row_mut(row));
                let (first, second) =
                    if starts_odd { (&mut *high, &mut *low) } else { (&mut *low, &mut *high) };
                let (pairs, single) = set.row_mut(row).as_chunks();
                for (&[a, b], (first, second)) in pairs.iter().zip(first.iter_mut().zip(second)) {
                    (*first, *second) = (a, b);
                }
                first[pairs.len()..].copy_from_slice(single);
                Line { low, high, width: 1, starts_odd }.analyse(self);
            }
        }
        bands
    }

    #[inline(always)]
    fn merge(self, bands: [[Plane; 2]; 2]) -> Plane {
        let (low, high) = (bands[0][0].rect, bands[1][1].rect);
        let (x0, x1) = (low.x0 + high.x0, low.x1 + high.x1);
        let rect = Rect { x0, x1, y0: low.y0 + high.y0, y1: low.y1 + high.y1 };
        let mut sets = row_sets(rect);
        let starts_odd = x0 % 2 == 1;
        for (set, [mut low, mut high]) in sets.iter_mut().zip(bands) {
            for row in 0..set.rect.height() {
                let (low, high) = (low.row_mut(row), high.row_mut(row));
                Line { low, high, width: 1, starts_odd }.synthesise(self);
                let (first, second) = if starts_odd { (high, low) } else { (low, high) };
                let (pairs, single) = set.row_mut(row).as_chunks_mut();
                for (pair, (&a, &b)) in pairs.iter_mut().zip(first.iter().zip(&*second)) {
                    *pair = [a, b];
                }
                single.copy_from_slice(&first[pairs.len()..]);
            }
        }
        columns(rect, &mut sets).synthesise(self);
        let mut values = Vec::with_capacity(rect.area());
        for (row, y) in (rect.y0..rect.y1).enumerate() {
            values.extend_from_slice(sets[y as usize % 2].row_mut(row / 2));
        }
        Plane { rect, values }
    }

    /// The squared error in a line of `len` samples that a unit error in a coefficient of `level` causes.
    pub(crate) fn energy_gain(self, len: usize, level: u8, high_pass: bool) -> f64 {
        // Tall enough that the reversible wavelet's rounding does not matter.
        const IMPULSE: f32 = 65_536.0;
        let mut bands = self.analyse(Plane::zeros(Rect::of_size(len.min(16 << level), 1)), level);
        let band = &mut bands[usize::from(high_pass)].values;
        let middle = band.len() / 2;
        let Some(coefficient) = band.get_mut(middle) else { return 1.0 };
        *coefficient = IMPULSE;
        let line = self.synthesise(&mut bands.into_iter(), level);
        line.values.iter().map(|&value| f64::from(value / IMPULSE)).map(|v| v * v).sum()
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec;

    use rand::RngExt;

    use super::*;

    #[test]
    fn both_wavelets_undo_themselves_at_any_offset() {
        let mut rng = ulp_testkit::rng(1);
        for _ in 0..300 {
            let [x0, y0, width, height] = [(); 4].map(|()| rng.random_range(1..14));
            let rect = Rect { x0, y0, x1: x0 + width, y1: y0 + height };
            let values =
                (0..rect.area()).map(|_| rng.random_range(-65_535..65_536) as f32).collect();
            let plane = Plane { rect, values };
            for (wavelet, tolerance) in [(Wavelet::Reversible, 0.0), (Wavelet::Irreversible, 0.3)] {
                let back =
                    wavelet.synthesise(&mut wavelet.analyse(plane.clone(), 4).into_iter(), 4);
                assert_eq!(back.rect, rect);
                assert!(
                    back.values.iter().zip(&plane.values).all(|(a, b)| (a - b).abs() <= tolerance)
                );
            }
        }
    }

    #[test]
    fn the_reversible_wavelet_rounds_as_integers_do() {
        for sum in (-9..9).chain([-1_000_003, 1_000_002]) {
            assert_eq!(half_down(sum as f32), (sum >> 1) as f32);
            assert_eq!(quarter_rounded(sum as f32), ((sum + 2) >> 2) as f32);
        }
    }

    #[test]
    fn the_gains_are_those_of_the_synthesis_filters() {
        let energy = |taps: Vec<f64>| taps.iter().map(|tap| tap * tap).sum::<f64>();
        let gain = |high_pass| Wavelet::Reversible.energy_gain(512, 1, high_pass);
        assert_eq!(gain(false), energy(vec![0.5, 1.0, 0.5]));
        assert_eq!(gain(true), energy(vec![-0.125, -0.25, 0.75, -0.25, -0.125]));
    }
}
