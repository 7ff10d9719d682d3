//! The part of interpolation that both fields share: the barycentric weights of a loss pattern.

use alloc::{vec, vec::Vec};

/// Packets to compute from others. Both lists have entries, all of one length, and no known index occurs again.
pub(crate) struct Interpolation<'a> {
    pub(crate) known: &'a [(usize, &'a [u8])],
    pub(crate) wanted: Vec<(usize, &'a mut [u8])>,
}

impl Interpolation<'_> {
    pub(crate) fn packet_bytes(&self) -> usize {
        self.known[0].1.len()
    }

    /// For each point x, the logarithm of ℓ(x): the product of x − k over the known points k other than x. The points
    /// run up to the first power of two that covers the known and the wanted ones.
    ///
    /// Lagrange's formula is then f(x) = Σₖ f(k) ℓ(x) / (ℓ(k) (x − k)). `log` is the field's logarithm, and `order`
    /// that of its multiplicative group.
    pub(crate) fn log_products(&self, log: impl Fn(usize) -> u16, order: u16) -> Vec<u16> {
        let known = self.known.iter().map(|&(point, _)| point);
        let last =
            known.clone().chain(self.wanted.iter().map(|&(point, _)| point)).fold(0, usize::max);
        let points = (last + 1).next_power_of_two();

        // Subtraction is exclusive or, so the sums of logarithms are one dyadic convolution.
        let mut sums = vec![0; points];
        known.for_each(|point| sums[point] = 1);
        let mut logs: Vec<_> =
            (0..points).map(|x| if x == 0 { 0 } else { log(x).into() }).collect();
        walsh_hadamard(&mut sums);
        walsh_hadamard(&mut logs);
        sums.iter_mut().zip(logs).for_each(|(sum, log)| *sum = sum.wrapping_mul(log));
        walsh_hadamard(&mut sums);
        // The true sums are below 2³², and come out `points` times too large, so wrapping has lost nothing.
        sums.iter().map(|sum| ((sum >> points.ilog2()) as u32 % u32::from(order)) as u16).collect()
    }
}

fn walsh_hadamard(values: &mut [u64]) {
    for level in 0..values.len().ilog2() {
        for block in values.chunks_exact_mut(2 << level) {
            let (left, right) = block.split_at_mut(1 << level);
            for (a, b) in left.iter_mut().zip(right) {
                (*a, *b) = (a.wrapping_add(*b), a.wrapping_sub(*b));
            }
        }
    }
}
