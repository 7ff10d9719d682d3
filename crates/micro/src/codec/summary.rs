//! What is remembered of a block for its neighbours' sake.

/// A block's summary, as it lies in the work buffer.
///
/// ```text
/// 0            8      16                                       48      49
/// significant  near   a nibble for each position: sign, level  count   activity
/// ```
pub(crate) type Stored = [u8; 50];

const NEAR: usize = 8;
const LEVELS: usize = 16;
const COUNT: usize = 48;
const ACTIVITY: usize = 49;

pub(crate) const EMPTY: Stored = [0; 50];

/// A significant coefficient's magnitude in thresholds, coarsely: 1 to 7. Its lowest bit plays no part.
pub(crate) fn level(magnitude: u32) -> u8 {
    (magnitude / 2 + 1).min(7) as u8
}

#[derive(Clone, Copy)]
pub(crate) struct Summary<'a>(pub(crate) &'a Stored);

impl Summary<'_> {
    fn mask(self, start: usize) -> u64 {
        self.0
            .get(start..)
            .and_then(<[u8]>::first_chunk)
            .map_or(0, |&mask| u64::from_ne_bytes(mask))
    }

    /// The positions known to be significant.
    pub(crate) fn significant(self) -> u64 {
        self.mask(0)
    }

    /// Those that were known to be so after the plane's near pass.
    pub(crate) fn near(self) -> u64 {
        self.mask(NEAR)
    }

    fn nibble(self, position: usize) -> u8 {
        self.0[LEVELS + position % 64 / 2] >> (position % 2 * 4)
    }

    /// The level at a position, or 0.
    pub(crate) fn level(self, position: usize) -> usize {
        usize::from(self.nibble(position) & 7)
    }

    pub(crate) fn is_negative(self, position: usize) -> bool {
        self.nibble(position) & 8 != 0
    }

    /// How many positions are significant.
    pub(crate) fn count(self) -> usize {
        self.0[COUNT].into()
    }

    /// A fading sum of the counts of this block and of all above it and to its left.
    pub(crate) fn activity(self) -> usize {
        self.0[ACTIVITY].into()
    }
}

/// Notes a significant coefficient.
pub(crate) fn add(stored: &mut Stored, position: usize, level: u8, negative: bool) {
    stored[LEVELS + position % 64 / 2] |= (level | u8::from(negative) << 3) << (position % 2 * 4);
    stored[COUNT] += 1;
}

/// Completes a summary. `activity_around` is the sum of those of the blocks above and to the left.
pub(crate) fn close(stored: &mut Stored, significant: u64, near: u64, activity_around: usize) {
    stored[..NEAR].copy_from_slice(&significant.to_ne_bytes());
    stored[NEAR..LEVELS].copy_from_slice(&near.to_ne_bytes());
    stored[ACTIVITY] = (activity_around * 3 / 8 + 6 * usize::from(stored[COUNT])).min(255) as u8;
}

/// Copies a summary. Most blocks are empty, and two empty ones differ only in their activity.
#[inline(never)]
pub(crate) fn copy(from: &Stored, to: &mut Stored) {
    if (from[COUNT], to[COUNT]) == (0, 0) {
        to[ACTIVITY] = from[ACTIVITY];
    } else {
        *to = *from;
    }
}
