use alloc::{vec, vec::Vec};

use ulp_core::Error;

use super::{Family, RateAllocator, RatePlan, Run, check_packets};

/// The most expected bytes with at most one, two or three codes.
///
/// One is equal protection. Two and three are the schemes of Zhao, Alatan and Akansu, found here by a dynamic
/// program and not by trying every plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FewRates(usize);

impl FewRates {
    /// The best single code.
    pub const ONE: Self = Self(1);
    /// The best plan with one change of code at most.
    pub const TWO: Self = Self(2);
    /// The best plan with two changes of code at most.
    pub const THREE: Self = Self(3);
}

/// A plan for the last packets: its expected bytes, and its first run. The table of plans with one run fewer has the
/// rest.
#[derive(Clone, Copy)]
struct PartialPlan {
    expected: f64,
    run: Run,
}

const EMPTY_PLAN: PartialPlan = PartialPlan { expected: 0.0, run: Run { code: 0, packets: 0 } };

impl RateAllocator for FewRates {
    fn allocate(&self, family: &Family, packets: usize) -> Result<RatePlan, Error> {
        check_packets(packets)?;
        // `best[k][n]` is the best plan of n packets in at most k + 1 runs.
        let mut best: Vec<Vec<PartialPlan>> = Vec::new();
        for _ in 0..self.0 {
            best.push(with_another_run(family, packets, best.last().map(Vec::as_slice)));
        }
        // Read the best plan out of the tables, from its first run to its last.
        let (mut runs, mut left) = (Vec::new(), packets);
        for plans in best.iter().rev() {
            runs.push(plans[left].run);
            left -= plans[left].run.packets;
        }
        // Only runs whose order makes no difference can be out of order.
        runs.sort_by_key(|run| run.code);
        RatePlan::new(runs)
    }
}

/// The best plans of 0 to `packets` packets that are one run followed by nothing or by a plan in `behind`.
fn with_another_run(
    family: &Family,
    packets: usize,
    behind: Option<&[PartialPlan]>,
) -> Vec<PartialPlan> {
    let mut best = vec![EMPTY_PLAN; packets + 1];
    for choice in family.useful() {
        let mut plan =
            PartialPlan { expected: 0.0, run: Run { code: choice.index_in_family, packets: 0 } };
        for (rest, best) in best[1..].iter_mut().enumerate() {
            // The run ends here, if the best plan with fewer runs does better on the packets behind this one.
            if let Some(behind) = behind.filter(|behind| behind[rest].expected > plan.expected) {
                (plan.expected, plan.run.packets) = (behind[rest].expected, 0);
            }
            plan.expected = choice.code.expected_with(plan.expected);
            plan.run.packets += 1;
            if best.run.packets == 0 || plan.expected > best.expected {
                *best = plan;
            }
        }
    }
    best
}
