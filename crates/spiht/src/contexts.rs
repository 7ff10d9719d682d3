//! The context of each kind of decision: an entry in that kind's table of probabilities.

use ulp_wavelet97::{Orientation, Subband};

use crate::{
    forest::Node,
    significance::{DESCENDANTS, Kernel, SIGN, SIZE, SignificanceMap},
};

/// A table with a part for each class of band, and two coordinates within a part.
#[derive(Clone, Copy)]
struct Table {
    start: usize,
    classes: usize,
    rows: usize,
    columns: usize,
}

impl Table {
    const fn end(self) -> usize {
        self.start + self.classes * self.rows * self.columns
    }

    /// The table that follows this one.
    const fn then(self, classes: usize, rows: usize, columns: usize) -> Self {
        Self { start: self.end(), classes, rows, columns }
    }

    #[inline(always)]
    fn at(self, class: u8, row: usize, column: usize) -> usize {
        debug_assert!(
            usize::from(class) < self.classes && row < self.rows && column < self.columns
        );
        self.start + (usize::from(class) * self.rows + row) * self.columns + column
    }
}

const GRADES: usize = 10;
const TURNS: usize = 5;

const PIXEL: Table = Table { start: 0, classes: 4, rows: 4, columns: GRADES };
const CHILD: Table = PIXEL.then(4, 3 * TURNS, GRADES);
const SET: Table = CHILD.then(4, 3 * TURNS, GRADES);
const BEYOND: Table = SET.then(4, 2 * 4, 6);
const NEGATIVE: Table = BEYOND.then(16, 3, 9);
const REFINEMENT: Table = NEGATIVE.then(1, 1, 3);

/// The entries of all tables.
pub(crate) const CONTEXTS: usize = REFINEMENT.end();

/// For each sum, how many of the floors it reaches.
const fn grades(floors: &[usize]) -> [u8; 256] {
    let (mut table, mut sum, mut grade) = ([0; 256], 0, 0);
    while sum < table.len() {
        grade += (grade < floors.len() && sum == floors[grade]) as usize;
        table[sum] = grade as u8;
        sum += 1;
    }
    table
}

static PIXEL_GRADES: [u8; 256] = grades(&[1, 2, 4, 6, 9, 13, 18, 25, 35]);
static SET_GRADES: [u8; 256] = grades(&[1, 5, 11, 18, 27, 38, 52, 70, 96]);
static BEYOND_GRADES: [u8; 256] = grades(&[1, 3, 6, 10, 16]);

#[inline(always)]
fn grade(table: &[u8; 256], sum: usize) -> usize {
    usize::from(table[sum % 256])
}

/// A cell's size as 0 to 2.
#[inline(always)]
fn size(cell: u8) -> usize {
    SIZE.of(cell).min(2)
}

/// Which way two signs lean together: 0 for neither, 1 for positive, 2 for negative.
#[inline(always)]
fn lean(a: usize, b: usize) -> usize {
    const TABLE: [u8; 16] = [0, 1, 2, 0, 1, 1, 0, 0, 2, 0, 2, 0, 0, 0, 0, 0];
    usize::from(TABLE[4 * a + b])
}

/// What the contexts need to know of a band.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Traits {
    /// It favours the neighbours along the edges that the band responds to.
    kernel: Kernel,
    /// How far back the same place lies in the first component, which guides the others.
    to_guide: usize,
    /// First or later component, and finest or coarser level.
    class: u8,
    sign_class: u8,
}

impl Traits {
    pub(crate) fn new(area: Subband, component: usize, pixels: usize) -> Self {
        let (orientation, kernel) = match area.orientation {
            Orientation::LowLow => (0, Kernel::new(3, 3, 1)),
            Orientation::HighLow => (1, Kernel::new(2, 4, 1)),
            Orientation::LowHigh => (2, Kernel::new(4, 2, 1)),
            Orientation::HighHigh => (3, Kernel::new(3, 3, 1)),
        };
        let coarse = u8::from(area.level > 1);
        let sign_group = if component == 0 { coarse } else { 1 + component as u8 };
        let class = 2 * u8::from(component > 0) + coarse;
        Self {
            kernel,
            to_guide: component * pixels,
            class,
            sign_class: 4 * sign_group + orientation,
        }
    }
}

