//! From the coding state to pixels: the inverse wavelet transform, one level at a time.
//!
//! A level's coefficients lie in its planes like this, and the inverse transform turns them into the next finer LL:
//!
//! ```text
//!   ┌────┬────┐
//!   │ LL │ HL │    LL is the signal of the next coarser level.
//!   ├────┼────┤    The others are estimated from the state.
//!   │ LH │ HH │
//!   └────┴────┘
//! ```

use alloc::{borrow::ToOwned, vec, vec::Vec};

use ulp_raster::Picture;

use super::{
    color::ColorSpace,
    layout::{Band, low_gain},
    restorer::Restorer,
    state::{CodingState, estimate},
};

/// Writes the first estimates of one row of a band, without their visual weights.
#[inline(always)]
fn estimate_row(state: &CodingState<'_>, band: &Band, y: usize, row: &mut [f32]) {
    let first = band.grid.cell(0, y);
    let cells = state.bounds[first..].iter().zip(&state.pending[first..]);
    for (value, (&bound, &pending)) in row.iter_mut().zip(cells) {
        *value = estimate(bound, state.width(pending));
    }
    if let Some(weights) = &state.layout.levels[band.level].weights {
        weights.for_each_run(band.kind(), y, row, |run, weight| {
            let inverse = weight.recip();
            run.iter_mut().for_each(|value| *value *= inverse);
        });
    }
}

/// Writes a row of LL from the signal of the next coarser level.
#[inline(always)]
fn copy_low_row(level: usize, coarser: &[f32], row: &mut [f32]) {
    let gain = low_gain(level).recip();
    row.iter_mut().zip(coarser).for_each(|(to, from)| *to = from * gain);
}

/// The estimated coefficients of a level, around the signal of the next coarser one.
pub fn assemble(state: &CodingState<'_>, index: usize, coarser: &[f32]) -> Vec<f32> {
    let level = &state.layout.levels[index];
    let mut planes = vec![0.0; state.layout.shape.planes() * level.area()];
    if let Some(low) = level.low() {
        let mut rows = coarser.chunks_exact(low.width);
        for plane in planes.chunks_exact_mut(level.area()) {
            for (to, from) in low.rows().zip(&mut rows) {
                copy_low_row(index, from, &mut plane[to]);
            }
        }
    }
    for band in level.bands.iter().filter(|band| state.any_significant(band)) {
        let plane = &mut planes[band.color * level.area()..];
        for (y, to) in band.subband.rows().enumerate() {
            estimate_row(state, band, y, &mut plane[to]);
        }
    }
    planes
}

/// The signal of level `finest`. `improve` may change each level's coefficients before they are merged.
pub fn synthesise(
    state: &CodingState<'_>,
    finest: usize,
    mut improve: impl FnMut(usize, &mut [f32]),
) -> Vec<f32> {
    let mut signal = Vec::new();
    for (index, level) in state.layout.levels.iter().enumerate().skip(finest).rev() {
        signal = assemble(state, index, &signal);
        improve(index, &mut signal);
        level.pyramid.inverse(&mut signal);
    }
    signal
}

/// Makes the picture of a coding state a row at a time, so that a large one needs little memory.
pub struct Renderer {
    color_space: ColorSpace,
    scratch: Vec<f32>,
}

impl Renderer {
    pub fn new(color_space: ColorSpace) -> Self {
        Self { color_space, scratch: Vec::new() }
    }

    pub fn picture(&mut self, state: &CodingState<'_>, restorer: Option<&mut Restorer>) -> Picture {
        let (axes, mut picture) = (self.color_space.axes(), Picture::mid_grey(state.layout.shape));
        self.rows(state, restorer, |y, row| axes.set_row(&mut picture, y, row));
        picture
    }

    /// The squared error of [`picture`](Self::picture) against the original.
    pub fn squared_error(
        &mut self,
        state: &CodingState<'_>,
        restorer: Option<&mut Restorer>,
        original: &Picture,
    ) -> u64 {
        let (axes, mut sum) = (self.color_space.axes(), 0);
        self.rows(state, restorer, |y, row| sum += axes.row_squared_error(original, y, row));
        sum
    }

    /// Gives `take` each row of all planes, along the colour space's axes.
    fn rows(
        &mut self,
        state: &CodingState<'_>,
        mut restorer: Option<&mut Restorer>,
        mut take: impl FnMut(usize, &[f32]),
    ) {
        let (shape, finest) = (state.layout.shape, &state.layout.levels[0]);
        let restores_finest = restorer.is_some() && Restorer::acts_on_level(state, 0);
        let mut restore = |level: usize, planes: &mut [f32]| {
            if let Some(restorer) =
                restorer.as_mut().filter(|_| Restorer::acts_on_level(state, level))
            {
                restorer.correct(state, level, planes);
            }
        };
        let coarser = synthesise(state, 1, &mut restore);

        // The finest level is held whole only if the restorer needs that, or if it is the tiny remainder.
        let whole = (restores_finest || finest.low().is_none()).then(|| {
            let mut planes = assemble(state, 0, &coarser);
            restore(0, &mut planes);
            planes
        });
        let fill = |index: usize, half_row: &mut [f32]| match &whole {
            Some(planes) => {
                half_row.copy_from_slice(&planes[index..][..half_row.len()]);
                true
            }
            None => fill_finest(state, &coarser, index, half_row),
        };
        let mut converted = Vec::new();
        finest.pyramid.inverse_by_rows(shape.planes(), &mut self.scratch, fill, |y, row| {
            if let ColorSpace::Axes(_) = self.color_space {
                return take(y, row);
            }
            row.clone_into(&mut converted);
            self.color_space.to_axes(shape, &mut converted);
            take(y, &converted);
        });
    }
}

/// Writes the half of a row of the finest level that starts at `index`, unless it is all 0.
fn fill_finest(
    state: &CodingState<'_>,
    coarser: &[f32],
    index: usize,
    half_row: &mut [f32],
) -> bool {
    if half_row.is_empty() {
        return false;
    }
    let (shape, level) = (state.layout.shape, &state.layout.levels[0]);
    let (color, y) = (index / shape.pixels(), index % shape.pixels() / shape.width());
    let (is_right, low_height) = (!index.is_multiple_of(shape.width()), shape.height().div_ceil(2));
    let (band, y) = match (is_right, y.checked_sub(low_height)) {
        (false, None) => {
            copy_low_row(0, &coarser[(color * low_height + y) * half_row.len()..], half_row);
            return true;
        }
        (true, None) => (0, y),
        (false, Some(y)) => (1, y),
        (true, Some(y)) => (2, y),
    };
    let band = &level.family(color)[band];
    if state.any_significant(band) {
        estimate_row(state, band, y, half_row);
    }
    state.any_significant(band)
}
