//! Where each coefficient and its relatives lie.
//!
//! Everything known about coefficients is held in arrays of *cells*, all with this layout. Bands have margins of
//! cells that are never coded, so a window can be read or written without a test for the edge.
//!
//! ```text
//!   ◀──── stride ────▶
//!   · · · · · · · · · ·    · a margin, shared with the band before and the row before
//!   o x x x x x · · · ·    o the origin of a band's grid
//!   x x x x x x · · · ·    x its other coefficients
//!   · · · · · · · · · ·
//!   o x x x x x · · · ·    the next band: HL, LH and HH of each colour, level by level from the finest
//! ```

use alloc::vec::Vec;
use core::ops::Range;

use ulp_raster::Shape;
use ulp_wavelet97::{Orientation, Pyramid, Subband};

use super::{
    masking_map::MaskingMap,
    weighting::{LevelWeights, VisualModel},
};

/// The farthest that a window reaches from its centre.
pub const MARGIN: usize = 4;
/// The cells in a row that the scan looks at together. The arrays leave room for a run from any cell.
pub const RUN: usize = 16;

const MOST_SPLITS: usize = 8;
/// A remainder with no longer side is not split.
const REMAINDER_SIDE: usize = 8;

/// The last bit plane, without visual weights and with them. Pictures come back exactly before it.
const LAST_PLANE: i32 = -4;
const LAST_WEIGHTED_PLANE: i32 = -10;

/// The factor on a level's low band. It keeps the coarser basis functions at about unit length, so that an error
/// weighs the same in every band.
pub fn low_gain(level: usize) -> f32 {
    [1.0, 1.07, 1.04].get(level).copied().unwrap_or(1.02)
}

/// The cells of one band.
#[derive(Clone, Copy)]
pub struct Grid {
    origin: usize,
    pub stride: usize,
}

impl Grid {
    /// Stands for a relative that does not exist: every row is the same row of unused cells.
    const BLANK: Self = Self { origin: MARGIN, stride: 0 };

    #[inline(always)]
    pub fn cell(self, x: usize, y: usize) -> usize {
        self.origin + y * self.stride + x
    }

    /// The first cell of a window that starts `reach` cells above and to the left of a place.
    #[inline(always)]
    pub fn corner(self, x: usize, y: usize, reach: usize) -> usize {
        self.cell(x, y) - reach * (self.stride + 1)
    }
}

/// One subband of one colour.
pub struct Band {
    /// Its number among the bands of all levels.
    pub index: usize,
    /// 0 is the finest.
    pub level: usize,
    pub color: usize,
    /// Its place among its level's coefficients, as the transform leaves them.
    pub subband: Subband,
    pub grid: Grid,
    /// The other orientations of this level and colour.
    pub siblings: [Grid; 2],
    /// The same subband in the first colour, unless this is it.
    pub luma: Grid,
    /// The same subband in the second colour, or in the third if this is the second.
    pub chroma: Grid,
    pub parent: Grid,
    pub child: Grid,
}

impl Band {
    /// Its colour and orientation.
    #[inline(always)]
    pub fn kind(&self) -> (usize, Orientation) {
        (self.color, self.subband.orientation)
    }

    /// The cells of each row.
    pub fn rows(&self) -> impl Iterator<Item = Range<usize>> {
        (0..self.subband.height)
            .map(|y| self.grid.cell(0, y)..self.grid.cell(self.subband.width, y))
    }
}

/// The three detail subbands of one split, or the smooth remainder, in every colour.
pub struct Level {
    /// The transform between this level and the low band of the next finer one.
    pub pyramid: Pyramid,
    /// Colour by colour.
    pub bands: Vec<Band>,
    /// Only the visual tuning has them.
    pub weights: Option<LevelWeights>,
}

impl Level {
    /// The bands of one colour.
    pub fn family(&self, color: usize) -> &[Band] {
        let count = if self.pyramid.levels() > 0 { 3 } else { 1 };
        &self.bands[color * count..][..count]
    }

    /// Where the coarser levels belong among this one's coefficients. The remainder has none.
    pub fn low(&self) -> Option<Subband> {
        (self.pyramid.levels() > 0).then(|| self.pyramid.subband(1, Orientation::LowLow))
    }

    /// The coefficients of one colour, low band included.
    pub fn area(&self) -> usize {
        self.pyramid.width() * self.pyramid.height()
    }
}

pub struct Layout {
    pub shape: Shape,
    /// The finest first, and the remainder last.
    pub levels: Vec<Level>,
    /// The length of an array of cells.
    pub cells: usize,
    /// The number of bands in all levels.
    pub bands: usize,
    /// The bit planes that the scan runs through, from the first to the last.
    pub first_plane: i32,
    pub last_plane: i32,
}

impl Layout {
    pub fn new(shape: Shape) -> Self {
        let (mut width, mut height) = (shape.width(), shape.height());
        let mut layout = Self {
            shape,
            levels: Vec::new(),
            cells: width + 3 * MARGIN,
            bands: 0,
            first_plane: 0,
            last_plane: LAST_PLANE,
        };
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
        // Each split doubles the coefficients, and the colour axes and the filters' ripple add less than three bits.
        layout.first_plane = i32::from(shape.bit_depth()) + layout.levels.len() as i32;
        layout
    }

    /// Gives the coefficients visual weights.
    pub fn set_weights(&mut self, model: &VisualModel, map: &MaskingMap) {
        let weights = LevelWeights::all(model, map, self.levels.len() - 1);
        for (level, weights) in self.levels.iter_mut().zip(weights) {
            level.weights = Some(weights);
        }
        // The weights and the cones' colour differences add less than two bits more.
        self.first_plane += 2;
        self.last_plane = LAST_WEIGHTED_PLANE;
    }

    /// The visual weight of a coefficient, or 1.
    #[inline(always)]
    pub fn weight(&self, Position { band, x, y }: Position<'_>) -> f32 {
        let weights = self.levels[band.level].weights.as_ref();
        weights.map_or(1.0, |weights| weights.at(band.color, band.subband.orientation, x, y))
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
            index: self.bands + color * count + index,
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
        self.levels.push(Level { pyramid, bands, weights: None });
        self.bands += colors * count;
    }
}

/// One coefficient.
#[derive(Clone, Copy)]
pub struct Position<'a> {
    pub band: &'a Band,
    pub x: usize,
    pub y: usize,
}

impl Position<'_> {
    #[inline(always)]
    pub fn cell(self) -> usize {
        self.band.grid.cell(self.x, self.y)
    }
}
