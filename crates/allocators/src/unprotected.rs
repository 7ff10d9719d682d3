use ulp_core::{Allocation, Allocator, Error, Layer, Problem};

use crate::plan::Plan;

/// No protection: every byte of every stream is data. It refuses a floor that needs any.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Unprotected;

impl Allocator for Unprotected {
    fn allocate(&self, problem: &Problem<'_>) -> Result<Allocation, Error> {
        let all_data = Layer { streams: problem.streams(), data: problem.packets() };
        Plan::new(problem, [all_data]).into_allocation(problem, "none")
    }
}
