//! The 19 contexts of section D.3, and the tables that choose among them.
//!
//! A *window* is a sample's 3×3 neighbourhood as nine bits in raster order.

use core::ops::{Index, IndexMut};

use crate::{mq::State, rect::Orientation};

const FIRST_SIGN: u8 = 9;
pub(super) const FIRST_REFINEMENT: u8 = 14;
pub(super) const RUN: u8 = 17;
pub(super) const UNIFORM: u8 = 18;

const NORTH: usize = 1 << 1;
const WEST: usize = 1 << 3;
const EAST: usize = 1 << 5;
const SOUTH: usize = 1 << 7;
const CROSS: usize = NORTH | WEST | EAST | SOUTH;
const CORNERS: usize = 0b101_000_101;

/// Something for each context, padded to a power of two so that a mask does for a bounds check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Contexts<T = State>(pub(crate) [T; 32]);

impl Contexts {
    /// Table D.7.
    pub(crate) const INITIAL: Self = {
        let mut states = [State::at_row(0); 32];
        states[0] = State::at_row(4);
        states[RUN as usize] = State::at_row(3);
        states[UNIFORM as usize] = State::at_row(46);
        Self(states)
    };
}

impl<T> Index<u8> for Contexts<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, context: u8) -> &T {
        &self.0[usize::from(context % 32)]
    }
}

impl<T> IndexMut<u8> for Contexts<T> {
    #[inline(always)]
    fn index_mut(&mut self, context: u8) -> &mut T {
        &mut self.0[usize::from(context % 32)]
    }
}

/// The significance context of each window of significance in a subband (table D.1).
pub(super) fn significance_table(orientation: Orientation) -> &'static [u8; 512] {
    static TABLES: [[u8; 512]; 3] = {
        let mut tables = [[0; 512]; 3];
        let mut window = 0;
        while window < 512 {
            let across = (window & (WEST | EAST)).count_ones() as u8;
            let down = (window & (NORTH | SOUTH)).count_ones() as u8;
            let diagonal = (window & CORNERS).count_ones() as u8;
            tables[0][window] = along_edges(across, down, diagonal);
            tables[1][window] = along_edges(down, across, diagonal);
            tables[2][window] = along_diagonals(across + down, diagonal);
            window += 1;
        }
        tables
    };
    match orientation {
        Orientation::LowLow | Orientation::LowHigh => &TABLES[0],
        Orientation::HighLow => &TABLES[1],
        Orientation::HighHigh => &TABLES[2],
    }
}

const fn along_edges(along: u8, against: u8, diagonal: u8) -> u8 {
    match (along, against, diagonal) {
        (2, _, _) => 8,
        (1, 1.., _) => 7,
        (1, 0, 1..) => 6,
        (1, 0, 0) => 5,
        (_, 1.., _) => 2 + against,
        (_, 0, 2..) => 2,
        (_, 0, _) => diagonal,
    }
}

const fn along_diagonals(straight: u8, diagonal: u8) -> u8 {
    match (diagonal, straight) {
        (3.., _) => 8,
        (2, 1..) => 7,
        (_, 2..) => 3 * diagonal + 2,
        _ => 3 * diagonal + straight,
    }
}

/// The sign's context, and whether it is coded inverted (tables D.2 and D.3).
#[inline(always)]
pub(super) fn sign_context(significant: usize, negative: usize) -> (u8, bool) {
    /// A neighbour's sign is in the bit below its significance.
    const fn vote(index: usize, neighbour: usize) -> i8 {
        (index & neighbour != 0) as i8 * if index & neighbour >> 1 != 0 { -1 } else { 1 }
    }
    static TABLE: [(u8, bool); 256] = {
        let mut table = [(0, false); 256];
        let mut index = 0;
        while index < 256 {
            let across = (vote(index, WEST) + vote(index, EAST)).signum();
            let down = (vote(index, NORTH) + vote(index, SOUTH)).signum();
            let lean = 3 * across + down;
            table[index] = (FIRST_SIGN + lean.unsigned_abs(), lean < 0);
            index += 1;
        }
        table
    };
    TABLE[significant & CROSS | (negative & CROSS) >> 1]
}
