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

/// The worth of a plan, and its first run.
#[derive(Clone, Copy)]
struct Start {
    expected: f64,
    run: Run,
}

const NOTHING: Start = Start { expected: 0.0, run: Run { code: 0, packets: 0 } };

impl RateAllocator for FewRates {
    fn allocate(&self, family: &Family, packets: usize) -> Result<RatePlan, Error> {
        check_packets(packets)?;
        // `best[k][n]` is the best plan of n packets in at most k + 1 runs.
        let mut best: Vec<Vec<Start>> = Vec::new();
        for _ in 0..self.0 {
            best.push(with_another_run(family, packets, best.last().map(Vec::as_slice)));
        }
        let (mut runs, mut left) = (Vec::new(), packets);
        for starts in best.iter().rev() {
            runs.push(starts[left].run);
            left -= starts[left].run.packets;
        }
        // Only runs whose order makes no difference can be out of order.
        runs.sort_by_key(|run| run.code);
        RatePlan::new(runs)
    }
}

/// The best plans of 0 to `packets` packets that are one run followed by nothing or by a plan in `behind`.
fn with_another_run(family: &Family, packets: usize, behind: Option<&[Start]>) -> Vec<Start> {
    let mut best = vec![NOTHING; packets + 1];
    for choice in family.useful() {
        let mut start = Start { expected: 0.0, run: Run { code: choice.place, packets: 0 } };
        for (rest, best) in best[1..].iter_mut().enumerate() {
            if let Some(behind) = behind.filter(|behind| behind[rest].expected > start.expected) {
                (start.expected, start.run.packets) = (behind[rest].expected, 0);
            }
            start.expected = choice.code.before(start.expected);
            start.run.packets += 1;
            if best.run.packets == 0 || start.expected > best.expected {
                *best = start;
            }
        }
    }
    best
}
