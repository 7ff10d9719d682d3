//! A fixed spread interleaver for any length.
//!
//! It starts as a seeded shuffle. Bits are then swapped until no two are close together both before and after
//! interleaving.
//!
//! Two ones that lie a multiple of [`CYCLE`] apart bring an encoder back to state 0, and so produce few parity ones. A
//! pair that lies so for both encoders would make a code word of low weight, and is therefore kept much further apart.

use alloc::vec::Vec;

use crate::trellis::CYCLE;

/// A pair that brings both encoders back to state 0 is kept this many times further apart than other pairs.
const CYCLE_FACTOR: usize = 5;
/// Swaps tried for one bit. In a few short blocks that leaves one of the last bits a little too near the end.
const ATTEMPTS: usize = 20_000;
/// The codes whose usual seed leaves a code word of very low weight after puncturing, as `(block bits, packet bits)`.
const RESEEDED: [(usize, usize); 2] = [(328, 512), (840, 1024)];

/// The bit of the block that the second encoder reads at each step.
pub(crate) fn interleaver(bits: usize, packet_bits: usize) -> Vec<u16> {
    let mut random = Lcg(bits as u32 + u32::from(RESEEDED.contains(&(bits, packet_bits))));
    let mut order: Vec<u16> = (0..bits as u16).collect();
    for step in 1..bits {
        order.swap(step, random.below(step + 1));
    }
    let spread = spread(bits);
    for step in 0..bits {
        if fits(&order, step, spread) {
            continue;
        }
        for _ in 0..ATTEMPTS {
            let other = random.below(bits);
            order.swap(step, other);
            // A later step has its own turn to come.
            if fits(&order, step, spread) && (other > step || fits(&order, other, spread)) {
                break;
            }
            order.swap(step, other);
        }
    }
    order
}

/// The least sum of two bits' distances in the two orders.
fn spread(bits: usize) -> usize {
    bits.isqrt() * 7 / 8
}

/// Whether the bit read at `step` keeps its distance from every other, and from the end of the block.
fn fits(order: &[u16], step: usize, spread: usize) -> bool {
    let (bits, bit) = (order.len(), usize::from(order[step]));
    let apart = |other: usize| bit.abs_diff(order[other].into());
    let near = step.saturating_sub(spread)..bits.min(step + spread);
    let crowded = |other: usize| other != step && step.abs_diff(other) + apart(other) < spread;
    let reach = CYCLE_FACTOR * spread;
    let cycles = (CYCLE..reach).step_by(CYCLE).flat_map(|gap| [step.wrapping_sub(gap), step + gap]);
    let ends_both = |other: usize| {
        apart(other).is_multiple_of(CYCLE) && step.abs_diff(other) + apart(other) < reach
    };
    (bits - step) + (bits - bit) >= reach
        && !near.into_iter().any(crowded)
        && !cycles.filter(|&other| other < bits).any(ends_both)
}

/// The linear congruential generator of Numerical Recipes. It is part of the format, so no library's will do.
struct Lcg(u32);

impl Lcg {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        ((u64::from(self.0) * bound as u64) >> 32) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Code, PACKET_BYTES, Rate};

    #[test]
    fn every_interleaver_is_a_permutation_with_its_spread() {
        for &packet_bytes in PACKET_BYTES {
            for rate in Rate::family(packet_bytes).unwrap() {
                let mut order = Code::new(packet_bytes, rate).unwrap().interleaver().to_vec();
                let spread = spread(order.len());
                for (step, bit) in order.iter().enumerate() {
                    for (gap, later) in (1..CYCLE_FACTOR * spread).zip(&order[step + 1..]) {
                        let apart = usize::from(bit.abs_diff(*later));
                        let ends_both = gap % CYCLE == 0 && apart % CYCLE == 0;
                        assert!(gap + apart >= spread * if ends_both { CYCLE_FACTOR } else { 1 });
                    }
                }
                order.sort_unstable();
                assert!(order.iter().copied().eq(0..order.len() as u16));
            }
        }
    }
}
