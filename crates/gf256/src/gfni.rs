//! Products in one instruction: multiplying by a constant is a linear map of a byte's bits.

#[cfg(target_arch = "x86")]
use core::arch::x86::{_mm512_gf2p8affine_epi64_epi8, _mm512_set1_epi64};
#[cfg(target_arch = "x86_64")]
use core::arch::x86_64::{_mm512_gf2p8affine_epi64_epi8, _mm512_set1_epi64};

use fearless_simd::{Avx512, kernel, prelude::*, u8x64};

use crate::{
    Gf256,
    lanes::{Kernel, Lanes},
};

/// For each factor, its 8 × 8 bit matrix: byte 7 − i selects the bits whose parity is bit i of the product.
static BIT_MATRICES: [i64; 256] = {
    let mut table = [0; 256];
    let mut entry = 0;
    while entry < 256 * 64 {
        let (factor, row, column) = (entry / 64, entry / 8 % 8, entry % 8);
        let bit = (Gf256(factor as u8).times(Gf256(1 << column)).0 >> row) & 1;
        table[factor] |= (bit as i64) << (8 * (7 - row) + column);
        entry += 1;
    }
    table
};

pub(crate) fn run(avx512: Avx512, kernel: impl Kernel) {
    avx512.vectorize(
        #[inline(always)]
        || kernel.run(Gfni(avx512)),
    );
}

kernel!(
    #[inline(always)]
    fn affine(avx512: Avx512, vector: u8x64<Avx512>, matrix: i64) -> u8x64<Avx512> {
        _mm512_gf2p8affine_epi64_epi8::<0>(vector.into(), _mm512_set1_epi64(matrix))
            .simd_into(avx512)
    }
);

#[derive(Clone, Copy)]
struct Gfni(Avx512);

impl Lanes for Gfni {
    const LEN: usize = 64;
    type Vector = u8x64<Avx512>;
    type Factor = i64;

    #[inline(always)]
    fn zero(self) -> Self::Vector {
        u8x64::splat(self.0, 0)
    }

    #[inline(always)]
    fn load(self, bytes: &[u8], at: usize) -> Self::Vector {
        u8x64::from_slice(self.0, &bytes[at..at + Self::LEN])
    }

    #[inline(always)]
    fn store(self, vector: Self::Vector, bytes: &mut [u8], at: usize) {
        vector.store_slice(&mut bytes[at..at + Self::LEN]);
    }

    #[inline(always)]
    fn factor(self, element: Gf256) -> i64 {
        BIT_MATRICES[usize::from(element.0)]
    }

    #[inline(always)]
    fn mul(self, vector: Self::Vector, factor: i64) -> Self::Vector {
        affine(self.0, vector, factor)
    }
}
