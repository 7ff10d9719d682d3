//! The spatial orientation trees of a picture of any size.
//!
//! A coefficient's *offspring* are the 2×2 coefficients at the same place in the next finer subband of its orientation.
//! Said and Pearlman name three sets for the coefficient at (i, j):
//!
//! ```text
//! level 3           (i, j)
//!                  ╱  │ │  ╲
//! level 2         o   o o   o       O(i, j), the offspring      ┐ D(i, j),
//!                ╱╲  ╱╲ ╱╲  ╱╲                                  │ all descendants
//! level 1       oooo oooo …         L(i, j), all below those    ┘
//! ```
//!
//! The code calls L(i, j) the *grandchildren*, although it includes their descendants too.

use alloc::vec::Vec;
use core::ops::Range;

use ulp_raster::{ColorAxes, Picture, Shape};
use ulp_wavelet97::{Orientation, Pyramid, Subband};

use crate::band_context::BandContext;

/// One subband of one colour component.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Band {
    /// Its place in [`Forest::bands`].
    pub(crate) number: usize,
    pub(crate) component: usize,
    pub(crate) area: Subband,
    /// The index of its first coefficient.
    pub(crate) origin: usize,
    /// The number of the band that holds its offspring.
    pub(crate) finer: Option<usize>,
    /// Whether its coefficients have no parents.
    pub(crate) is_root: bool,
    pub(crate) context: BandContext,
}

/// A coefficient, by its band and its index among the coefficients of all components.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Node<'a> {
    pub(crate) band: &'a Band,
    pub(crate) index: usize,
}

/// The geometry of a transformed picture.
#[derive(Debug)]
pub(crate) struct Forest {
    pub(crate) shape: Shape,
    pub(crate) pyramid: Pyramid,
    /// The subbands that are not empty: finest first, and each in all components before the next.
    pub(crate) bands: Vec<Band>,
}

impl Forest {
    /// The number of levels that leaves at most 4 coefficients along the longer side of the coarsest subband, or the
    /// most levels that a pyramid can have.
    pub(crate) fn full_depth(shape: Shape) -> usize {
        let longer = shape.width().max(shape.height());
        (longer.div_ceil(4).next_power_of_two().ilog2() as usize).min(Pyramid::MAX_LEVELS)
    }

    pub(crate) fn new(shape: Shape, levels: usize) -> Self {
        let pyramid = Pyramid::new(shape.width(), shape.height(), levels);
        let mut bands: Vec<Band> = Vec::new();
        for area in pyramid.subbands().rev().filter(|area| area.width > 0 && area.height > 0) {
            for component in 0..shape.planes() {
                let finer = bands.iter().position(|band| {
                    (band.component, band.area.orientation, band.area.level + 1)
                        == (component, area.orientation, area.level)
                });
                if let Some(finer) = finer {
                    bands[finer].is_root = false;
                }
                let (number, origin) = (bands.len(), component * shape.pixels() + area.index(0, 0));
                let context = BandContext::new(area, component, shape.pixels());
                bands.push(Band { number, component, area, origin, finer, is_root: true, context });
            }
        }
        Self { shape, pyramid, bands }
    }

    pub(crate) fn levels(&self) -> usize {
        self.pyramid.levels()
    }

    /// The lowest-frequency subband. Each of its positions stands for one tree.
    pub(crate) fn smooth(&self) -> Subband {
        self.pyramid.subband(self.levels(), Orientation::LowLow)
    }

    /// The coefficients of a picture.
    pub(crate) fn analyse(&self, picture: &Picture) -> Vec<f32> {
        let mut signal = ColorAxes::OPPONENT.to_signal(picture);
        self.pyramid.forward(&mut signal);
        signal
    }

    /// The picture that has these coefficients.
    pub(crate) fn synthesise(&self, mut coefficients: Vec<f32>) -> Picture {
        self.pyramid.inverse(&mut coefficients);
        ColorAxes::OPPONENT.to_picture(self.shape, &coefficients)
    }

