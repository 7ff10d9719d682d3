//! The three coding passes of section D.3: one traversal for the encoder, the decoder and the erasure search.

use alloc::vec::Vec;
use core::ops::Range;

use super::{
    Pass, Style,
    contexts::{FIRST_REFINEMENT, RUN, UNIFORM, sign_context, significance_table},
};
use crate::rect::{Orientation, Rect};

/// The encoder or the decoder of a pass's symbols. A sample's place `at` is four times the index of its column, plus
/// its row in the stripe.
pub(crate) trait Coder {
    /// Whether symbols are plain bits, so that signs are not predicted.
    const RAW: bool = false;

    /// Writes `symbol` or reads one, and returns it.
    fn code(&mut self, context: u8, symbol: bool) -> bool;

    /// A sample's bit in this plane, if this end knows it.
    #[inline(always)]
    fn bit(&self, _at: usize) -> bool {
        false
    }

    /// A sample's sign, if this end knows it.
    #[inline(always)]
    fn is_negative(&self, _at: usize) -> bool {
        false
    }

    #[inline(always)]
    fn became_significant(&mut self, _at: usize, _negative: bool) {}

    #[inline(always)]
    fn was_refined(&mut self, _at: usize, _bit: bool) {}
}

// A block is scanned in stripes of four rows, column by column. One word holds all that the passes need to know about
// one column of a stripe:
//
//   bits 0 to 17     the significance of the 3×6 samples around the column, numbered as below
//   bits 18 to 35    their signs, in the same order
//   bits 36 to 47    three flags for each of the column's four samples
//
//      0   1   2     the last row of the stripe above
//      3 [ 4]  5
//      6 [ 7]  8     [ ] marks the column's own samples
//      9 [10] 11
//     12 [13] 14
//     15  16  17     the first row of the stripe below
//
// Every field has three bits to a row. So a shift by three times the row brings that row's window and flags to the
// places of the first row's.
const NEGATIVE: u32 = 18;
const VISITED: u32 = 36;
const REFINED: u32 = 37;
/// Rows that lie inside the block. The border's words have none, so passes can run over them.
const PRESENT: u32 = 38;
/// The middle of a window.
const CENTRE: u32 = 4;
/// A flag for each of the four rows.
const ROWS: u64 = 0b001_001_001_001;
const NEIGHBOURHOOD: u64 = (1 << NEGATIVE) - 1;

/// The state of a block between passes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Grid {
    words: Vec<u64>,
    /// Words to a stripe: its columns and one of border.
    stride: usize,
    contexts: &'static [u8; 512],
    causal: bool,
}

/// The rows that have a significant sample in their window.
#[inline(always)]
fn near_significant(word: u64) -> u64 {
    let across = word | word >> 1 | word >> 2;
    (across | across >> 3 | across >> 6) & ROWS
}

#[inline(always)]
fn insignificant(word: u64) -> u64 {
    word >> PRESENT & !(word >> CENTRE) & ROWS
}

#[inline(always)]
fn refinable(word: u64) -> u64 {
    word >> CENTRE & !(word >> VISITED) & ROWS
}

/// The rows that neither of the other passes codes.
#[inline(always)]
fn left_over(word: u64) -> u64 {
    insignificant(word) & !(word >> VISITED)
}

#[inline(always)]
fn significance_flags(negative: bool) -> u64 {
    1 | u64::from(negative) << NEGATIVE
}

/// Removes the first of `rows`, and returns its shift.
#[inline(always)]
fn take_row(rows: &mut u64) -> Option<u32> {
    let shift = (*rows != 0).then(|| rows.trailing_zeros())?;
    *rows &= *rows - 1;
    Some(shift)
}

#[inline(always)]
fn place(column: usize, shift: u32) -> usize {
    4 * column + shift as usize / 3
}

impl Grid {
    pub(crate) fn new(rect: Rect, orientation: Orientation, style: Style) -> Self {
        let (stride, stripes) = (rect.width() + 1, rect.height().div_ceil(4));
        let mut words = alloc::vec![0; (stripes + 2) * stride + 1];
        for stripe in 0..stripes {
            let rows = (rect.height() - 4 * stripe).min(4);
            words[(stripe + 1) * stride + 1..][..rect.width()]
                .fill(ROWS >> (12 - 3 * rows) << PRESENT);
        }
        let contexts = significance_table(orientation);
        Self { words, stride, contexts, causal: style.has(Style::CAUSAL) }
    }

    /// One more than the last place of a sample.
    pub(super) fn places(&self) -> usize {
        4 * self.words.len()
    }

    /// The place of the first sample of a row. The others follow at steps of four.
    pub(super) fn row_start(&self, y: usize) -> usize {
        4 * ((y / 4 + 1) * self.stride + 1) + y % 4
    }

    /// The columns in the order of the scan.
    #[inline(always)]
    pub(crate) fn columns(&self) -> Range<usize> {
        self.stride + 1..self.words.len() - self.stride - 1
    }

    #[inline(always)]
    pub(crate) fn code_pass(&mut self, pass: Pass, coder: &mut impl Coder) {
        match pass {
            Pass::Significance => {
                for column in self.columns() {
                    self.propagate(column, coder);
                }
            }
            Pass::Refinement => {
                for column in self.columns() {
                    self.refine(column, coder);
                }
                self.words.iter_mut().for_each(|word| *word |= refinable(*word) << REFINED);
            }
            Pass::Cleanup => {
                for column in self.columns() {
                    self.clean_up(column, coder);
                }
                self.words.iter_mut().for_each(|word| *word &= !(ROWS << VISITED));
            }
        }
    }

