//! Element-by-element arithmetic on slices.

use crate::{
    Gf256,
    dispatch::{run, vector_level},
    lanes::{Kernel, Lanes, map_columns},
};

/// `sum[i] += term[i]` for every `i`.
///
/// # Panics
/// The slices differ in length.
pub fn add(sum: &mut [u8], term: &[u8]) {
    mul_add(sum, term, Gf256::ONE);
}

/// `bytes[i] *= factor` for every `i`.
pub fn mul(bytes: &mut [u8], factor: Gf256) {
    run(vector_level(), Scale { bytes, factor });
}

/// `sum[i] += factor * term[i]` for every `i`.
///
/// # Panics
/// The slices differ in length.
pub fn mul_add(sum: &mut [u8], term: &[u8], factor: Gf256) {
    assert_eq!(sum.len(), term.len(), "the sum and the term must have one length");
    run(vector_level(), MulAdd { sum, term, factor });
}

pub(crate) struct Scale<'a> {
    pub(crate) bytes: &'a mut [u8],
    pub(crate) factor: Gf256,
}

impl Kernel for Scale<'_> {
    fn width(&self) -> usize {
        self.bytes.len()
    }

    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) {
        let factor = lanes.factor(self.factor);
        map_columns(
            lanes,
            [self.bytes],
            #[inline(always)]
            |_, [bytes]| [lanes.mul(bytes, factor)],
        );
    }
}

pub(crate) struct MulAdd<'a> {
    pub(crate) sum: &'a mut [u8],
    pub(crate) term: &'a [u8],
    pub(crate) factor: Gf256,
}

impl Kernel for MulAdd<'_> {
    fn width(&self) -> usize {
        self.sum.len()
    }

    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) {
        let (term, factor) = (&self.term[..self.sum.len()], lanes.factor(self.factor));
        match self.factor {
            Gf256::ZERO => {}
            Gf256::ONE => map_columns(
                lanes,
                [self.sum],
                #[inline(always)]
                |at, [sum]| [sum ^ lanes.load(term, at)],
            ),
            _ => map_columns(
                lanes,
                [self.sum],
                #[inline(always)]
                |at, [sum]| [sum ^ lanes.mul(lanes.load(term, at), factor)],
            ),
        }
    }
}
