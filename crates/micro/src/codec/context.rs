//! Sums over the significant coefficients of a block and of its neighbours, from which features are read.

use super::{positions, summary::Summary};

/// The levels of a block, with a margin of two zeros all round. Rows share their margins.
type Padded = [u8; 128];
const STRIDE: usize = 10;

fn padded(position: usize) -> usize {
    (position % 64 / 8 + 2) * STRIDE + position % 8 + 2
}

/// The blocks that were coded before this one, and say something about it.
#[derive(Clone, Copy)]
pub(crate) struct Neighbours<'a> {
    pub(crate) left: Summary<'a>,
    pub(crate) above: Summary<'a>,
    /// The latest block of the next column.
    pub(crate) ahead: Summary<'a>,
    /// The latest block of the component before.
    pub(crate) companion: Summary<'a>,
}

impl Neighbours<'_> {
    pub(crate) fn activity(&self) -> usize {
        self.left.activity() + self.above.activity()
    }
}

/// One row of coefficients with the same row of the block to the left, or one column with that of the block above.
#[derive(Clone, Copy)]
pub(crate) struct Line {
    /// The sum of this block's levels.
    pub(crate) own: u8,
    /// The sum of the neighbour's.
    pub(crate) other: u8,
    /// How far the neighbour's pixels lie above this block's where the two meet. A new coefficient tends to close it.
    pub(crate) gap: i16,
}

pub(crate) struct Context {
    own: Padded,
    /// The levels of the blocks to the left and above, added.
    outer: Padded,
    pub(crate) rows: [Line; 8],
    pub(crate) columns: [Line; 8],
}

/// A coefficient's share in the pixels along its block's first edge. `frequency` is across that edge.
fn at_edge(level: usize, negative: bool, frequency: usize) -> i16 {
    let share = (2 * level as i16 - 1) * if frequency == 0 { 2 } else { 3 };
    if negative { -share } else { share }
}

impl Context {
    pub(crate) const EMPTY: Self = {
        let lines = [Line { own: 0, other: 0, gap: 0 }; 8];
        Self { own: [0; 128], outer: [0; 128], rows: lines, columns: lines }
    };

    /// Starts afresh, for a block of which `own` is known at the positions in `known`.
    pub(crate) fn gather(&mut self, neighbours: &Neighbours<'_>, own: Summary<'_>, known: u64) {
        *self = Self::EMPTY;
        for (neighbour, is_left) in [(neighbours.left, true), (neighbours.above, false)] {
            for position in positions(neighbour.significant()) {
                let (level, row, column) = (neighbour.level(position), position / 8, position % 8);
                let (line, frequency) = if is_left {
                    (&mut self.rows[row], column)
                } else {
                    (&mut self.columns[column], row)
                };
                // At the far edge, odd frequencies have the opposite sign.
                let negative = neighbour.is_negative(position) != (frequency % 2 == 1);
                line.gap += at_edge(level, negative, frequency);
                line.other += level as u8;
                self.outer[padded(position)] += level as u8;
            }
        }
        positions(known).for_each(|at| self.add(at, own.level(at), own.is_negative(at)));
    }

    /// Notes a significant coefficient of this block.
    pub(crate) fn add(&mut self, position: usize, level: usize, negative: bool) {
        let (row, column) = (position % 64 / 8, position % 8);
        self.own[padded(position)] = level as u8;
        for (line, frequency) in [(&mut self.rows[row], column), (&mut self.columns[column], row)] {
            line.own += level as u8;
            line.gap -= at_edge(level, negative, frequency);
        }
    }

    /// This block's level some columns and rows from a position, at most 2 of either.
    #[inline(always)]
    pub(crate) fn own(&self, position: usize, across: isize, down: isize) -> usize {
        Self::beside(&self.own, position, across, down)
    }

    /// As [`own`](Self::own), for the two neighbours together.
    #[inline(always)]
    pub(crate) fn outer(&self, position: usize, across: isize, down: isize) -> usize {
        Self::beside(&self.outer, position, across, down)
    }

    #[inline(always)]
    fn beside(levels: &Padded, position: usize, across: isize, down: isize) -> usize {
        let index = padded(position).wrapping_add_signed(down * STRIDE as isize + across);
        levels.get(index).map_or(0, |&level| level.into())
    }
}
