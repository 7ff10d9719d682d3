//! The restorer's inputs and outputs at each place of a level.
//!
//! ```text
//! input    0‥9 of each colour, from 0, 9 and 18                   27‥30     30         31
//!          LL's curvature, slope across, slope down               level     progress   constant
//!          estimates of HL, LH, HH, and their uncertainties
//! output   0‥4 of each colour, from 0, 4 and 8: corrections of LL, HL, LH, HH
//! ```
//!
//! All are relative to the step at that place, so that one net serves every bit plane and visual weight.

use alloc::vec::Vec;
use core::ops::Range;

use fearless_simd::{f32x16, i32x16, prelude::*};
use ulp_wavelet97::{Orientation, Subband};

use super::{
    convolution::{ONE, Pixel},
    scan::PASSES,
    state::{CodingState, estimate},
    weight_file::GROUP,
    weighting::LevelWeights,
};

/// No estimate is further off than this many units, whatever a strange picture makes the net say.
pub const MOST_CORRECTION: f32 = 2.0;

/// One level as the net sees it.
pub struct View<'a> {
    state: &'a CodingState<'a>,
    pub level: usize,
    weights: Option<&'a LevelWeights>,
    /// LL, HL, LH and HH.
    pub subbands: [Subband; 4],
    /// The low band of each colour before any correction, with its edges repeated once.
    low_bands: Vec<f32>,
    /// The size that the net takes for 1: the step, made to fall gradually through a bit plane.
    pub unit: f32,
}

impl<'a> View<'a> {
    /// `None` for the remainder, which is not corrected on its own.
    pub fn new(state: &'a CodingState<'a>, level: usize, planes: &[f32]) -> Option<Self> {
        let geometry = &state.layout.levels[level];
        let low = geometry.low()?;
        let [hl, lh, hh] = Orientation::DETAILS.map(|detail| geometry.pyramid.subband(1, detail));
        let mut low_bands =
            Vec::with_capacity(state.layout.shape.planes() * (low.width + 2) * (low.height + 2));
        for plane in planes.chunks_exact(geometry.area()) {
            for y in [0].into_iter().chain(0..low.height).chain([low.height - 1]) {
                let row = &plane[low.index(0, y)..][..low.width];
                low_bands.push(row[0]);
                low_bands.extend_from_slice(row);
                low_bands.push(row[low.width - 1]);
            }
        }
        let unit = state.step * (1.0 + 0.6 * (PASSES - 1 - state.pass) as f32 / PASSES as f32);
        let weights = geometry.weights.as_ref();
        Some(Self { state, level, weights, subbands: [low, hl, lh, hh], low_bands, unit })
    }

    pub fn width(&self) -> usize {
        self.subbands[0].width
    }

    pub fn height(&self) -> usize {
        self.subbands[0].height
    }

    /// The net's inputs at one place.
    #[inline(always)]
    pub fn inputs<S: Simd>(&self, simd: S, x: usize, y: usize, inputs: &mut [i16; GROUP]) {
        let state = self.state;
        let mut sizes = [0.0; GROUP];
        let stride = self.width() + 2;
        let families = state.layout.levels[self.level].bands.as_chunks::<3>().0;
        for (color, (sizes, bands)) in
            sizes.as_chunks_mut::<9>().0.iter_mut().zip(families).enumerate()
        {
            let middle = (color * (self.height() + 2) + y + 1) * stride + x + 1;
            let (up, down) = (self.low_bands[middle - stride], self.low_bands[middle + stride]);
            let (left, right) = (self.low_bands[middle - 1], self.low_bands[middle + 1]);
            sizes[0] = self.low_bands[middle] - ((up + down) + (left + right)) / 4.0;
            (sizes[1], sizes[2]) = ((right - left) / 4.0, (down - up) / 4.0);
            for (index, band) in bands.iter().enumerate() {
                let cell = band.grid.cell(x, y);
                let (bound, width) = (state.bounds[cell], state.width(state.pending[cell]));
                sizes[3 + index] = estimate(bound, width);
                sizes[6 + index] = if bound == 0.0 { width - self.unit } else { -width } / 2.0;
            }
        }
        sizes[27 + self.level.min(2)] = self.unit / 2.0;
        if let Some(weights) = self.weights {
            weigh_like_brightness(weights, x, y, &mut sizes);
            if self.level > 2 {
                sizes[29] = self.unit;
            }
        }
        sizes[30] = self.unit - state.step;
        sizes[31] = self.unit / 2.0;
        let scale = self.unit.recip();
        let low = squash(f32x16::from_slice(simd, &sizes[..16]) * scale);
        let high = squash(f32x16::from_slice(simd, &sizes[16..]) * scale);
        low.saturating_narrow(high).store_slice(inputs);
    }

    /// The size in the signal of an output of 1 at a place.
    #[inline(always)]
    pub fn output_unit(&self, x: usize, y: usize) -> f32 {
        self.weights.map_or(self.unit, |weights| self.unit / weights.of_brightness(x, y))
    }

    /// Adds the net's outputs for some places of row `y` to the level's coefficients.
    pub fn correct_row(
        &self,
        planes: &mut [f32],
        columns: Range<usize>,
        y: usize,
        outputs: &[Pixel],
    ) {
        let area = self.state.layout.levels[self.level].area();
        let units: Vec<f32> = columns.clone().map(|x| self.output_unit(x, y)).collect();
        for (color, plane) in planes.chunks_exact_mut(area).enumerate() {
            for (index, subband) in self.subbands.iter().enumerate().filter(|(_, s)| y < s.height) {
                let row = &mut plane[subband.index(0, y)..][..subband.width][columns.start..];
                for ((value, pixel), unit) in row.iter_mut().zip(outputs).zip(&units) {
                    let output = bytemuck::cast_ref::<_, [i16; GROUP]>(pixel)[4 * color + index];
                    *value +=
                        (f32::from(output) / ONE).clamp(-MOST_CORRECTION, MOST_CORRECTION) * unit;
                }
                if let Some(weights) = self.weights.filter(|_| color == 0 && index > 0) {
                    sharpen(row, &units, weights.sharpening);
                }
            }
        }
    }
}

/// Gives all of a place's values the visual weight of its brightness, so that the net sees the colours in their true
/// proportions. The uncertainties stay relative to each coefficient's own step.
#[inline(always)]
fn weigh_like_brightness(weights: &LevelWeights, x: usize, y: usize, sizes: &mut [f32; GROUP]) {
    let common = weights.of_brightness(x, y);
    for (color, sizes) in sizes.as_chunks_mut::<9>().0.iter_mut().enumerate() {
        sizes[..3].iter_mut().for_each(|size| *size *= common);
        for (size, orientation) in sizes[3..].iter_mut().zip(Orientation::DETAILS) {
            *size *= common / weights.at(color, orientation, x, y);
        }
    }
}

/// An estimate with the least error has less contrast than the original. This gives some back: a small coefficient
/// grows by `gain` times its size, and none by more than `gain` units.
fn sharpen(row: &mut [f32], units: &[f32], gain: f32) {
    for (value, unit) in row.iter_mut().zip(units) {
        *value += gain * *value * unit / (unit + value.abs());
    }
}

/// Leaves small values alone and takes the root of large ones, in fixed point.
#[inline(always)]
fn squash<S: Simd>(values: f32x16<S>) -> i32x16<S> {
    let values = values.max(-256.0).min(256.0);
    (values * ONE / (values.abs() * 0.25 + 1.0).sqrt()).to_int()
}
