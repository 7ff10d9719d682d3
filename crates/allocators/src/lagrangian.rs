use ulp_core::{Allocation, Allocator, Error, Problem};

use crate::relaxation::Relaxation;

/// Davis and Danskin's allocation (section 3.3), with the edges of the curve's concave hull as bit planes.
///
/// Each edge takes the code that maximises their equation 9, or is dropped if none pays. Bisection finds the
/// multiplier at which the edges fit, and marginal analysis places the streams that are left.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Lagrangian;

impl Allocator for Lagrangian {
    fn allocate(&self, problem: &Problem<'_>) -> Result<Allocation, Error> {
        Relaxation::new(problem).solve().plan.into_allocation(problem, "lagrangian")
    }
}