    /// H: the coefficients without a parent, in these columns and rows of trees.
    pub(crate) fn roots(&self, trees: [Range<usize>; 2]) -> impl Iterator<Item = Node<'_>> {
        self.bands.iter().filter(|band| band.is_root).flat_map(move |band| {
            // A thin picture runs out of some orientations early, so their roots lie at finer levels.
            let scale = self.levels() - band.area.level;
            let span =
                |trees: &Range<usize>, side| trees.start << scale..(trees.end << scale).min(side);
            let (columns, rows) =
                (span(&trees[0], band.area.width), span(&trees[1], band.area.height));
            let starts = rows.map(move |y| band.origin + y * self.shape.width());
            starts.flat_map(move |start| {
                columns.clone().map(move |x| Node { band, index: start + x })
            })
        })
    }

    pub(crate) fn all_roots(&self) -> impl Iterator<Item = Node<'_>> {
        self.roots([0..self.smooth().width, 0..self.smooth().height])
    }

    /// The top left one of the offspring of a node that has some.
    #[inline(always)]
    pub(crate) fn first_child(&self, node: Node<'_>) -> Node<'_> {
        let band = &self.bands[node.band.finer.expect("only nodes with offspring head sets")];
        Node { band, index: band.origin + 2 * (node.index - node.band.origin) }
    }

    /// O(i, j), for a node that has offspring. They are 2×2, except in the last column or row of a band, which takes
    /// whatever is left of the finer band: 1 to 3 columns or rows.
    #[inline(always)]
    pub(crate) fn offspring(&self, node: Node<'_>) -> Offspring<'_> {
        let (first, stride) = (self.first_child(node), self.shape.width());
        let offset = (node.index - node.band.origin) as u32;
        let (x, y) = ((offset % stride as u32) as usize, (offset / stride as u32) as usize);
        let extent = |at, parents, children| if at + 1 < parents { 2 } else { children - 2 * at };
        let columns = extent(x, node.band.area.width, first.band.area.width);
        let rows = extent(y, node.band.area.height, first.band.area.height);
        Offspring { next: first, column: 0, columns, stride, left: columns * rows }
    }
}

/// The offspring of a node, row by row.
#[derive(Clone, Debug)]
pub(crate) struct Offspring<'a> {
    next: Node<'a>,
    column: usize,
    columns: usize,
    stride: usize,
    left: usize,
}

impl<'a> Iterator for Offspring<'a> {
    /// A child, and how many follow it.
    type Item = (Node<'a>, usize);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        self.left = self.left.checked_sub(1)?;
        let child = self.next;
        self.next.index += 1;
        self.column += 1;
        if self.column == self.columns {
            self.next.index += self.stride - self.columns;
            self.column = 0;
        }
        Some((child, self.left))
    }
}

#[cfg(test)]
mod tests {
    use ulp_raster::Color;

    use super::*;

    fn walk(forest: &Forest, node: Node<'_>, seen: &mut Vec<usize>) {
        seen.push(node.index);
        if node.band.finer.is_some() {
            forest.offspring(node).for_each(|(child, _)| walk(forest, child, seen));
        }
    }

    #[test]
    fn every_coefficient_is_in_exactly_one_tree() {
        for (width, height) in (1..28).flat_map(|w| (1..28).map(move |h| (w, h))) {
            for levels in 0..6 {
                let forest = Forest::new(Shape::new(width, height, Color::Rgb, 8).unwrap(), levels);
                let (smooth, mut seen) = (forest.smooth(), Vec::new());
                for (x, y) in
                    (0..smooth.width).flat_map(|x| (0..smooth.height).map(move |y| (x, y)))
                {
                    forest
                        .roots([x..x + 1, y..y + 1])
                        .for_each(|root| walk(&forest, root, &mut seen));
                }
                seen.sort_unstable();
                assert!(seen.into_iter().eq(0..3 * width * height), "{width}×{height}, {levels}");
            }
        }
    }
}
