use alloc::vec::Vec;

use ulp_core::Error;

use super::{
    Code, Family, RateAllocator, RatePlan, check_packets,
    family::{Choice, best_before},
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
            let Choice { place, code } = choices[best];
            let run;
            (run, expected) = longest_run(code, expected, takeover(code, &choices[..best]), left);
            extend(&mut runs, place, run);
            choices = &choices[..=best];
            left -= run;
        }
        Ok(RatePlan::from_last(runs))
    }
}

/// The expected bytes behind a packet at which the first of the `stronger` codes becomes as good for it as `code`.
///
/// This is the least A_i − M(r_k, r_{j_i}). As t_{i,k} rises with it, one logarithm serves for every k.
fn takeover(code: Code, stronger: &[Choice]) -> f64 {
    let level = |other: &Choice| {
        (code.before(0.0) - other.code.before(0.0))
            / (code.error_probability - other.code.error_probability)
    };
    stronger
        .iter()
        .map(level)
        .fold(f64::INFINITY, |least, level| if level < least { level } else { least })
}

/// t_i and B_{i+1}: how many packets of `code`, up to `left`, raise the expectation from `start` past `takeover`,
/// and what they raise it to. The latter has no meaning if no packet is left.
///
/// By lemma 1, t packets give B + (A − B)(1 − qᵗ). That is written here in terms of the first packet's gain,
/// p(A − B), since A = E₁/p swamps B when p is tiny.
fn longest_run(code: Code, start: f64, takeover: f64, left: usize) -> (usize, f64) {
    let (p, gain) = (code.error_probability, code.before(start) - start);
    // No later packet gains more than the first. This covers p = 0 and p = 1, where no code can take over.
    if start + gain * (left - 1) as f64 <= takeover {
        return (left, start);
    }
    if start + gain > takeover {
        return (1, start + gain);
    }
    let share = (takeover - start) * p / gain;
    if share >= 1.0 {
        return (left, start);
    }
    let log_q = libm::log1p(-p);
    let run = ((libm::log1p(-share) / log_q) as usize).saturating_add(1).min(left);
    (run, start - gain * libm::expm1(run as f64 * log_q) / p)
}
