use alloc::format;

use ulp_core::{Allocation, Allocator, Error, Problem};

use crate::{
    equal,
    trellis::{self, Trellis},
};

/// The optimum for any quality curve and any distribution of losses, found by dynamic programming.
///
/// It takes about N²L²/4 steps, and one bit of memory for each step. It refuses a problem that would exceed its limits
/// before it does any work. By default the limits are 4 billion steps and 1 GiB.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exact {
    max_steps: u64,
    max_memory_bytes: usize,
}

impl Exact {
    /// Sets the limit on time, in steps. A step takes a few nanoseconds.
    #[must_use]
    pub const fn max_steps(self, max_steps: u64) -> Self {
        Self { max_steps, ..self }
    }

    /// Sets the limit on memory.
    #[must_use]
    pub const fn max_memory_bytes(self, max_memory_bytes: usize) -> Self {
        Self { max_memory_bytes, ..self }
    }

    fn check_size(&self, problem: &Problem<'_>) -> Result<(), Error> {
        const MIB: f64 = (1 << 20) as f64;
        let trellis::Size { cells: steps, memory_bytes } = trellis::full_size(problem);
        let excess = if memory_bytes > self.max_memory_bytes as f64 {
            let limit = self.max_memory_bytes as f64 / MIB;
            format!("{:.0} MiB of memory, over its limit of {limit:.0}", memory_bytes / MIB)
        } else if steps > self.max_steps as f64 {
            format!("{steps:.0} steps, over its limit of {}", self.max_steps)
        } else {
            return Ok(());
        };
        let (packets, streams) = (problem.packets(), problem.streams());
        Err(Error::refused(format!(
            "for {packets} packets of {streams} streams the `exact` allocator needs {excess}: use `fast`"
        )))
    }
}

impl Default for Exact {
    fn default() -> Self {
        Self { max_steps: 4_000_000_000, max_memory_bytes: 1 << 30 }
    }
}

impl Allocator for Exact {
    fn allocate(&self, problem: &Problem<'_>) -> Result<Allocation, Error> {
        self.check_size(problem)?;
        let optimal =
            Trellis::full(problem).search(problem).map(|plan| plan.with_spare_as_fec(problem));
        // Equal protection wins a tie, because no plan of the same gain has a stronger last stream.
        let equal = equal::best_plan(problem);
        let best = match optimal {
            Some(plan) if plan.is_clearly_better(&equal) => plan,
            _ => equal,
        };
        let allocation = best.into_allocation(problem, "exact")?;
        let optimum = problem.expected(&allocation.assignment);
        Ok(allocation.with_upper_bound(optimum))
    }
}
