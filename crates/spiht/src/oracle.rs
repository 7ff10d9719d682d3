//! The answers to the significance tests.
//!
//! Encoder and decoder run the same passes. The encoder answers each test from the coefficients, and writes the answer.
//! The decoder reads the answer from the stream, so its oracle is never believed.

use alloc::{vec, vec::Vec};

use fearless_simd::{Level, dispatch};

use crate::{
    forest::{Band, Forest, Node},
    quantizer::{LOWEST_PLANE, plane_of},
};

/// What one side knows of the coefficients beforehand.
pub(crate) trait Oracle {
    fn coefficient(&self, index: usize) -> f32;

    /// The plane in which D(i, j), the set of all descendants, becomes significant.
    fn descendants_plane(&self, index: usize) -> u8;

    /// Brings these coefficients into the cache together. Otherwise each test would wait for its own coefficient.
    #[inline(always)]
    fn prefetch(&self, _indices: impl Iterator<Item = usize>) {}
}

/// The decoder's oracle, which says that every coefficient is 0.
pub(crate) struct DecoderOracle;

impl Oracle for DecoderOracle {
    #[inline(always)]
    fn coefficient(&self, _: usize) -> f32 {
        0.0
    }

    #[inline(always)]
    fn descendants_plane(&self, _: usize) -> u8 {
        0
    }
}

/// The encoder's oracle.
pub(crate) struct EncoderOracle {
    coefficients: Vec<f32>,
    /// For each coefficient, the plane in which the first of its descendants becomes significant.
    descendants: Vec<u8>,
}

impl EncoderOracle {
    pub(crate) fn new(forest: &Forest, coefficients: Vec<f32>) -> Self {
        let mut known = Self { descendants: vec![0; coefficients.len()], coefficients };
        for band in &forest.bands {
            if let Some(finer) = band.finer {
                dispatch!(vector_level(), _ => known.gather(band, &forest.bands[finer], forest.shape.width()));
            }
        }
        known
    }

    /// Gives up the coefficients' memory, for another use.
    pub(crate) fn into_coefficients(self) -> Vec<f32> {
        self.coefficients
    }

    /// Fills in `descendants` for a band, from the band of its offspring, which must be done already. It works a row at
    /// a time so that the compiler can vectorise it.
    #[inline(always)]
    fn gather(&mut self, parents: &Band, children: &Band, stride: usize) {
        let (width, height) = (parents.area.width, parents.area.height);
        let mut columns = vec![0u8; children.area.width.max(2 * width)];
        for y in 0..height {
            columns.fill(0);
            let end = if y + 1 < height { 2 * y + 2 } else { children.area.height };
            for start in (2 * y..end).map(|row| children.origin + row * stride) {
                let row = start..start + children.area.width;
                for (most, &value) in columns.iter_mut().zip(&self.coefficients[row.clone()]) {
                    *most = plane_of(value).max(*most);
                }
                if children.finer.is_some() {
                    for (most, &plane) in columns.iter_mut().zip(&self.descendants[row]) {
                        *most = plane.max(*most);
                    }
                }
            }
            let row = &mut self.descendants[parents.origin + y * stride..][..width];
            let (pairs, odd) = columns.as_chunks::<2>();
            for (most, pair) in row.iter_mut().zip(pairs) {
                *most = pair[0].max(pair[1]);
            }
            row[width - 1] = odd.iter().copied().fold(row[width - 1], u8::max);
        }
    }

    /// The first plane in which anything in these trees is significant, or else the lowest.
    pub(crate) fn top_plane<'a>(&self, roots: impl Iterator<Item = Node<'a>>) -> u8 {
        let top = |index| plane_of(self.coefficient(index)).max(self.descendants_plane(index));
        roots.map(|root| top(root.index)).fold(LOWEST_PLANE, u8::max)
    }

    /// The sum of the squared coefficients, which is the squared error before any bit has been sent.
    pub(crate) fn energy(&self) -> f64 {
        let square = |value: &f32| f64::from(*value) * f64::from(*value);
        let (blocks, rest) = self.coefficients.as_chunks::<16>();
        let mut lanes = [0.0; 16];
        dispatch!(vector_level(), _ => for block in blocks {
            for (sum, value) in lanes.iter_mut().zip(block) {
                *sum += square(value);
            }
        });
        lanes.into_iter().chain(rest.iter().map(square)).sum()
    }
}

fn vector_level() -> Level {
    Level::try_detect().unwrap_or(Level::baseline())
}

impl Oracle for EncoderOracle {
    #[inline(always)]
    fn coefficient(&self, index: usize) -> f32 {
        self.coefficients[index]
    }

    #[inline(always)]
    fn descendants_plane(&self, index: usize) -> u8 {
        self.descendants[index]
    }

    #[inline(always)]
    fn prefetch(&self, indices: impl Iterator<Item = usize>) {
        let bits =
            indices.filter_map(|index| self.coefficients.get(index)).map(|value| value.to_bits());
        core::hint::black_box(bits.fold(0, |all, bits| all | bits));
    }
}
