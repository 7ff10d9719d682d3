//! The contexts of each kind of decision. Each context is an entry of its own small table of weights.

use ulp_wavelet97::Orientation;

use crate::{
    forest::{Band, Node},
    significance::{BEYOND, DESCENDANTS, Field, Kernel, SIGN, SIZE, SignificanceMap, Window},
};

/// A table of weights with three coordinates.
#[derive(Clone, Copy)]
struct Table {
    start: usize,
    sides: [usize; 3],
}

impl Table {
    const fn end(self) -> usize {
        self.start + self.sides[0] * self.sides[1] * self.sides[2]
    }

    /// The table that follows this one.
    const fn then(self, sides: [usize; 3]) -> Self {
        Self { start: self.end(), sides }
    }

    /// An entry. A coordinate past the end of its side counts as the last.
    #[inline(always)]
    fn at(self, coordinates: [usize; 3]) -> usize {
        let [a, b, c] = [0, 1, 2].map(|axis| coordinates[axis].min(self.sides[axis] - 1));
        self.start + (a * self.sides[1] + b) * self.sides[2] + c
    }
}

const GRADES: usize = 12;
const TURNS: usize = 6;

const PIXEL_NEAR: Table = Table { start: 0, sides: [GRADES, 3, 2] };
const PIXEL_COLOR: Table = PIXEL_NEAR.then([3, 4, 4]);
const PIXEL_BAND: Table = PIXEL_COLOR.then([4, 4, 6]);
const CHILD_NEAR: Table = PIXEL_BAND.then([GRADES, TURNS, 2]);
const CHILD_COLOR: Table = CHILD_NEAR.then([3, 4, 4]);
const CHILD_PARENT: Table = CHILD_COLOR.then([4, TURNS, 4]);
const SET_NEAR: Table = CHILD_PARENT.then([GRADES, 4, 2]);
const SET_BELOW: Table = SET_NEAR.then([8, 8, 1]);
const SET_TURN: Table = SET_BELOW.then([TURNS, 4, 4]);
const SET_COLOR: Table = SET_TURN.then([3, 6, 3]);
const BEYOND_INNER: Table = SET_COLOR.then([9, 2, 3]);
const BEYOND_NEAR: Table = BEYOND_INNER.then([8, 8, 1]);
const BEYOND_COLOR: Table = BEYOND_NEAR.then([3, 3, 3]);
const SIGN_NEAR: Table = BEYOND_COLOR.then([4, 3, 9]);
const SIGN_CORNERS: Table = SIGN_NEAR.then([4, 3, 9]);
const SIGN_FAR: Table = SIGN_CORNERS.then([4, 3, 9]);
const SIGN_COLOR: Table = SIGN_FAR.then([3, 3, 3]);
const REFINEMENT: Table = SIGN_COLOR.then([GRADES + 2, 1, 1]);

/// The entries of all tables.
pub(crate) const CONTEXTS: usize = REFINEMENT.end();

/// The least weighted sum of each grade of activity after the first.
const GRADE_FLOORS: [usize; GRADES - 1] = [1, 2, 3, 5, 7, 9, 12, 16, 21, 28, 38];

#[inline(always)]
fn grade(sum: usize) -> usize {
    static TABLE: [u8; 256] = {
        let (mut table, mut sum, mut grade) = ([0; 256], 0, 0);
        while sum < 256 {
            grade += (grade < GRADES - 1 && sum == GRADE_FLOORS[grade]) as usize;
            table[sum] = grade as u8;
            sum += 1;
        }
        table
    };
    usize::from(TABLE[sum % 256])
}

/// A cell's size as 0 to 3.
#[inline(always)]
fn size(cell: u8) -> usize {
    SIZE.of(cell).min(3)
}

/// Which way two cells' signs lean together: 0 for neither, 1 for positive, 2 for negative.
#[inline(always)]
fn lean(a: u8, b: u8) -> usize {
    const TABLE: [u8; 16] = [0, 1, 2, 0, 1, 1, 0, 0, 2, 0, 2, 0, 0, 0, 0, 0];
    usize::from(TABLE[4 * SIGN.of(a) + SIGN.of(b)])
}

const ROUND: Kernel = Kernel::new(3, 3, 1);
const COUNT: Kernel = Kernel::new(2, 2, 1);

/// The orientation as 0 to 3, and the weights that favour neighbours along the edges it responds to.
#[inline(always)]
fn bearing(band: &Band) -> (usize, &'static Kernel) {
    static KERNELS: [Kernel; 4] = [
        ROUND,
        Kernel::new(2, 4, 1),
        Kernel::new(4, 2, 1),
        ROUND,
    ];
    let orientation = match band.area.orientation {
        Orientation::LowLow => 0,
        Orientation::HighLow => 1,
        Orientation::LowHigh => 2,
        Orientation::HighHigh => 3,
    };
    (orientation, &KERNELS[orientation])
}

/// The level, counted from `finest`.
#[inline(always)]
fn depth(band: &Band, finest: usize) -> usize {
    band.area.level.saturating_sub(finest)
}

/// How a test comes about, as 0 to 5.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Turn(usize);

impl Turn {
    /// The test failed in an earlier plane.
    pub(crate) const AGAIN: Self = Self(5);

    /// A first test, after `found` significant siblings and before `left` untested ones.
    #[inline(always)]
    pub(crate) fn sibling(found: usize, left: usize) -> Self {
        Self(if found == 0 { left.min(3) } else { 4 })
    }

