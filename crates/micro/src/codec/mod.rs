//! Codec 7: bit planes of 8×8 DCT coefficients, coded with one row of blocks in memory.
//!
//! The encoder reads its input again for each pass. What the decoder knows at that point follows from the
//! coefficients, so nothing about the picture is kept from pass to pass. Encoder and decoder share all but
//! [`encode`], [`survey`] and [`range`].

pub(crate) mod block;
mod context;
pub(crate) mod dct;
pub(crate) mod encode;
pub(crate) mod features;
pub(crate) mod frame;
pub(crate) mod header;
pub(crate) mod model;
pub(crate) mod range;
pub(crate) mod source;
pub(crate) mod steps;
mod summary;
pub(crate) mod survey;
pub(crate) mod walk;

/// The codec's number in packets.
pub(crate) const NUMBER: u8 = 7;

/// The positions of a block, which are 8 × row + column, from low frequencies to high.
pub(crate) static ZIGZAG: [u8; 64] = [
    0, 1, 8, 16, 9, 2, 3, 10, 17, 24, 32, 25, 18, 11, 4, 5, 12, 19, 26, 33, 40, 48, 41, 34, 27, 20,
    13, 6, 7, 14, 21, 28, 35, 42, 49, 56, 57, 50, 43, 36, 29, 22, 15, 23, 30, 37, 44, 51, 58, 59,
    52, 45, 38, 31, 39, 46, 53, 60, 61, 54, 47, 55, 62, 63,
];

/// The positions whose bits are set in `mask`, lowest first.
pub(crate) fn positions(mut mask: u64) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        (mask != 0).then(|| {
            let position = mask.trailing_zeros() as usize % 64;
            mask &= mask - 1;
            position
        })
    })
}

/// Whether `mask` holds a position.
pub(crate) fn holds(mask: u64, position: usize) -> bool {
    // A 32-bit processor shifts a half faster than the whole.
    let half = if position < 32 { mask as u32 } else { (mask >> 32) as u32 };
    half >> (position % 32) & 1 == 1
}
