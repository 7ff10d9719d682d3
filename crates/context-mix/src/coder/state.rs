//! What the symbols so far say about the coefficients. It is all that encoder and decoder share.

use alloc::{vec, vec::Vec};
use core::ops::RangeInclusive;

use fearless_simd::{Level, dispatch, prelude::*, u8x16};
use ulp_raster::StepScale;

use super::{
    activity,
    layout::{Band, Layout, Position, RUN},
};

/// What the current bit plane still has to code of a cell.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Pending {
    Nothing,
    Significance,
    Refinement,
}

pub struct CodingState<'a> {
    pub layout: &'a Layout,
    /// The end nearer to 0 of the interval that holds each coefficient. A *significant* one has a bound other than 0.
    pub bounds: Vec<f32>,
    /// Each coefficient's sign times the `octaves` of its size, or 0.
    pub log_values: Vec<i8>,
    /// A weighted count of each cell's significant relatives.
    pub activity: Vec<u8>,
    pub pending: Vec<Pending>,
    /// For each band, whether it has a significant coefficient.
    significant_bands: Vec<bool>,
    /// The factor on every step.
    pub scale: f32,
    /// The current bit plane.
    pub plane: i32,
    /// 2 to its power, times the scale.
    pub step: f32,
    /// The current pass within the bit plane.
    pub pass: usize,
    /// Whether the encoder has said that the picture is now exact.
    pub exact: bool,
}

impl<'a> CodingState<'a> {
    pub fn new(layout: &'a Layout, scale: StepScale) -> Self {
        Self {
            layout,
            bounds: vec![0.0; layout.cells],
            log_values: vec![0; layout.cells],
            activity: vec![0; layout.cells],
            pending: vec![Pending::Nothing; layout.cells],
            significant_bands: vec![false; layout.bands],
            scale: scale.factor(),
            plane: 0,
            step: 1.0,
            pass: 0,
            exact: false,
        }
    }

    /// Gives every coefficient of a band its symbol to come in this bit plane.
    pub fn open(&mut self, band: &Band) {
        for row in band.rows() {
            for (pending, &log_value) in
                self.pending[row.clone()].iter_mut().zip(&self.log_values[row])
            {
                *pending = if log_value == 0 { Pending::Significance } else { Pending::Refinement };
            }
        }
    }

    pub fn any_significant(&self, band: &Band) -> bool {
        self.significant_bands[band.index]
    }

    /// A bit for each cell of the run from `first` on, the first lowest: whether this is pending there, with such an activity.
    #[inline(always)]
    pub fn selected(&self, first: usize, pending: Pending, activity: RangeInclusive<u8>) -> u16 {
        let pendings = &self.pending[first..first + RUN];
        let pendings: [u8; RUN] = core::array::from_fn(|cell| pendings[cell] as u8);
        // The instructions that every CPU of the target has need no call.
        dispatch!(Level::baseline(), simd => {
            let found = u8x16::from_slice(simd, &self.activity[first..first + RUN]);
            let active = found.simd_ge(*activity.start()) & found.simd_le(*activity.end());
            (active & u8x16::from_slice(simd, &pendings).simd_eq(pending as u8)).to_bitmask() as u16
        })
    }

    pub fn make_significant(&mut self, position: Position<'_>, negative: bool) {
        self.significant_bands[position.band.index] = true;
        self.settle(position.cell(), if negative { -self.step } else { self.step });
        activity::spread(&mut self.activity, position);
    }

    /// Keeps the upper or the lower half of a coefficient's interval.
    pub fn refine(&mut self, position: Position<'_>, upper: bool) {
        let bound = self.bounds[position.cell()];
        self.settle(position.cell(), if upper { bound + self.step.copysign(bound) } else { bound });
        // At its first refinement a coefficient has become large for its plane, so it counts twice.
        if bound.abs() == 2.0 * self.step {
            activity::spread(&mut self.activity, position);
        }
    }

    fn settle(&mut self, cell: usize, bound: f32) {
        let size = self.octaves(bound.abs() + self.step / 2.0).min(127) as i8;
        self.log_values[cell] = if bound < 0.0 { -size } else { size };
        self.bounds[cell] = bound;
        self.pending[cell] = Pending::Nothing;
    }

    /// About 4 log₂ of a size, counted from the last plane: the exponent and two more bits of the float.
    #[inline(always)]
    fn octaves(&self, size: f32) -> i32 {
        ((size / self.scale).to_bits() >> 21) as i32 - 4 * (127 + self.layout.last_plane)
    }

    /// The [`octaves`](Self::octaves) of the step.
    #[inline(always)]
    pub fn step_octaves(&self) -> u8 {
        (4 * (self.plane - self.layout.last_plane)) as u8
    }

    /// The width of a significant coefficient's interval, or the bound on any other's size.
    #[inline(always)]
    pub fn width(&self, pending: Pending) -> f32 {
        if pending == Pending::Nothing { self.step } else { 2.0 * self.step }
    }
}

/// A first estimate of a coefficient. It lies below the middle of the interval, since small values are likelier.
#[inline(always)]
pub fn estimate(bound: f32, width: f32) -> f32 {
    if bound == 0.0 { 0.0 } else { bound + (0.44 * width).copysign(bound) }
}
