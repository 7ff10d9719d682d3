//! What encoder and decoder both know so far of each coefficient. Its neighbours' contexts are made from this.
//!
//! Each coefficient has a *cell* of one byte:
//!
//! ```text
//! bit    7  6    5  4        3         2  1  0
//!       unused   SIGN   DESCENDANTS     SIZE
//! ```

use alloc::vec::Vec;

use ulp_raster::Shape;

/// A bit field of a cell.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Field {
    shift: u32,
    mask: u8,
}

/// A rough magnitude, in units of the threshold. It is 0 while the coefficient is insignificant, 1 in the plane in
/// which it becomes significant, 2 in the next plane, and 4 after that.
pub(crate) const SIZE: Field = Field { shift: 0, mask: 7 };
/// 1 once D(i, j) is significant.
pub(crate) const DESCENDANTS: Field = Field { shift: 3, mask: 1 };
/// 0 while insignificant; then 1 for positive and 2 for negative.
pub(crate) const SIGN: Field = Field { shift: 4, mask: 3 };

impl Field {
    #[inline(always)]
    pub(crate) fn of(self, cell: u8) -> usize {
        usize::from(cell >> self.shift & self.mask)
    }

    /// The field of each of four cells, a byte apiece.
    #[inline(always)]
    fn of_four(self, cells: u32) -> u32 {
        cells >> self.shift & u32::from_le_bytes([self.mask; 4])
    }
}

/// Weights for the neighbours beside, above and below, and at the corners, as rows of a [`Window`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Kernel {
    /// The outer and the inner rows around one cell.
    narrow: [u32; 2],
    /// The same around a 2×2 block.
    wide: [u32; 2],
}

impl Kernel {
    pub(crate) const fn new(across: u8, down: u8, corner: u8) -> Self {
        Self {
            narrow: [weights([corner, down, corner, 0]), weights([across, 0, across, 0])],
            wide: [weights([corner, down, down, corner]), weights([across, 0, 0, across])],
        }
    }
}

const fn weights(row: [u8; 4]) -> u32 {
    u32::from_be_bytes(row)
}

/// The sum of four bytes times four [`weights`], which one product leaves in its top byte. It must be below 256.
#[inline(always)]
fn dot(bytes: u32, weights: u32) -> usize {
    (bytes.wrapping_mul(weights) >> 24) as usize
}

/// A square of `SIDE` × `SIDE` cells, of 3 or 4: an inner cell or 2×2 block, and the ring around it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Window<const SIDE: usize>([u32; SIDE]);

impl<const SIDE: usize> Window<SIDE> {
    #[inline(always)]
    pub(crate) fn cell(self, x: usize, y: usize) -> u8 {
        self.0[y].to_le_bytes()[x]
    }
}

impl Window<3> {
    #[inline(always)]
    pub(crate) fn centre(self) -> u8 {
        self.cell(1, 1)
    }

    #[inline(always)]
    pub(crate) fn ring(self, field: Field, kernel: &Kernel) -> usize {
        let [above, beside, below] = self.0.map(|row| field.of_four(row));
        dot(above + below, kernel.narrow[0]) + dot(beside, kernel.narrow[1])
    }
}

impl Window<4> {
    #[inline(always)]
    pub(crate) fn inner(self, field: Field) -> usize {
        dot(field.of_four(self.0[1]) + field.of_four(self.0[2]), weights([0, 1, 1, 0]))
    }

    #[inline(always)]
    pub(crate) fn ring(self, field: Field, kernel: &Kernel) -> usize {
        let [above, upper, lower, below] = self.0.map(|row| field.of_four(row));
        dot(above + below, kernel.wide[0]) + dot(upper + lower, kernel.wide[1])
    }
}

/// The cells, laid out like the coefficients. Neighbours are taken by index, even across the edge of a subband.
#[derive(Debug)]
pub(crate) struct SignificanceMap {
    cells: Vec<u8>,
    stride: u32,
}

impl SignificanceMap {
    pub(crate) fn new(shape: Shape) -> Self {
        let stride = shape.width();
        // Cells are read before they are written, and a fresh page of memory would fault once for each. Writing the
        // zeros now leaves a single fault.
        let zeros =
            core::iter::repeat_n(core::hint::black_box(0), shape.samples() + 3 * stride + 4);
        Self { cells: zeros.collect(), stride: stride as u32 }
    }

    /// Where the cell `down` rows below the upper left neighbour lies. Empty cells come first and last, so that
    /// every coefficient has neighbours. Sums of 32-bit numbers cannot overflow, which saves checks.
    #[inline(always)]
    fn place(&self, index: usize, down: usize) -> usize {
        index as u32 as usize + down * self.stride as usize
    }

    #[inline(always)]
    pub(crate) fn cell(&self, index: usize) -> u8 {
        self.cells[self.place(index, 1) + 1]
    }

    /// The window whose inner part starts at `index`.
    #[inline(always)]
    pub(crate) fn window<const SIDE: usize>(&self, index: usize) -> Window<SIDE> {
        Window(core::array::from_fn(|y| {
            let start = self.place(index, y);
            u32::from_le_bytes(self.cells[start..start + 4].try_into().expect("four cells"))
        }))
    }

    /// Adds to a field.
    #[inline(always)]
    pub(crate) fn raise(&mut self, index: usize, field: Field, by: u8) {
        let at = self.place(index, 1) + 1;
        self.cells[at] += by << field.shift;
    }

    /// Empties a cell, and returns what it held.
    pub(crate) fn take(&mut self, index: usize) -> u8 {
        let at = self.place(index, 1) + 1;
        core::mem::take(&mut self.cells[at])
    }
}
