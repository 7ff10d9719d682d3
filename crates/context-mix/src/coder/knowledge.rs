//! What the answers so far say about the coefficients. It is all that encoder and decoder share.

use alloc::{vec, vec::Vec};
use core::ops::RangeInclusive;

use fearless_simd::{Level, dispatch, prelude::*, u8x16};

use ulp_raster::StepScale;

use super::{
    activity,
    layout::{Band, Layout, RUN, Site},
};

/// The last bit plane. Pictures come back exactly before it.
pub(crate) const LAST_PLANE: i32 = -4;

/// What the current bit plane still has to ask about a cell.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Due {
    Nothing,
    Significance,
    Refinement,
}

pub(crate) struct Knowledge<'a> {
    pub(crate) layout: &'a Layout,
    /// The end nearer to 0 of the interval that holds each coefficient. A *significant* one has a floor other than 0.
    pub(crate) floors: Vec<f32>,
    /// Each coefficient's sign times the [`octaves`](Self::octaves) of its size, or 0.
    pub(crate) tokens: Vec<i8>,
    /// A weighted count of each cell's significant relatives.
    pub(crate) activity: Vec<u8>,
    pub(crate) due: Vec<Due>,
    /// The factor on every step.
    pub(crate) scale: f32,
    /// The current bit plane.
    pub(crate) plane: i32,
    /// 2 to its power, times the scale.
    pub(crate) step: f32,
    /// The current pass within the bit plane.
    pub(crate) pass: usize,
    /// Whether the encoder has said that the picture is now exact.
    pub(crate) exact: bool,
}

impl<'a> Knowledge<'a> {
    pub(crate) fn new(layout: &'a Layout, scale: StepScale) -> Self {
        Self {
            layout,
            floors: vec![0.0; layout.cells],
            tokens: vec![0; layout.cells],
            activity: vec![0; layout.cells],
            due: vec![Due::Nothing; layout.cells],
            scale: scale.factor(),
            plane: 0,
            step: 1.0,
            pass: 0,
            exact: false,
        }
    }

    /// Makes every coefficient of a band due.
    pub(crate) fn open(&mut self, band: &Band) {
        for row in band.rows() {
            for (due, &token) in self.due[row.clone()].iter_mut().zip(&self.tokens[row]) {
                *due = if token == 0 { Due::Significance } else { Due::Refinement };
            }
        }
    }

    pub(crate) fn any_significant(&self, band: &Band) -> bool {
        band.rows().any(|row| self.tokens[row].iter().fold(0, |any, token| any | token) != 0)
    }

    /// A bit for each cell of the run from `first` on, the first lowest: whether it has this due and such an activity.
    #[inline(always)]
    pub(crate) fn marks(&self, first: usize, due: Due, activity: RangeInclusive<u8>) -> u16 {
        let dues = &self.due[first..first + RUN];
        let dues: [u8; RUN] = core::array::from_fn(|cell| dues[cell] as u8);
        // The instructions that every CPU of the target has need no call.
        dispatch!(Level::baseline(), simd => {
            let found = u8x16::from_slice(simd, &self.activity[first..first + RUN]);
            let active = found.simd_ge(*activity.start()) & found.simd_le(*activity.end());
            (active & u8x16::from_slice(simd, &dues).simd_eq(due as u8)).to_bitmask() as u16
        })
    }

    pub(crate) fn make_significant(&mut self, site: Site<'_>, negative: bool) {
        self.settle(site.cell(), if negative { -self.step } else { self.step });
        activity::spread(&mut self.activity, site);
    }

    /// Keeps the upper or the lower half of a coefficient's interval.
    pub(crate) fn refine(&mut self, site: Site<'_>, upper: bool) {
        let floor = self.floors[site.cell()];
        self.settle(site.cell(), if upper { floor + self.step.copysign(floor) } else { floor });
        // At its first refinement a coefficient has become large for its plane, so it counts twice.
        if floor.abs() == 2.0 * self.step {
            activity::spread(&mut self.activity, site);
        }
    }

    fn settle(&mut self, cell: usize, floor: f32) {
        let size = self.octaves(floor.abs() + self.step / 2.0).min(127) as i8;
        self.tokens[cell] = if floor < 0.0 { -size } else { size };
        self.floors[cell] = floor;
        self.due[cell] = Due::Nothing;
    }

    /// About 4 log₂ of a size, counted from the last plane: the exponent and two more bits of the float.
    #[inline(always)]
    fn octaves(&self, size: f32) -> i32 {
        ((size / self.scale).to_bits() >> 21) as i32 - 4 * (127 + LAST_PLANE)
    }

    /// The [`octaves`](Self::octaves) of the step.
    #[inline(always)]
    pub(crate) fn step_octaves(&self) -> u8 {
        (4 * (self.plane - LAST_PLANE)) as u8
    }

    /// The width of a significant coefficient's interval, or the bound on any other's size.
    #[inline(always)]
    pub(crate) fn width(&self, due: Due) -> f32 {
        if due == Due::Nothing { self.step } else { 2.0 * self.step }
    }
}

/// A first estimate of a coefficient. It lies below the middle of the interval, since small values are likelier.
#[inline(always)]
pub(crate) fn estimate(floor: f32, width: f32) -> f32 {
    if floor == 0.0 { 0.0 } else { floor + (0.44 * width).copysign(floor) }
}
