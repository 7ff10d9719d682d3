//! The ways to multiply many bytes at once.
//!
//! Everything between [`run`](crate::dispatch::run) and the instructions is `#[inline(always)]`, closures included,
//! because only inlined code is compiled with the CPU features that were detected.

use core::{marker::PhantomData, ops::BitXor};

use fearless_simd::{Simd, prelude::*, u8x16};

use crate::Gf256;

/// Arithmetic on `LEN` elements side by side.
pub(crate) trait Lanes: Copy {
    const LEN: usize;
    type Vector: Copy + BitXor<Output = Self::Vector>;
    /// An element in the form that [`Lanes::mul`] needs.
    type Factor: Copy;

    fn zero(self) -> Self::Vector;
    fn load(self, bytes: &[u8], at: usize) -> Self::Vector;
    fn store(self, vector: Self::Vector, bytes: &mut [u8], at: usize);
    fn factor(self, element: Gf256) -> Self::Factor;
    fn mul(self, vector: Self::Vector, factor: Self::Factor) -> Self::Vector;
}

/// A computation on slices, written once for every kind of [`Lanes`].
pub(crate) trait Kernel {
    /// The length of its shortest slice.
    fn width(&self) -> usize;
    /// Does the work, given that `L::LEN` is at most [`Kernel::width`].
    fn run<L: Lanes>(self, lanes: L);
}

/// Replaces each column of vectors in `rows` by what `map` makes of it. The rows have one length, `L::LEN` or more.
#[inline(always)]
pub(crate) fn map_columns<L: Lanes, const N: usize>(
    lanes: L,
    mut rows: [&mut [u8]; N],
    map: impl Fn(usize, [L::Vector; N]) -> [L::Vector; N],
) {
    let len = rows[0].len();
    assert!(len >= L::LEN && rows.iter().all(|row| row.len() == len));
    // If the length is no multiple of the vector's, the last vector overlaps the one before it. It is therefore
    // computed first, while the bytes that they share are still unchanged.
    let last = len - L::LEN;
    let end = map(last, load_column(lanes, &rows, last));
    let mut at = 0;
    while at < last {
        let column = map(at, load_column(lanes, &rows, at));
        store_column(lanes, column, &mut rows, at);
        at += L::LEN;
    }
    store_column(lanes, end, &mut rows, last);
}

#[inline(always)]
fn load_column<L: Lanes, const N: usize>(
    lanes: L,
    rows: &[&mut [u8]; N],
    at: usize,
) -> [L::Vector; N] {
    let mut column = [lanes.zero(); N];
    for index in 0..N {
        column[index] = lanes.load(rows[index], at);
    }
    column
}

#[inline(always)]
fn store_column<L: Lanes, const N: usize>(
    lanes: L,
    column: [L::Vector; N],
    rows: &mut [&mut [u8]; N],
    at: usize,
) {
    for index in 0..N {
        lanes.store(column[index], rows[index], at);
    }
}

/// For each factor, its products with the 16 low nibbles and with the 16 high ones.
static NIBBLE_PRODUCTS: [[[u8; 16]; 2]; 256] = {
    let mut table = [[[0; 16]; 2]; 256];
    let mut entry = 0;
    while entry < 256 * 16 {
        let (factor, nibble) = (entry / 16, entry % 16);
        table[factor][0][nibble] = Gf256(factor as u8).times(Gf256(nibble as u8)).0;
        table[factor][1][nibble] = Gf256(factor as u8).times(Gf256((nibble as u8) << 4)).0;
        entry += 1;
    }
    table
};

/// Multiplies one byte at a time. It serves short slices, and the tests compare the other lanes with it.
#[derive(Clone, Copy)]
pub(crate) struct Scalar;

impl Lanes for Scalar {
    const LEN: usize = 1;
    type Vector = u8;
    type Factor = &'static [[u8; 16]; 2];

    fn zero(self) -> u8 {
        0
    }

    fn load(self, bytes: &[u8], at: usize) -> u8 {
        bytes[at]
    }

    fn store(self, vector: u8, bytes: &mut [u8], at: usize) {
        bytes[at] = vector;
    }

    fn factor(self, element: Gf256) -> Self::Factor {
        &NIBBLE_PRODUCTS[usize::from(element.0)]
    }

    fn mul(self, vector: u8, [low, high]: Self::Factor) -> u8 {
        low[usize::from(vector & 15)] ^ high[usize::from(vector >> 4)]
    }
}

/// Multiplies in vectors `V` by two table look-ups, one for each half of a byte. That works because a product is linear:
/// a · (high + low) = a · high + a · low.
#[derive(Clone, Copy)]
pub(crate) struct Shuffle<S, V>(S, PhantomData<V>);

/// Lanes of 16 bytes, for slices that would not fill wider ones.
#[inline(always)]
pub(crate) fn narrowest<S: Simd>(simd: S) -> Shuffle<S, u8x16<S>> {
    Shuffle(simd, PhantomData)
}

/// Lanes as wide as the CPU's vectors.
#[inline(always)]
pub(crate) fn widest<S: Simd>(simd: S) -> Shuffle<S, S::u8s> {
    Shuffle(simd, PhantomData)
}

impl<S: Simd, V: SimdInt<S, Element = u8, Block = u8x16<S>, ByteVector = V>> Lanes
    for Shuffle<S, V>
{
    const LEN: usize = V::LEN;
    type Vector = V;
    type Factor = [V; 2];

    #[inline(always)]
    fn zero(self) -> V {
        V::splat(self.0, 0)
    }

    #[inline(always)]
    fn load(self, bytes: &[u8], at: usize) -> V {
        V::from_slice(self.0, &bytes[at..at + V::LEN])
    }

    #[inline(always)]
    fn store(self, vector: V, bytes: &mut [u8], at: usize) {
        vector.store_slice(&mut bytes[at..at + V::LEN]);
    }

    #[inline(always)]
    fn factor(self, element: Gf256) -> [V; 2] {
        let [low, high] = Scalar.factor(element);
        [
            V::block_splat(u8x16::from_slice(self.0, low)),
            V::block_splat(u8x16::from_slice(self.0, high)),
        ]
    }

    #[inline(always)]
    fn mul(self, vector: V, [low, high]: [V; 2]) -> V {
        low.swizzle_dyn_within_blocks(vector & 15) ^ high.swizzle_dyn_within_blocks(vector >> 4)
    }
}
