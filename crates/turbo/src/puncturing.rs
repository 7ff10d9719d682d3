//! Which bits of the mother code a packet holds.
//!
//! The mother word has three bits for each step: the input u, and the parity bits p and q of the two encoders. The two
//! tails follow. Write it in rows of one period, which is 20 steps:
//!
//! ```text
//! u₀  p₀  q₀    u₁  p₁  q₁    …    u₁₉ p₁₉ q₁₉
//! u₂₀ p₂₀ q₂₀   u₂₁ p₂₁ q₂₁   …    u₃₉ p₃₉ q₃₉
//! …
//! tail of encoder 1, tail of encoder 2
//! ```
//!
//! A packet takes the tails, and then one column after another until it is full. All rates take the columns in the same
//! order. A stronger code therefore sends every column that a weaker one does, which makes the family
//! *rate-compatible*.

use alloc::vec::Vec;

use crate::trellis::TAIL_BITS;

pub(crate) const PERIOD: usize = 20;

/// The steps of the period in the order in which their parity is sent.
///
/// Each beginning of the list is spread evenly. The first entries differ modulo 5, because at every fifth step
/// the impulse response can be 0 for ever, and a pattern that met only those steps would never see it.
const PARITY_ORDER: [usize; PERIOD] =
    [0, 12, 6, 16, 3, 9, 18, 14, 5, 10, 1, 7, 13, 17, 4, 11, 19, 8, 15, 2];

/// The steps of the period whose input is sent only after all the parity.
///
/// A parity bit adds more to the weight of the lightest code words than an input does. At the high rates this trade
/// makes failures many times rarer, and at the low ones it costs nothing.
const LATE_INPUTS: [usize; 2] = [7, 19];

/// For each bit of the packet, its place in the mother word of a block of `steps` bits.
pub(crate) fn puncturing(steps: usize, packet_bits: usize) -> Vec<u16> {
    let inputs = (0..PERIOD).filter(|step| !LATE_INPUTS.contains(step)).map(|step| 3 * step);
    let parities = PARITY_ORDER.into_iter().flat_map(|step| [3 * step + 1, 3 * step + 2]);
    // Beyond the mother code, the few bits left over repeat inputs.
    let mut columns = inputs.chain(parities).chain(LATE_INPUTS.map(|step| 3 * step)).cycle();
    let mut places: Vec<usize> = (3 * steps..3 * steps + TAIL_BITS).collect();
    while let (room @ 1.., Some(first)) = (packet_bits - places.len(), columns.next()) {
        let height = (3 * steps - first).div_ceil(3 * PERIOD);
        let taken = room.min(height);
        places.extend((0..taken).map(|row| first + 3 * PERIOD * (row * height / taken)));
    }
    places.into_iter().map(|place| place as u16).collect()
}

#[cfg(test)]
mod tests {
    use alloc::collections::BTreeSet;

    use super::*;

    #[test]
    fn each_rate_adds_one_bit_a_period_to_the_last() {
        let steps = 10 * PERIOD;
        let mut weaker = BTreeSet::new();
        for denominator in 20..=60 {
            let sent = 10 * denominator + TAIL_BITS;
            let places: BTreeSet<_> = puncturing(steps, sent).into_iter().collect();
            assert!(places.len() == sent && places.is_superset(&weaker));
            let last_period = 3 * (steps - PERIOD) as u16;
            assert!(places.range(..last_period).all(|place| places.contains(&(place + 60))));
            weaker = places;
        }
    }
}
