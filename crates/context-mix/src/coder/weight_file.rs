//! The weight files: groups of 32 signed bytes, each group behind an unsigned byte that multiplies them.

use fearless_simd::{f32x16, prelude::*};

/// The weights in a group.
pub const GROUP: usize = 32;

/// Weights are multiples of 2⁻¹².
pub const FRACTION_BITS: u32 = 12;

/// The groups of a file, in fixed point.
pub fn unpack(file: &[u8]) -> impl Iterator<Item = [i16; GROUP]> {
    let groups = file.as_chunks::<{ GROUP + 1 }>().0.iter();
    groups.map(|[scale, bytes @ ..]| bytes.map(|byte| i16::from(byte as i8) * i16::from(*scale)))
}

/// A group in floating point, aligned for vector loads.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Group(pub [f32; GROUP]);

/// A group as vectors, of the same width on every CPU.
pub type Lanes<S> = [f32x16<S>; 2];

impl Group {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Lanes<S> {
        [f32x16::from_slice(simd, &self.0[..16]), f32x16::from_slice(simd, &self.0[16..])]
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, [low, high]: Lanes<S>) {
        low.store_slice(&mut self.0[..16]);
        high.store_slice(&mut self.0[16..]);
    }
}

impl From<[i16; GROUP]> for Group {
    fn from(fixed: [i16; GROUP]) -> Self {
        Self(fixed.map(|weight| f32::from(weight) / (1 << FRACTION_BITS) as f32))
    }
}
