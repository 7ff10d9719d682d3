use alloc::format;

use ulp_core::{Allocation, Allocator, Error, Problem};

use crate::{
    equal,
    trellis::{self, Trellis},
};

/// The optimum for any curve and any loss PMF, by dynamic programming.
///
/// It takes about N²L²/4 steps and a bit of memory for each. A problem that would pass its limits, by default
/// 4 billion steps and 1 GiB, is refused before any work is done.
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
        let (steps, memory_bytes) = trellis::whole_size(problem);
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
        let best = Trellis::whole(problem).search(problem).map(|plan| plan.tightened(problem));
        // Of plans that tie, equal protection has the strongest last stream.
        let equal = equal::best_plan(problem);
        let best = best.filter(|best| best.beats(&equal)).unwrap_or(equal);
        let allocation = best.finish(problem, "exact")?;
        let optimum = problem.expected(&allocation.assignment);
        Ok(allocation.with_upper_bound(optimum))
    }
}
