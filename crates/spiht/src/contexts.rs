//! The context of each decision, which is the index of the probability that codes it.
//!
//! Each kind of decision has a table, and the tables lie back to back. An entry is chosen by three things that encoder
//! and decoder both know:
//!
//! - The *class* of the band.
//! - The row, which says how the test came about and what is known of the *guide*. The guide is the coefficient at the
//!   same place in the first colour component or, within that component, a close relative in the tree.
//! - The column, which is mostly the *activity*: a weighted sum over the significant neighbours, put into a few bins.

use crate::{
    forest::Node,
    significance::{DESCENDANTS, SIGN, SIZE, SignificanceMap},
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

const ACTIVITY_BINS: usize = 10;
const TEST_ORDERS: usize = 5;

const PIXEL: Table = Table { start: 0, classes: 4, rows: 4, columns: ACTIVITY_BINS };
const CHILD: Table = PIXEL.then(4, 3 * TEST_ORDERS, ACTIVITY_BINS);
const SET: Table = CHILD.then(4, 3 * TEST_ORDERS, ACTIVITY_BINS);
const GRANDCHILDREN: Table = SET.then(4, 2 * 4, 6);
const NEGATIVE: Table = GRANDCHILDREN.then(16, 3, 9);
const REFINEMENT: Table = NEGATIVE.then(1, 1, 3);

/// The entries of all tables.
pub(crate) const CONTEXTS: usize = REFINEMENT.end();

/// The bin of each activity from 0 to 255, which is the number of `thresholds` that it reaches.
const fn bin_table(thresholds: &[usize]) -> [u8; 256] {
    let (mut table, mut sum, mut bin) = ([0; 256], 0, 0);
    while sum < table.len() {
        bin += (bin < thresholds.len() && sum == thresholds[bin]) as usize;
        table[sum] = bin as u8;
        sum += 1;
    }
    table
}

static PIXEL_BINS: [u8; 256] = bin_table(&[1, 2, 4, 6, 9, 13, 18, 25, 35]);
static SET_BINS: [u8; 256] = bin_table(&[1, 5, 11, 18, 27, 38, 52, 70, 96]);
static GRANDCHILDREN_BINS: [u8; 256] = bin_table(&[1, 3, 6, 10, 16]);

#[inline(always)]
fn bin(table: &[u8; 256], sum: usize) -> usize {
    usize::from(table[sum % 256])
}

/// A cell's size as 0 to 2.
#[inline(always)]
fn size(cell: u8) -> usize {
    SIZE.of(cell).min(2)
}

/// The sign that two neighbours suggest together: 0 for none, 1 for positive and 2 for negative.
#[inline(always)]
fn sign_agreement(a: usize, b: usize) -> usize {
    const TABLE: [u8; 16] = [0, 1, 2, 0, 1, 1, 0, 0, 2, 0, 2, 0, 0, 0, 0, 0];
    usize::from(TABLE[4 * a + b])
}

/// Where a test stands among those of its siblings. At least one sibling is significant, so each that is not makes the
/// later ones likelier to be.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TestOrder(usize);

impl TestOrder {
    /// The set was found insignificant in an earlier plane, and is tested again.
    pub(crate) const RETEST: Self = Self(4);

    /// A first test, after `found` significant siblings and before `left` untested ones.
    #[inline(always)]
    pub(crate) fn sibling(found: usize, left: usize) -> Self {
        Self(if found == 0 { left.min(2) } else { 3 })
    }

    /// As [`sibling`](Self::sibling), but for pixels. They never need [`RETEST`](Self::RETEST), so its value stands for
    /// two or more significant siblings.
    #[inline(always)]
    pub(crate) fn child(found: usize, left: usize) -> Self {
        Self(Self::sibling(found, left).0 + usize::from(found > 1))
    }
}

/// The context for whether a pixel in the LIP is significant.
#[inline(always)]
pub(crate) fn pixel(map: &SignificanceMap, node: Node<'_>) -> usize {
    let band = &node.band.context;
    let activity = map.window::<3>(node.index).ring(SIZE, &band.kernel);
    let guide = map.cell(node.index - band.to_first_component);
    let row = 2 * usize::from(SIZE.of(guide) != 0) + DESCENDANTS.of(guide);
    PIXEL.at(band.class, row, bin(&PIXEL_BINS, activity))
}

/// The context for whether one of the offspring of a set that has just been split is significant.
#[inline(always)]
pub(crate) fn child(
    map: &SignificanceMap,
    node: Node<'_>,
    parent: Node<'_>,
    order: TestOrder,
) -> usize {
    let band = &node.band.context;
    let activity = map.window::<3>(node.index).ring(SIZE, &band.kernel);
    let guide = if band.to_first_component == 0 {
        parent.index
    } else {
        node.index - band.to_first_component
    };
    CHILD.at(band.class, 3 * order.0 + size(map.cell(guide)), bin(&PIXEL_BINS, activity))
}

/// The context for whether D(i, j) is significant. `child` is the first of the offspring, and its band gives the class.
#[inline(always)]
pub(crate) fn descendants(
    map: &SignificanceMap,
    node: Node<'_>,
    child: Node<'_>,
    order: TestOrder,
) -> usize {
    let (band, near) = (&child.band.context, map.window::<3>(node.index));
    let activity = near.ring(SIZE, &band.kernel) + 3 * near.ring(DESCENDANTS, &band.kernel);
    let own = size(near.centre());
    let guide = match band.to_first_component {
        0 => own,
        back => own.min(1) + DESCENDANTS.of(map.cell(node.index - back)),
    };
    SET.at(band.class, 3 * order.0 + guide, bin(&SET_BINS, activity))
}

/// The context for whether L(i, j) is significant. The test is `fresh` in the plane in which D(i, j) was split.
#[inline(always)]
pub(crate) fn grandchildren(map: &SignificanceMap, child: Node<'_>, fresh: bool) -> usize {
    let (band, offspring) = (&child.band.context, map.window::<4>(child.index));
    let row =
        4 * usize::from(fresh) + (offspring.inner(SIZE) / (2 - usize::from(fresh))).clamp(1, 4) - 1;
    let activity = offspring.ring(DESCENDANTS, &band.kernel);
    let class = band.class & 2 | u8::from(child.band.area.level > 2);
    GRANDCHILDREN.at(class, row, bin(&GRANDCHILDREN_BINS, activity))
}

/// The context for whether a pixel that has just become significant is negative.
#[inline(always)]
pub(crate) fn sign(map: &SignificanceMap, node: Node<'_>) -> usize {
    let (band, near) = (&node.band.context, map.window::<3>(node.index));
    let opposite =
        |x, y| sign_agreement(SIGN.of(near.cell(x, y)), SIGN.of(near.cell(2 - x, 2 - y)));
    let guide = match band.to_first_component {
        0 => sign_agreement(opposite(0, 0), opposite(2, 0)),
        back => SIGN.of(map.cell(node.index - back)),
    };
    NEGATIVE.at(band.sign_class, guide, 3 * opposite(0, 1) + opposite(1, 0))
}

/// The context for the next bit of a pixel that became significant `age` planes ago, where `age` is at least 1.
#[inline(always)]
pub(crate) fn refinement(age: u8) -> usize {
    REFINEMENT.at(0, 0, usize::from(age.min(3) - 1))
}
