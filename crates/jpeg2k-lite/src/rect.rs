//! Rectangles on the grids of annex B, and planes of samples that fill them.

use alloc::{vec, vec::Vec};
use core::ops::Range;

/// The points with `x0 ≤ x < x1` and `y0 ≤ y < y1`. Coordinates fit 32 bits; 64 keep their sums from overflowing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rect {
    pub(crate) x0: u64,
    pub(crate) y0: u64,
    pub(crate) x1: u64,
    pub(crate) y1: u64,
}

impl Rect {
    pub(crate) fn of_size(width: usize, height: usize) -> Self {
        Self { x0: 0, y0: 0, x1: width as u64, y1: height as u64 }
    }

    /// One cell of the partition into cells of 2^`exponents` that is anchored at 0.
    pub(crate) fn cell([x, y]: [u64; 2], exponents: [u8; 2]) -> Self {
        let [across, down] = exponents;
        Self { x0: x << across, y0: y << down, x1: (x + 1) << across, y1: (y + 1) << down }
    }

    pub(crate) fn width(self) -> usize {
        (self.x1 - self.x0) as usize
    }

    pub(crate) fn height(self) -> usize {
        (self.y1 - self.y0) as usize
    }

    pub(crate) fn area(self) -> usize {
        self.width() * self.height()
    }

    pub(crate) fn intersect(self, other: Self) -> Self {
        let (x0, y0) = (self.x0.max(other.x0), self.y0.max(other.y0));
        Self { x0, y0, x1: self.x1.min(other.x1).max(x0), y1: self.y1.min(other.y1).max(y0) }
    }

    /// The coordinates of the [cells](Self::cell) that hold some of its points.
    pub(crate) fn cells(self, [across, down]: [u8; 2]) -> Self {
        if self.area() == 0 {
            return Self::of_size(0, 0);
        }
        let (x1, y1) = (self.x1.div_ceil(1 << across), self.y1.div_ceil(1 << down));
        Self { x0: self.x0 >> across, y0: self.y0 >> down, x1, y1 }
    }

    /// Where one level of the transform puts a subband (equation B-15).
    pub(crate) fn subband(self, orientation: Orientation) -> Self {
        let [across, down] = orientation.high_pass().map(|high| u64::from(!high));
        let [x0, x1] = [self.x0, self.x1].map(|x| (x + across) / 2);
        let [y0, y1] = [self.y0, self.y1].map(|y| (y + down) / 2);
        Self { x0, y0, x1, y1 }
    }

    /// Its points in raster order.
    pub(crate) fn points(self) -> impl Iterator<Item = [u64; 2]> {
        (self.y0..self.y1).flat_map(move |y| (self.x0..self.x1).map(move |x| [x, y]))
    }

    /// The place of a point in raster order.
    pub(crate) fn index(self, [x, y]: [u64; 2]) -> usize {
        (y - self.y0) as usize * self.width() + (x - self.x0) as usize
    }

    /// The point at a place in raster order.
    pub(crate) fn point(self, index: usize) -> [u64; 2] {
        [self.x0 + (index % self.width()) as u64, self.y0 + (index / self.width()) as u64]
    }

    /// The places in raster order of each row of a rectangle inside it.
    pub(crate) fn rows_of(self, inner: Self) -> impl Iterator<Item = Range<usize>> {
        let starts = (inner.y0..inner.y1).map(move |y| self.index([inner.x0, y]));
        starts.map(move |start| start..start + inner.width())
    }
}

/// The filters that made a subband: across, then down.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Orientation {
    LowLow,
    HighLow,
    LowHigh,
    HighHigh,
}

impl Orientation {
    /// The subbands that each resolution adds, in the order of the codestream.
    pub(crate) const DETAILS: [Self; 3] = [Self::HighLow, Self::LowHigh, Self::HighHigh];

    /// Whether the filter across and the filter down are high-pass.
    pub(crate) fn high_pass(self) -> [bool; 2] {
        [self as u8 & 1 != 0, self as u8 & 2 != 0]
    }

    /// The base 2 logarithm of the subband's nominal gain (table E.1).
    pub(crate) fn gain_bits(self) -> u8 {
        (self as u8).count_ones() as u8
    }
}

/// Samples or coefficients in raster order. The reversible path's integers are all exact in an `f32`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Plane {
    pub(crate) rect: Rect,
    pub(crate) values: Vec<f32>,
}

impl Plane {
    pub(crate) fn zeros(rect: Rect) -> Self {
        Self { rect, values: vec![0.0; rect.area()] }
    }

    #[inline(always)]
    pub(crate) fn row_mut(&mut self, row: usize) -> &mut [f32] {
        let width = self.rect.width();
        &mut self.values[row * width..][..width]
    }
}
