//! The features of each question. A feature with n values owns n rows of the model's weights.

use super::{
    context::{Context, Line, Neighbours},
    frame::Band,
    summary::Summary,
};

// How many values each feature has. The rows lie in this order.
const SIGNIFICANCE: [usize; 13] = [192, 16, 16, 11, 16, 11, 44, 18, 25, 25, 18, 8, 27];
const SIGN: [usize; 7] = [64, 36, 18, 18, 81, 27, 18];
const MORE: [usize; 8] = [33, 36, 18, 30, 64, 16, 36, 18];
const MAGNITUDE: [usize; 4] = [48, 33, 8, 16];

const fn total(sizes: &[usize]) -> usize {
    match sizes {
        [] => 0,
        [first, rest @ ..] => *first + total(rest),
    }
}

const FIRST_SIGN: usize = total(&SIGNIFICANCE);
const FIRST_MORE: usize = FIRST_SIGN + total(&SIGN);
const FIRST_MAGNITUDE: usize = FIRST_MORE + total(&MORE);
/// The rows of all features.
pub const ROWS: usize = FIRST_MAGNITUDE + total(&MAGNITUDE);

#[inline(always)]
fn rows<const N: usize>(mut first: usize, sizes: [usize; N], values: [usize; N]) -> [u16; N] {
    let mut rows = [0; N];
    for index in 0..N {
        debug_assert!(values[index] < sizes[index], "feature {index} of {N} is {}", values[index]);
        rows[index] = (first + values[index]) as u16;
        first += sizes[index];
    }
    rows
}

/// 0, 1, 2, 3, 4, 4, 5, 5, 6, 6, 6, 6, 7, …: two values for each doubling, up to `most`.
#[inline(always)]
fn scale(number: usize, most: usize) -> usize {
    let dropped = (number | 2).ilog2() as usize - 1;
    (2 * dropped + (number >> dropped)).min(most)
}

/// Two numbers as one, each cut to `most`.
#[inline(always)]
fn pair(first: usize, second: usize, most: usize) -> usize {
    first.min(most) * (most + 1) + second.min(most)
}

/// 0 for a coefficient that is not significant, 1 for a positive one, 2 for a negative one.
fn sign(summary: Summary<'_>, position: usize) -> usize {
    summary.level(position).min(1) + usize::from(summary.is_negative(position))
}

/// 0 to 4, by the size of a line's gap.
fn gap_size(line: Line) -> usize {
    (usize::from(line.gap.unsigned_abs()) + 1)
        .checked_ilog2()
        .map_or(0, |size| size.min(4) as usize)
}

/// What is known when a question about a block is asked.
pub(crate) struct Situation<'a> {
    pub(crate) band: Band,
    pub(crate) first_pass: bool,
    pub(crate) neighbours: Neighbours<'a>,
    /// How many positions can still become significant in this plane.
    pub(crate) open: usize,
    /// The zeros of this pass since it began, or since the last question whether there are more.
    pub(crate) zeros: usize,
    /// The coefficients that have become significant in the near pass, and after it.
    pub(crate) found_near: usize,
    pub(crate) found_far: usize,
}