/// How the test of one of several siblings comes about.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Turn(usize);

impl Turn {
    /// A set's test failed in an earlier plane.
    pub(crate) const AGAIN: Self = Self(4);

    /// A first test, after `found` significant siblings and before `left` untested ones.
    #[inline(always)]
    pub(crate) fn sibling(found: usize, left: usize) -> Self {
        Self(if found == 0 { left.min(2) } else { 3 })
    }

    /// As [`sibling`](Self::sibling), for pixels. They have no use for [`AGAIN`](Self::AGAIN), which frees its value.
    #[inline(always)]
    pub(crate) fn child(found: usize, left: usize) -> Self {
        Self(Self::sibling(found, left).0 + usize::from(found > 1))
    }
}

/// Whether a pixel of the LIP is significant.
#[inline(always)]
pub(crate) fn pixel(map: &SignificanceMap, node: Node<'_>) -> usize {
    let traits = &node.band.traits;
    let activity = map.window::<3>(node.index).ring(SIZE, &traits.kernel);
    let guide = map.cell(node.index - traits.to_guide);
    let row = 2 * usize::from(SIZE.of(guide) != 0) + DESCENDANTS.of(guide);
    PIXEL.at(traits.class, row, grade(&PIXEL_GRADES, activity))
}

/// Whether one of the offspring of a set that has just been split is significant.
#[inline(always)]
pub(crate) fn child(map: &SignificanceMap, node: Node<'_>, parent: Node<'_>, turn: Turn) -> usize {
    let traits = &node.band.traits;
    let activity = map.window::<3>(node.index).ring(SIZE, &traits.kernel);
    let guide = if traits.to_guide == 0 { parent.index } else { node.index - traits.to_guide };
    CHILD.at(traits.class, 3 * turn.0 + size(map.cell(guide)), grade(&PIXEL_GRADES, activity))
}

/// Whether D(i, j) is significant. `child` is the first of the offspring, whose band gives the class.
#[inline(always)]
pub(crate) fn descendants(
    map: &SignificanceMap,
    node: Node<'_>,
    child: Node<'_>,
    turn: Turn,
) -> usize {
    let (traits, near) = (&child.band.traits, map.window::<3>(node.index));
    let activity = near.ring(SIZE, &traits.kernel) + 3 * near.ring(DESCENDANTS, &traits.kernel);
    let own = size(near.centre());
    let guide = match traits.to_guide {
        0 => own,
        back => own.min(1) + DESCENDANTS.of(map.cell(node.index - back)),
    };
    SET.at(traits.class, 3 * turn.0 + guide, grade(&SET_GRADES, activity))
}

/// Whether L(i, j) is significant. It is `fresh` in the plane that split D(i, j).
#[inline(always)]
pub(crate) fn beyond(map: &SignificanceMap, child: Node<'_>, fresh: bool) -> usize {
    let (traits, offspring) = (&child.band.traits, map.window::<4>(child.index));
    let row =
        4 * usize::from(fresh) + (offspring.inner(SIZE) / (2 - usize::from(fresh))).clamp(1, 4) - 1;
    let activity = offspring.ring(DESCENDANTS, &traits.kernel);
    let class = traits.class & 2 | u8::from(child.band.area.level > 2);
    BEYOND.at(class, row, grade(&BEYOND_GRADES, activity))
}

/// Whether a pixel that has just become significant is negative.
#[inline(always)]
pub(crate) fn sign(map: &SignificanceMap, node: Node<'_>) -> usize {
    let (traits, near) = (&node.band.traits, map.window::<3>(node.index));
    let opposite = |x, y| lean(SIGN.of(near.cell(x, y)), SIGN.of(near.cell(2 - x, 2 - y)));
    let guide = match traits.to_guide {
        0 => lean(opposite(0, 0), opposite(2, 0)),
        back => SIGN.of(map.cell(node.index - back)),
    };
    NEGATIVE.at(traits.sign_class, guide, 3 * opposite(0, 1) + opposite(1, 0))
}

/// The next bit of a pixel that became significant `age` planes ago, 1 or more.
#[inline(always)]
pub(crate) fn refinement(age: u8) -> usize {
    REFINEMENT.at(0, 0, usize::from(age.min(3) - 1))
}
