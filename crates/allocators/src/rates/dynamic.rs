use alloc::vec::Vec;

use ulp_core::Error;

use super::{Family, RateAllocator, RatePlan, check_packets, family::best_before, plan::extend};

/// The dynamic program of Chande and Farvardin: the most expected bytes, found a packet at a time.
///
/// The best plan for n packets is the best first packet followed by the best plan for n − 1 (lemma 2), and that
/// first packet's code is no weaker than the next one's (lemma 3).
#[derive(Clone, Copy, Debug, Default)]
pub struct DynamicProgram;

impl RateAllocator for DynamicProgram {
    fn allocate(&self, family: &Family, packets: usize) -> Result<RatePlan, Error> {
        check_packets(packets)?;
        let mut choices = family.useful();
        let mut runs = Vec::with_capacity(choices.len());
        let mut expected = 0.0;
        for _ in 0..packets {
            let best;
            (best, expected) = best_before(choices, expected);
            choices = &choices[..=best];
            extend(&mut runs, choices[best].index_in_family, 1);
        }
        Ok(RatePlan::from_last(runs))
    }
}
