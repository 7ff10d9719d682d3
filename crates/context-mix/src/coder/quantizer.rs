//! The encoder's side of the scan: the bit of each symbol, and the error that the bits so far leave.

use alloc::{borrow::ToOwned, vec::Vec};

use ulp_raster::Picture;

use super::{
    analysis::Analysis,
    layout::{Layout, Position, RUN},
    scan::Symbol,
    state::{CodingState, estimate},
    synthesis::Renderer,
};

/// Rounding cannot make a picture exact while the mean squared error of its coefficients is above this.
const NEARLY_EXACT: f64 = 0.1;

/// Sums of the squared errors of the first estimates. They are equal without visual weights.
#[derive(Clone, Copy)]
pub struct Distortion {
    /// Of the coefficients as they are coded.
    pub weighted: f64,
    /// Of the signal, which is close to the error in pixels.
    pub unweighted: f64,
}

pub struct Quantizer<'a> {
    picture: &'a Picture,
    renderer: Renderer,
    pub coefficients: &'a [f32],
    /// The largest magnitude in each band.
    peaks: Vec<f32>,
    pub distortion: Distortion,
}

impl<'a> Quantizer<'a> {
    pub fn new(picture: &'a Picture, analysis: &'a Analysis) -> Self {
        let Analysis { header, layout, coefficients, .. } = analysis;
        let bands = layout.levels.iter().flat_map(|level| &level.bands);
        let peaks =
            bands.map(|band| band.rows().map(|row| peak(&coefficients[row])).fold(0.0, f32::max));
        Self {
            picture,
            renderer: Renderer::new(header.color_space()),
            coefficients,
            peaks: peaks.collect(),
            distortion: energy(layout, coefficients),
        }
    }

    /// The bit of a symbol. The distortion then takes it as sent.
    #[inline(always)]
    pub fn bit(&mut self, state: &CodingState<'_>, symbol: Symbol<'_>) -> bool {
        let step = state.step;
        match symbol {
            Symbol::FamilySignificance(bands) => {
                bands.iter().any(|band| self.peaks[band.index] >= step)
            }
            Symbol::RunSignificance(first) => self.coefficients[first..][..RUN]
                .iter()
                .fold(false, |any, c| any | (c.abs() >= step)),
            Symbol::Significance(position) => self.coefficients[position.cell()].abs() >= step,
            Symbol::Sign(position) => {
                self.improve(state, position, 0.0, estimate(step, step));
                self.coefficients[position.cell()] < 0.0
            }
            Symbol::Refinement(position) => {
                let bound = state.bounds[position.cell()].abs();
                let upper = self.coefficients[position.cell()].abs() - bound >= step;
                let new_bound = if upper { bound + step } else { bound };
                self.improve(
                    state,
                    position,
                    estimate(bound, 2.0 * step),
                    estimate(new_bound, step),
                );
                upper
            }
            Symbol::Exact => self.is_exact(state),
        }
    }

    /// Counts a change in the estimate of a coefficient's magnitude.
    fn improve(
        &mut self,
        state: &CodingState<'_>,
        position: Position<'_>,
        before: f32,
        after: f32,
    ) {
        let magnitude = self.coefficients[position.cell()].abs();
        let change = square(magnitude - after) - square(magnitude - before);
        self.distortion.weighted += change;
        self.distortion.unweighted += change / square(state.layout.weight(position));
    }

    fn is_exact(&mut self, state: &CodingState<'_>) -> bool {
        self.distortion.unweighted <= NEARLY_EXACT * self.picture.shape().samples() as f64
            && self.renderer.squared_error(state, None, self.picture) == 0
    }
}

fn square(value: f32) -> f64 {
    f64::from(value) * f64::from(value)
}

/// The largest magnitude. Magnitudes are ordered as their bits are, and a maximum of integers vectorises.
fn peak(values: &[f32]) -> f32 {
    f32::from_bits(values.iter().fold(0, |most, v| most.max(v.abs().to_bits() as i32)) as u32)
}

/// The distortion before any symbol.
fn energy(layout: &Layout, coefficients: &[f32]) -> Distortion {
    let sum_of_squares = |values: &[f32]| values.iter().map(|&value| square(value)).sum::<f64>();
    let mut total = Distortion { weighted: 0.0, unweighted: 0.0 };
    let mut copy = Vec::new();
    for level in &layout.levels {
        let Some(weights) = &level.weights else {
            let sum = sum_of_squares(coefficients);
            return Distortion { weighted: sum, unweighted: sum };
        };
        for band in &level.bands {
            for (y, row) in band.rows().enumerate() {
                coefficients[row].clone_into(&mut copy);
                weights.for_each_run(band.kind(), y, &mut copy, |run, weight| {
                    let sum = sum_of_squares(run);
                    total.weighted += sum;
                    total.unweighted += sum / square(weight);
                });
            }
        }
    }
    total
}
