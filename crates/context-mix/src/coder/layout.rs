//! Where each coefficient and its relatives lie.
//!
//! Everything known about coefficients is held in arrays of *cells*, all with this layout. Bands have margins of
//! cells that are never coded, so a window can be read or written without a test for the edge.

use alloc::vec::Vec;
use core::ops::Range;

use ulp_raster::Shape;
use ulp_wavelet97::{Orientation, Pyramid, Subband};

/// The farthest that a window reaches from its centre.
pub(crate) const MARGIN: usize = 4;
/// The cells in a row that the scan looks at together. The arrays leave room for a run from any cell.
pub(crate) const RUN: usize = 16;

const MOST_SPLITS: usize = 8;
/// A remainder with no longer side is not split.
const REMAINDER_SIDE: usize = 8;

/// The cells of one band.
#[derive(Clone, Copy)]
pub(crate) struct Grid {
    origin: usize,
    pub(crate) stride: usize,
}

impl Grid {
    /// Stands for a relative that does not exist: every row is the same row of unused cells.
    const BLANK: Self = Self { origin: MARGIN, stride: 0 };

    #[inline(always)]
    pub(crate) fn cell(self, x: usize, y: usize) -> usize {
        self.origin + y * self.stride + x
    }

    /// The first cell of a window that starts `reach` cells above and to the left of a place.
    #[inline(always)]
    pub(crate) fn corner(self, x: usize, y: usize, reach: usize) -> usize {
        self.cell(x, y) - reach * (self.stride + 1)
    }
}

/// One subband of one colour.
pub(crate) struct Band {
    /// 0 is the finest.
    pub(crate) level: usize,
    pub(crate) color: usize,
    /// Its place among its level's coefficients, as the transform leaves them.
    pub(crate) subband: Subband,
    pub(crate) grid: Grid,
    /// The other orientations of this level and colour.
    pub(crate) siblings: [Grid; 2],
    /// The same subband in the first colour, unless this is it.
    pub(crate) luma: Grid,
    /// The same subband in the second colour, or in the third if this is the second.
    pub(crate) chroma: Grid,
    pub(crate) parent: Grid,
    pub(crate) child: Grid,
}

impl Band {
    /// The cells of each row.
    pub(crate) fn rows(&self) -> impl Iterator<Item = Range<usize>> {
        (0..self.subband.height)
            .map(|y| self.grid.cell(0, y)..self.grid.cell(self.subband.width, y))
    }
}

/// The three detail subbands of one split, or the smooth remainder, in every colour.
pub(crate) struct Level {
    /// The transform between this level and the low band of the next finer one.
    pub(crate) pyramid: Pyramid,
    /// Colour by colour.
    pub(crate) bands: Vec<Band>,
}

impl Level {
    /// Where the coarser levels belong among this one's coefficients. The remainder has none.
    pub(crate) fn low(&self) -> Option<Subband> {
        (self.pyramid.levels() > 0).then(|| self.pyramid.subband(1, Orientation::LowLow))
    }

    /// The coefficients of one colour, low band included.
    pub(crate) fn area(&self) -> usize {
        self.pyramid.width() * self.pyramid.height()
    }
}

pub(crate) struct Layout {
    pub(crate) shape: Shape,
    /// The finest first, and the remainder last.
    pub(crate) levels: Vec<Level>,
    /// The length of an array of cells.
    pub(crate) cells: usize,
}

impl Layout {
    pub(crate) fn new(shape: Shape) -> Self {
        let (mut width, mut height) = (shape.width(), shape.height());
        let mut layout = Self { shape, levels: Vec::new(), cells: width + 3 * MARGIN };
        while width.max(height) > REMAINDER_SIDE && layout.levels.len() < MOST_SPLITS {
            layout.add_level(Pyramid::new(width, height, 1), &Orientation::DETAILS);
            (width, height) = (width.div_ceil(2), height.div_ceil(2));
        }
        for coarse in 1..layout.levels.len() {
            let (finer, coarser) = layout.levels.split_at_mut(coarse);
            for (child, parent) in finer[coarse - 1].bands.iter_mut().zip(&mut coarser[0].bands) {
                (child.parent, parent.child) = (parent.grid, child.grid);
            }
        }
        layout.add_level(Pyramid::new(width, height, 0), &[Orientation::LowLow]);
        layout
    }

    /// All bands of a level get the room of the largest, and share the margins between them.
    fn add_level(&mut self, pyramid: Pyramid, orientations: &[Orientation]) {
        let (colors, count) = (self.shape.planes(), orientations.len());
        let largest = pyramid.subband(pyramid.levels(), Orientation::LowLow);
        let stride = largest.width + MARGIN;
        let (first, room) =
            (self.cells + MARGIN * (stride + 1), (largest.height + MARGIN) * stride);
        self.cells = first + colors * count * room + RUN;
        let grid = |color: usize, index: usize| {
            let origin = first + (color * count + index) * room;
            if color < colors && index < count { Grid { origin, stride } } else { Grid::BLANK }
        };
        let band = |color: usize, index: usize| Band {
            level: self.levels.len(),
            color,
            subband: pyramid.subband(pyramid.levels(), orientations[index]),
            grid: grid(color, index),
            siblings: [1, 2].map(|step| grid(color, (index + step) % 3)),
            luma: if color == 0 { Grid::BLANK } else { grid(0, index) },
            chroma: grid(1 + color % 2, index),
            parent: Grid::BLANK,
            child: Grid::BLANK,
        };
        let bands = (0..colors * count).map(|slot| band(slot / count, slot % count)).collect();
        self.levels.push(Level { pyramid, bands });
    }
}

/// One coefficient.
#[derive(Clone, Copy)]
pub(crate) struct Site<'a> {
    pub(crate) band: &'a Band,
    pub(crate) x: usize,
    pub(crate) y: usize,
}

impl Site<'_> {
    #[inline(always)]
    pub(crate) fn cell(self) -> usize {
        self.band.grid.cell(self.x, self.y)
    }
}
