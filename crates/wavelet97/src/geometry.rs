use core::ops::Range;

/// The norms of the low-pass and high-pass synthesis functions of plain lifting, after 1, 2, … splits of a line.
const GAINS: [[f32; 2]; Pyramid::MAX_LEVELS] = [
    [1.139_764, 0.887_277_07],
    [1.341_659_9, 0.983_471_3],
    [1.558_376_2, 1.172_161_2],
    [1.796_940_2, 1.370_330_8],
    [2.067_409_8, 1.583_172_6],
    [2.377_181_5, 1.822_398_8],
    [2.732_956_4, 2.095_731_7],
    [3.141_858_6, 2.409_462_7],
    [3.611_905_8, 2.769_986_6],
    [4.152_266, 3.184_405_6],
    [4.773_464, 3.660_811_4],
    [5.487_596, 4.208_486],
];

/// The filters that made a subband: first along rows, then along columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Orientation {
    /// LL: the smooth remainder.
    LowLow,
    /// HL: vertical edges. It lies to the right of the remainder.
    HighLow,
    /// LH: horizontal edges. It lies below the remainder.
    LowHigh,
    /// HH: diagonal detail.
    HighHigh,
}

impl Orientation {
    /// The three detail subbands of a level.
    pub const DETAILS: [Self; 3] = [Self::HighLow, Self::LowHigh, Self::HighHigh];

    /// Whether the filter along rows, and the one along columns, is the high-pass one.
    pub fn is_high(self) -> [bool; 2] {
        [
            matches!(self, Self::HighLow | Self::HighHigh),
            matches!(self, Self::LowHigh | Self::HighHigh),
        ]
    }
}

/// Where a subband lies in a transformed plane. It is empty if a side had already shrunk to 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Subband {
    /// 1 is the finest.
    pub level: usize,
    /// The filters that made it.
    pub orientation: Orientation,
    /// Its first column in the plane.
    pub left: usize,
    /// Its first row in the plane.
    pub top: usize,
    /// Its columns.
    pub width: usize,
    /// Its rows.
    pub height: usize,
    stride: usize,
}

impl Subband {
    /// The position in the plane of the subband's coefficient at column `x` and row `y`.
    #[inline]
    pub fn index(&self, x: usize, y: usize) -> usize {
        (self.top + y) * self.stride + self.left + x
    }

    /// The positions in the plane of each of its rows.
    pub fn rows(self) -> impl DoubleEndedIterator<Item = Range<usize>> + ExactSizeIterator {
        (0..self.height).map(move |y| self.index(0, y)..self.index(self.width, y))
    }
}

/// A transform of some levels for planes of one size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pyramid {
    width: usize,
    height: usize,
    levels: usize,
}

/// How often a line can be split before one sample is left.
fn splits(len: usize) -> usize {
    (usize::BITS - len.saturating_sub(1).leading_zeros()) as usize
}

impl Pyramid {
    /// The most levels.
    pub const MAX_LEVELS: usize = 12;

    /// A pyramid of `levels` levels, or fewer if those leave a single coefficient or pass [`Self::MAX_LEVELS`].
    /// Of an odd side, the low-pass half gets the extra sample; a side of 1 is not split.
    ///
    /// # Panics
    /// A side is 0.
    pub fn new(width: usize, height: usize, levels: usize) -> Self {
        assert!(width > 0 && height > 0, "a plane cannot be {width}×{height}");
        Self { width, height, levels: levels.min(splits(width.max(height))).min(Self::MAX_LEVELS) }
    }

    /// Samples in a row of a plane.
    pub fn width(&self) -> usize {
        self.width
    }

    /// Rows in a plane.
    pub fn height(&self) -> usize {
        self.height
    }

    /// The number of levels, which may be 0.
    pub fn levels(&self) -> usize {
        self.levels
    }

    /// The width and height of the smooth remainder after `level` levels.
    pub(crate) fn remainder(&self, level: usize) -> [usize; 2] {
        [self.width, self.height].map(|side| side.div_ceil(1 << level))
    }

    /// One subband. [`Orientation::LowLow`] gives the area that the coarser levels share.
    ///
    /// # Panics
    /// `level` is above [`levels`](Self::levels), or is 0 for a detail subband.
    pub fn subband(&self, level: usize, orientation: Orientation) -> Subband {
        let exists = level <= self.levels && (level > 0 || orientation == Orientation::LowLow);
        assert!(exists, "there is no {orientation:?} subband at level {level}");
        let (low, whole) = (self.remainder(level), self.remainder(level.saturating_sub(1)));
        let high = orientation.is_high();
        let [(left, width), (top, height)] = [0, 1].map(|axis| {
            if high[axis] { (low[axis], whole[axis] - low[axis]) } else { (0, low[axis]) }
        });
        Subband { level, orientation, left, top, width, height, stride: self.width }
    }

    /// All 3 × levels + 1 subbands, coarsest first.
    pub fn subbands(self) -> impl DoubleEndedIterator<Item = Subband> {
        let details = (1..=self.levels).rev().flat_map(move |level| {
            Orientation::DETAILS.map(|orientation| self.subband(level, orientation))
        });
        core::iter::once(self.subband(self.levels, Orientation::LowLow)).chain(details)
    }

    /// The factors for the left and right halves of a level's upper and lower rows. A remainder that will be split
    /// again is left as it is.
    pub(crate) fn gains(&self, level: usize) -> [[f32; 2]; 2] {
        let [across, down] = [self.width, self.height].map(|side| {
            level.min(splits(side)).checked_sub(1).map_or([1.0; 2], |done| GAINS[done])
        });
        let mut gains = down.map(|down| across.map(|across| across * down));
        if level < self.levels {
            gains[0][0] = 1.0;
        }
        gains
    }
}