    /// Codes one column of a pass. The rest of the pass depends on this only through the samples that become
    /// significant.
    #[inline(always)]
    pub(crate) fn code_column(&mut self, pass: Pass, column: usize, coder: &mut impl Coder) {
        match pass {
            Pass::Significance => self.propagate(column, coder),
            Pass::Refinement => self.refine(column, coder),
            Pass::Cleanup => self.clean_up(column, coder),
        }
    }

    /// Whether a pass has nothing to code in a column.
    #[inline(always)]
    pub(crate) fn is_idle(&self, pass: Pass, column: usize) -> bool {
        let word = self.words[column];
        0 == match pass {
            Pass::Significance => near_significant(word) & insignificant(word),
            Pass::Refinement => refinable(word),
            Pass::Cleanup => left_over(word),
        }
    }

    /// Makes a significant sample insignificant again.
    #[inline(always)]
    pub(crate) fn forget(&mut self, at: usize, negative: bool) {
        let (column, shift, flags) = (at / 4, at as u32 % 4 * 3, significance_flags(negative));
        self.words[column] ^= flags << CENTRE << shift;
        self.toggle_neighbours(column, shift, flags);
    }

    /// Section D.3.1.
    #[inline(always)]
    fn propagate(&mut self, column: usize, coder: &mut impl Coder) {
        let mut word = self.words[column];
        let mut rows = near_significant(word) & insignificant(word);
        while let Some(shift) = take_row(&mut rows) {
            if self.code_significance(word, column, shift, coder) {
                word |= self.code_sign(word, column, shift, coder);
                rows |= insignificant(word) & 8 << shift;
            }
            word |= 1 << VISITED << shift;
        }
        self.words[column] = word;
    }

    /// Section D.3.3.
    #[inline(always)]
    fn refine(&self, column: usize, coder: &mut impl Coder) {
        let word = self.words[column];
        let mut rows = refinable(word);

        while let Some(shift) = take_row(&mut rows) {
            let (row, at) = (word >> shift, place(column, shift));
            let has_neighbours = row & 0b111_101_111 != 0;
            let context = ((row >> REFINED & 1) as u8 * 2).max(u8::from(has_neighbours));
            let bit = coder.code(FIRST_REFINEMENT + context, coder.bit(at));
            coder.was_refined(at, bit);
        }
    }

    /// Section D.3.4.
    #[inline(always)]
    fn clean_up(&mut self, column: usize, coder: &mut impl Coder) {
        let mut word = self.words[column];
        let mut rows = left_over(word);
        if rows == ROWS && word & NEIGHBOURHOOD == 0 {
            let bits =
                (0..4).fold(0u8, |bits, row| bits | u8::from(coder.bit(4 * column + row)) << row);
            if !coder.code(RUN, bits != 0) {
                return;
            }
            let high = coder.code(UNIFORM, bits.trailing_zeros() & 2 != 0);
            let low = coder.code(UNIFORM, bits.trailing_zeros() & 1 != 0);
            let shift = 6 * u32::from(high) + 3 * u32::from(low);
            word |= self.code_sign(word, column, shift, coder);
            rows &= ROWS << 3 << shift;
        }
        while let Some(shift) = take_row(&mut rows) {
            if self.code_significance(word, column, shift, coder) {
                word |= self.code_sign(word, column, shift, coder);
            }
        }
        self.words[column] = word;
    }

    #[inline(always)]
    fn code_significance(
        &self,
        word: u64,
        column: usize,
        shift: u32,
        coder: &mut impl Coder,
    ) -> bool {
        coder.code(self.contexts[(word >> shift) as usize % 512], coder.bit(place(column, shift)))
    }

    /// Section D.3.2. Tells the other columns of the new significant sample, and returns its flags for its own.
    #[inline(always)]
    fn code_sign<C: Coder>(&mut self, word: u64, column: usize, shift: u32, coder: &mut C) -> u64 {
        let (row, at) = (word >> shift, place(column, shift));
        let (context, inverted) = sign_context(row as usize, (row >> NEGATIVE) as usize);
        let inverted = inverted && !C::RAW;
        let negative = coder.code(context, coder.is_negative(at) != inverted) != inverted;
        coder.became_significant(at, negative);
        let flags = significance_flags(negative);
        self.toggle_neighbours(column, shift, flags);
        flags << CENTRE << shift
    }

    /// Flips a sample's significance and sign `flags` in the words around its column.
    #[inline(always)]
    fn toggle_neighbours(&mut self, column: usize, shift: u32, flags: u64) {
        self.words[column - 1] ^= flags << (CENTRE + 1) << shift;
        self.words[column + 1] ^= flags << (CENTRE - 1) << shift;
        // The first row is the sixth of the stripe above, and the last the first of the stripe below. For other rows
        // nothing is flipped, which costs less than a branch that cannot be predicted.
        let (above, below) = (shift == 0 && !self.causal, shift == 9);
        let flags = flags * (u64::from(above) << 15 | u64::from(below));
        let middle = if below { column + self.stride } else { column - self.stride };
        let words = &mut self.words[middle - 1..=middle + 1];
        words[0] ^= flags << 2;
        words[1] ^= flags << 1;
        words[2] ^= flags;
    }
}
