//! The order in which trees go into payloads.

use alloc::vec::Vec;
use core::ops::Range;

use crate::forest::{Forest, Node};

/// The trees in the order of a Bayer dither matrix. Trees that are close in it lie far apart in the picture, so a
/// lost payload, or a burst of them, leaves their neighbours standing.
pub(super) struct Order<'a> {
    pub(super) forest: &'a Forest,
    /// Each tree's place in the smooth subband, counted row by row.
    places: Vec<u32>,
    columns: usize,
}

impl<'a> Order<'a> {
    pub(super) fn new(forest: &'a Forest) -> Self {
        let (columns, rows) = (forest.smooth().width, forest.smooth().height);
        let mut places: Vec<u32> = (0..(columns * rows) as u32).collect();
        places.sort_by_cached_key(|place| rank(place % columns as u32, place / columns as u32));
        Self { forest, places, columns }
    }

    pub(super) fn len(&self) -> usize {
        self.places.len()
    }

    pub(super) fn places(&self, trees: Range<usize>) -> impl Iterator<Item = usize> {
        self.places[trees].iter().map(|&place| place as usize)
    }

    pub(super) fn roots(&self, trees: Range<usize>) -> impl Iterator<Item = Node<'a>> {
        self.places(trees).flat_map(|place| {
            let (x, y) = (place % self.columns, place / self.columns);
            self.forest.roots([x..x + 1, y..y + 1])
        })
    }
}

/// The place of (x, y) in a Bayer matrix. It interleaves the bits of x xor y with those of y, in reverse order.
fn rank(x: u32, y: u32) -> u64 {
    (0..32).fold(0, |rank, bit| rank << 2 | u64::from(((x ^ y) >> bit & 1) << 1 | y >> bit & 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ranks_are_bayers_matrix() {
        let matrix = [0, 1, 2, 3].map(|y| [0, 1, 2, 3].map(|x| rank(x, y) >> 60));
        assert_eq!(matrix, [[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]]);
    }
}
