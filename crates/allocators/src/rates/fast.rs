use alloc::vec::Vec;

use ulp_core::Error;

use super::{
    Code, Family, RateAllocator, RatePlan, check_packets,
    family::{UsefulCode, best_before},
    plan::extend,
};

/// Proposition 1 of Stankovic et al.: the plan of [`DynamicProgram`](super::DynamicProgram), a run at a time.
///
/// It departs from the printed steps where they assume too much. The last run is cut so that the runs add up to N.
/// The code after a run is the best one at that point, which also settles ties among the t_{i,k}. Probabilities of
/// 0 and 1 are allowed.
#[derive(Clone, Copy, Debug, Default)]
pub struct FastOptimal;

impl RateAllocator for FastOptimal {
    fn allocate(&self, family: &Family, packets: usize) -> Result<RatePlan, Error> {
        check_packets(packets)?;
        let mut choices = family.useful();
        let mut runs = Vec::with_capacity(choices.len());
        // `expected` is B_i, what the runs already placed behind this one are expected to give.
        let (mut left, mut expected) = (packets, 0.0);
        while left > 0 {
            let (best, _) = best_before(choices, expected);
            let UsefulCode { index_in_family, code } = choices[best];
            let run;
            (run, expected) = longest_run(code, expected, crossover(code, &choices[..best]), left);
            extend(&mut runs, index_in_family, run);
            choices = &choices[..=best];
            left -= run;
        }
        Ok(RatePlan::from_last(runs))
    }
}

/// How many expected bytes must follow a packet before one of the `stronger` codes is as good for it as `code`.
///
/// In the paper's symbols this is the least A_i − M(r_k, r_{j_i}) over k. The run length t_{i,k} rises with that value,
/// so only the least one needs a logarithm.
fn crossover(code: Code, stronger: &[UsefulCode]) -> f64 {
    let level = |other: &UsefulCode| {
        (code.expected_with(0.0) - other.code.expected_with(0.0))
            / (code.error_probability - other.code.error_probability)
    };
    let mut least = f64::INFINITY;
    for level in stronger.iter().map(level) {
        if level < least {
            least = level;
        }
    }
    least
}

/// Returns t_i and B_{i+1}. The first is the number of packets of `code`, up to `left`, that raise the expected bytes
/// from `start` past `crossover`. The second is what they raise it to, and has no meaning if the run takes all `left`.
///
/// By lemma 1, t packets give B + (A − B)(1 − qᵗ). That is written here in terms of the first packet's gain,
/// p(A − B), since A = E₁/p swamps B when p is tiny.
fn longest_run(code: Code, start: f64, crossover: f64, left: usize) -> (usize, f64) {
    let (p, gain) = (code.error_probability, code.expected_with(start) - start);
    // No later packet gains more than the first. This covers p = 0 and p = 1, where no code can take over.
    if start + gain * (left - 1) as f64 <= crossover {
        return (left, start);
    }
    if start + gain > crossover {
        return (1, start + gain);
    }
    let share = (crossover - start) * p / gain;
    if share >= 1.0 {
        return (left, start);
    }
    let log_q = libm::log1p(-p);
    let run = ((libm::log1p(-share) / log_q) as usize).saturating_add(1).min(left);
    (run, start - gain * libm::expm1(run as f64 * log_q) / p)
}
