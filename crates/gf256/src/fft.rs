//! The additive FFT of Lin, Chung and Han, *Novel Polynomial Basis and Its Application to Reed-Solomon Erasure
//! Codes*.
//!
//! Their basis polynomial Xₖ has degree k: it is the product of [`vanishing`]`(i, x)` over the bits i that are set in
//! k. A transform works on n rows of `width` bytes, back to back, where n is a power of two. Each column is one
//! polynomial, and row k holds either its coefficient of Xₖ or its value at the point `first + k`.
//!
//! ```
//! use ulp_gf256::fft;
//!
//! // Two lines, by their values at the points 0 and 1 …
//! let mut rows = [7, 0, 7, 1];
//! fft::inverse(&mut rows, 2, 0);
//! // … and at the points 10 and 11.
//! fft::forward(&mut rows, 2, 10);
//! assert_eq!(rows, [7, 10, 7, 11]);
//! ```

use crate::{
    Gf256,
    dispatch::{run, vector_level},
    lanes::{Kernel, Lanes, map_columns},
};

static VANISHING: [[Gf256; 256]; 8] = {
    let mut table = [[Gf256::ZERO; 256]; 8];
    let mut entry = 0;
    while entry < 8 * 256 {
        let (i, x) = (entry / 256, entry % 256);
        table[i][x] = if i == 0 {
            Gf256(x as u8)
        } else {
            // The points below 2ⁱ are those where the polynomial before is 0 or 1.
            let (value, unit) = (table[i - 1][x], table[i - 1][1 << i]);
            value.times(Gf256(value.0 ^ 1)).over(unit.times(Gf256(unit.0 ^ 1)))
        };
        entry += 1;
    }
    table
};

/// Ŵᵢ(x): the polynomial of degree 2ⁱ that is 0 at the points below 2ⁱ, and 1 at the point 2ⁱ.
///
/// # Panics
/// `i` is 8 or more.
#[inline]
pub fn vanishing(i: u32, x: Gf256) -> Gf256 {
    VANISHING[i as usize][usize::from(x.0)]
}

/// Turns coefficients into the values at the points from `first` on.
///
/// # Panics
/// `rows` is not 1, 2, 4 … or 256 rows of `width` bytes, or their number does not divide `first`.
pub fn forward(rows: &mut [u8], width: usize, first: u8) {
    run(vector_level(), Transform::<false>::new(rows, width, first));
}

/// Turns the values at the points from `first` on into coefficients.
///
/// # Panics
/// As [`forward`].
pub fn inverse(rows: &mut [u8], width: usize, first: u8) {
    run(vector_level(), Transform::<true>::new(rows, width, first));
}

pub(crate) struct Transform<'a, const INVERSE: bool> {
    rows: &'a mut [u8],
    width: usize,
    first: u8,
    /// There are 2 to this power rows.
    levels: u32,
}

impl<'a, const INVERSE: bool> Transform<'a, INVERSE> {
    pub(crate) fn new(rows: &'a mut [u8], width: usize, first: u8) -> Self {
        let levels = (0..=8).find(|&levels| width.checked_mul(1 << levels) == Some(rows.len()));
        let levels = levels.expect("a transform takes 1, 2, 4 … or 256 whole rows");
        assert!(first.trailing_zeros() >= levels, "the number of rows must divide the first point");
        Self { rows, width, first, levels }
    }

    /// The butterflies between the two halves of all rows.
    #[inline(always)]
    fn top_level<L: Lanes>(&mut self, lanes: L) {
        let skew = lanes.factor(vanishing(self.levels - 1, Gf256(self.first)));
        let halves = self.rows.split_at_mut(self.rows.len() / 2);
        map_columns(
            lanes,
            halves.into(),
            #[inline(always)]
            |_, [a, b]| Self::butterfly(lanes, a, b, skew),
        );
    }

    /// The butterflies between rows 2ⁱ and 2ⁱ⁺¹ apart. Two levels in one pass halve the loads and stores.
    #[inline(always)]
    fn two_levels<L: Lanes>(&mut self, lanes: L, i: u32) {
        let quarter = self.width << i;
        let mut rest = &mut *self.rows;
        let mut point = usize::from(self.first);
        while let Some((block, later)) = rest.split_at_mut_checked(4 * quarter) {
            let outer = lanes.factor(vanishing(i + 1, Gf256(point as u8)));
            let left = lanes.factor(vanishing(i, Gf256(point as u8)));
            let right = lanes.factor(vanishing(i, Gf256((point + (2 << i)) as u8)));
            let (a, block) = block.split_at_mut(quarter);
            let (b, block) = block.split_at_mut(quarter);
            let (c, d) = block.split_at_mut(quarter);
            map_columns(
                lanes,
                [a, b, c, d],
                #[inline(always)]
                |_, [mut a, mut b, mut c, mut d]| {
                    if INVERSE {
                        [a, b] = Self::butterfly(lanes, a, b, left);
                        [c, d] = Self::butterfly(lanes, c, d, right);
                    }
                    [a, c] = Self::butterfly(lanes, a, c, outer);
                    [b, d] = Self::butterfly(lanes, b, d, outer);
                    if !INVERSE {
                        [a, b] = Self::butterfly(lanes, a, b, left);
                        [c, d] = Self::butterfly(lanes, c, d, right);
                    }
                    [a, b, c, d]
                },
            );
            (rest, point) = (later, point + (4 << i));
        }
    }

    /// One butterfly. Write a polynomial as a + Ŵᵢ b, where a and b have half its degree. Ŵᵢ is `skew` on one half of
    /// the points and `skew` + 1 on the other, so on each half the polynomial equals one of half the degree:
    ///
    /// ```text
    /// a ──▶ a + skew · b
    /// b ──▶ a + skew · b + b
    /// ```
    ///
    /// The inverse transform undoes this.
    #[inline(always)]
    fn butterfly<L: Lanes>(
        lanes: L,
        a: L::Vector,
        b: L::Vector,
        skew: L::Factor,
    ) -> [L::Vector; 2] {
        if INVERSE {
            let b = a ^ b;
            [a ^ lanes.mul(b, skew), b]
        } else {
            let a = a ^ lanes.mul(b, skew);
            [a, a ^ b]
        }
    }
}

impl<const INVERSE: bool> Kernel for Transform<'_, INVERSE> {
    fn width(&self) -> usize {
        self.width
    }

    #[inline(always)]
    fn run<L: Lanes>(mut self, lanes: L) {
        let passes = self.levels.div_ceil(2);
        for pass in 0..passes {
            let i = 2 * if INVERSE { pass } else { passes - 1 - pass };
            if i + 1 == self.levels {
                self.top_level(lanes);
            } else {
                self.two_levels(lanes, i);
            }
        }
    }
}