impl Situation<'_> {
    /// 0 for luma, 1 for chroma, 2 for means.
    fn class(&self) -> usize {
        if self.band.means { 2 } else { self.band.component.min(1) }
    }

    /// For "is it significant?". `reach` says where the quantizer puts the threshold, from 0 to 7.
    pub(crate) fn significance(
        &self,
        own: Summary<'_>,
        context: &Context,
        position: usize,
        near: bool,
        reach: usize,
    ) -> [u16; 13] {
        let Neighbours { left, above, companion, .. } = self.neighbours;
        let at = |across, down| context.own(position, across, down);
        let out = |across, down| context.outer(position, across, down);
        let ring = at(-1, -1)
            + at(1, -1)
            + at(-1, 1)
            + at(1, 1)
            + at(-2, 0)
            + at(2, 0)
            + at(0, -2)
            + at(0, 2);
        let around = out(-1, 0)
            + out(1, 0)
            + out(0, -1)
            + out(0, 1)
            + out(-1, -1)
            + out(1, -1)
            + out(-1, 1)
            + out(1, 1);
        let (row, column) = (context.rows[position % 64 / 8], context.columns[position % 8]);
        let line = |line: Line| 5 * scale(line.own.into(), 4) + scale(line.other.into(), 4);
        let stage = if near {
            0
        } else if self.first_pass {
            3
        } else {
            1 + self.found_far.min(1)
        };
        let values = [
            64 * self.class() + position,
            pair(at(-1, 0), at(1, 0), 3),
            pair(at(0, -1), at(0, 1), 3),
            scale(ring, 10),
            pair(left.level(position), above.level(position), 3),
            scale(around, 10),
            11 * stage + scale(own.count(), 10),
            scale(self.neighbours.activity(), 17),
            line(row),
            line(column),
            6 * companion.level(position).min(2) + scale(companion.count(), 10).div_ceil(2),
            reach,
            9 * (self.found_near + self.found_far).min(2) + scale(self.zeros, 8),
        ];
        rows(0, SIGNIFICANCE, values)
    }

    /// For "is it negative?".
    pub(crate) fn sign(&self, own: Summary<'_>, context: &Context, position: usize) -> [u16; 7] {
        let Neighbours { left, above, companion, .. } = self.neighbours;
        let (row, column) = (position % 64 / 8, position % 8);
        let at = |across: isize, down: isize| match context.own(position, across, down) {
            0 => 0,
            _ => sign(own, position.wrapping_add_signed(8 * down + across)),
        };
        // The first line of a block of pixels lacks its mean.
        let gap = |line: Line, index: usize| {
            let signed = if line.gap < 0 { 4 - gap_size(line) } else { 4 + gap_size(line) };
            9 * usize::from(index == 0 && !self.band.means) + signed
        };
        let values = [
            position,
            9 * (row % 2 * 2 + column % 2) + 3 * sign(left, position) + sign(above, position),
            gap(context.rows[row], row),
            gap(context.columns[column], column),
            27 * at(-1, 0) + 9 * at(0, -1) + 3 * at(-2, 0) + at(0, -2),
            9 * at(-1, -1) + 3 * at(1, -1) + at(-1, 1),
            3 * self.band.index() + sign(companion, position),
        ];
        rows(FIRST_SIGN, SIGN, values)
    }

    /// For "is any of the rest significant?". `last` is the position that was found last, or 0.
    pub(crate) fn more(&self, own: Summary<'_>, last: usize) -> [u16; 8] {
        let Neighbours { left, above, ahead, companion } = self.neighbours;
        let coarse = |count: usize| scale(count, 10).div_ceil(2);
        let values = [
            11 * self.class() + scale(own.count(), 10),
            6 * coarse(left.count()) + coarse(above.count()),
            scale(self.neighbours.activity(), 17),
            6 * ahead.count().min(4) + coarse(companion.count()),
            last,
            8 * usize::from(self.first_pass) + scale(self.found_far, 7),
            6 * coarse(self.found_near) + coarse(self.zeros),
            9 * usize::from(self.band.component == 2) + self.open / 8,
        ];
        rows(FIRST_MORE, MORE, values)
    }

    /// For "is it larger still?", with a `split` of 0, and for "is it in the upper half?", with one of 1 to 7.
    /// `magnitude` is what is known, in units of the interval's width.
    pub(crate) fn magnitude(
        &self,
        own: Summary<'_>,
        position: usize,
        magnitude: u32,
        split: usize,
    ) -> [u16; 4] {
        let Neighbours { left, above, .. } = self.neighbours;
        let kind = 2 * usize::from(split == 0) + usize::from(position == 0);
        let values = [
            12 * kind + scale(magnitude as usize, 11),
            11 * self.class() + scale(own.count(), 10),
            split,
            pair(left.level(position) / 2, above.level(position) / 2, 3),
        ];
        rows(FIRST_MAGNITUDE, MAGNITUDE, values)
    }
}