    /// As [`sibling`](Self::sibling), for a pixel: these are never tested again as siblings, which frees a value.
    #[inline(always)]
    pub(crate) fn child(found: usize, left: usize) -> Self {
        if found > 1 { Self(5) } else { Self::sibling(found, left) }
    }
}

/// A view of the map that names contexts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Contexts<'a> {
    pub(crate) map: &'a SignificanceMap,
    /// The coefficients in one component.
    pub(crate) pixels: usize,
}

impl Contexts<'_> {
    /// The cells at the same place in the first two components, of those before the node's own.
    #[inline(always)]
    fn guides(self, node: Node<'_>) -> [u8; 2] {
        match node.band.component {
            0 => [0, 0],
            1 => [self.map.cell(node.index - self.pixels), 0],
            _ => [2, 1].map(|back| self.map.cell(node.index - back * self.pixels)),
        }
    }

    #[inline(always)]
    fn by_color(self, table: Table, node: Node<'_>, grade: impl Fn(u8) -> usize) -> usize {
        let [first, second] = self.guides(node).map(grade);
        table.at([node.band.component, first, second])
    }

    /// Whether a pixel of the LIP is significant.
    #[inline(always)]
    pub(crate) fn pixel(self, node: Node<'_>) -> [usize; 3] {
        let (near, (orientation, kernel)) = (self.map.window::<3>(node.index), bearing(node.band));
        let depth = depth(node.band, 1);
        [
            PIXEL_NEAR.at([grade(near.ring(SIZE, kernel)), depth, splits(near.centre())]),
            self.by_color(PIXEL_COLOR, node, size),
            PIXEL_BAND.at([orientation, depth, near.ring(DESCENDANTS, &COUNT).div_ceil(2)]),
        ]
    }

    /// Whether one of the offspring of a set that has just been split is significant.
    #[inline(always)]
    pub(crate) fn child(self, node: Node<'_>, parent: Node<'_>, turn: Turn) -> [usize; 3] {
        let activity = grade(self.map.window::<3>(node.index).ring(SIZE, bearing(node.band).1));
        let depth = depth(node.band, 1);
        [
            CHILD_NEAR.at([activity, turn.0, depth]),
            self.by_color(CHILD_COLOR, node, size),
            CHILD_PARENT.at([size(self.map.cell(parent.index)), turn.0, depth]),
        ]
    }

    /// Whether D(i, j) is significant.
    #[inline(always)]
    pub(crate) fn descendants(self, node: Node<'_>, child: Node<'_>, turn: Turn) -> [usize; 4] {
        let (near, (orientation, kernel)) = (self.map.window::<3>(node.index), bearing(node.band));
        let below = self.map.window::<4>(child.index).ring(SIZE, kernel);
        let depth = depth(node.band, 2);
        let [first, second] = self.guides(node);
        [
            SET_NEAR.at([grade(near.ring(SIZE, kernel)), size(near.centre()), depth]),
            SET_BELOW.at([grade(below.div_ceil(2)), grade(near.ring(DESCENDANTS, kernel)), 0]),
            SET_TURN.at([turn.0, depth, orientation]),
            SET_COLOR.at([
                node.band.component,
                2 * splits(first) + size(first) / 3,
                splits(second),
            ]),
        ]
    }

    /// Whether L(i, j) is significant. It is `fresh` in the plane that split D(i, j).
    #[inline(always)]
    pub(crate) fn beyond(self, node: Node<'_>, child: Node<'_>, fresh: bool) -> [usize; 3] {
        let (near, below) = (self.map.window::<3>(node.index), self.map.window::<4>(child.index));
        let kernel = bearing(node.band).1;
        let around = |field: Field| grade(below.ring(field, kernel).div_ceil(2));
        [
            BEYOND_INNER.at([below.inner(SIZE), usize::from(fresh), depth(node.band, 3)]),
            BEYOND_NEAR.at([
                around(DESCENDANTS).max(grade(near.ring(BEYOND, kernel)) / 2),
                around(SIZE),
                0,
            ]),
            self.by_color(BEYOND_COLOR, node, splits),
        ]
    }

    /// Whether a pixel that has just become significant is negative.
    #[inline(always)]
    pub(crate) fn sign(self, node: Node<'_>) -> [usize; 4] {
        let near: Window<3> = self.map.window(node.index);
        let opposite = |x, y| lean(near.cell(x, y), near.cell(2 - x, 2 - y));
        let [left, right, above, below] = self.map.two_away(node.index);
        let (orientation, depth) = (bearing(node.band).0, depth(node.band, 1));
        [
            SIGN_NEAR.at([orientation, depth, 3 * opposite(0, 1) + opposite(1, 0)]),
            SIGN_CORNERS.at([orientation, depth, 3 * opposite(0, 0) + opposite(2, 0)]),
            SIGN_FAR.at([orientation, depth, 3 * lean(left, right) + lean(above, below)]),
            self.by_color(SIGN_COLOR, node, |cell| SIGN.of(cell)),
        ]
    }

    /// The next bit of a pixel that became significant `age` planes ago.
    #[inline(always)]
    pub(crate) fn refinement(self, index: usize, age: u8) -> [usize; 1] {
        let entry = match age {
            1 => grade(self.map.window::<3>(index).ring(SIZE, &ROUND)),
            _ => GRADES + usize::from(age) - 2,
        };
        [REFINEMENT.at([entry, 0, 0])]
    }
}

/// How many of a cell's two sets are significant.
#[inline(always)]
fn splits(cell: u8) -> usize {
    DESCENDANTS.of(cell) + BEYOND.of(cell)
}
