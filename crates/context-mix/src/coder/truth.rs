//! The encoder's answers, and the error that they leave.

use alloc::vec::Vec;

use ulp_raster::{ColorAxes, Picture};

use super::{
    knowledge::{Knowledge, estimate},
    layout::{Band, Layout, RUN},
    scan::Question,
    synthesis::{analyse, plain_signal},
};

/// Rounding cannot make a picture exact while the mean squared error of its coefficients is above this.
const NEARLY_EXACT: f64 = 0.1;

pub(crate) struct Truth<'a> {
    picture: &'a Picture,
    axes: ColorAxes,
    pub(crate) coefficients: Vec<f32>,
    /// The sum of squared errors of the first estimates.
    pub(crate) error: f64,
}

impl<'a> Truth<'a> {
    pub(crate) fn new(picture: &'a Picture, axes: ColorAxes, layout: &Layout) -> Self {
        let coefficients = analyse(layout, axes.to_signal(picture));
        let error = energy(&coefficients);
        Self { picture, axes, coefficients, error }
    }

    #[inline(always)]
    pub(crate) fn answer(&mut self, known: &Knowledge<'_>, question: Question<'_>) -> bool {
        let step = known.step;
        let reaches = |cells: &[f32]| cells.iter().fold(false, |any, c| any | (c.abs() >= step));
        match question {
            Question::Wakes(bands) => {
                bands.iter().flat_map(Band::rows).any(|row| reaches(&self.coefficients[row]))
            }
            Question::Run(first) => reaches(&self.coefficients[first..][..RUN]),
            Question::Significant(site) => self.coefficients[site.cell()].abs() >= step,
            Question::Negative(site) => {
                let value = self.coefficients[site.cell()];
                self.improve(value.abs(), 0.0, estimate(step, step));
                value < 0.0
            }
            Question::Upper(site) => {
                let size = self.coefficients[site.cell()].abs();
                let floor = known.floors[site.cell()].abs();
                let upper = size - floor >= step;
                let new_floor = if upper { floor + step } else { floor };
                self.improve(size, estimate(floor, 2.0 * step), estimate(new_floor, step));
                upper
            }
            Question::Exact => self.is_exact(known),
        }
    }

    fn improve(&mut self, size: f32, before: f32, after: f32) {
        self.error += square(size - after) - square(size - before);
    }

    fn is_exact(&self, known: &Knowledge<'_>) -> bool {
        self.error <= NEARLY_EXACT * self.picture.shape().samples() as f64
            && self.axes.squared_error(self.picture, &plain_signal(known)) == 0
    }
}

fn square(value: f32) -> f64 {
    f64::from(value) * f64::from(value)
}

fn energy(values: &[f32]) -> f64 {
    values.iter().map(|&value| square(value)).sum()
}
