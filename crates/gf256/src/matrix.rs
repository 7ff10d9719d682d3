//! The product of a matrix and a stack of slices.

use crate::{
    Gf256,
    dispatch::{run, vector_level},
    lanes::{Kernel, Lanes},
};

/// How many outputs are summed at once. Each takes two vectors, which leaves AVX2 just enough registers for a product.
const TILE_ROWS: usize = 4;

/// Sets each `outputs[r]` to the sum over `c` of `matrix[r * inputs.len() + c] * inputs[c]`.
///
/// This is faster than a [`mul_add`](crate::mul_add) for each entry, because the sums stay in registers.
///
/// ```
/// use ulp_gf256::{Gf256, mul_matrix};
///
/// let (mut p, mut q) = ([0; 2], [0; 2]);
/// mul_matrix(&mut [&mut p, &mut q], &[&[1, 2], &[4, 128]], &[1, 1, 1, 2].map(Gf256));
/// assert_eq!((p, q), ([5, 130], [9, 31]));
/// ```
///
/// # Panics
/// The inputs and outputs differ in length, or the matrix has not one entry for each pair of them.
pub fn mul_matrix(outputs: &mut [&mut [u8]], inputs: &[&[u8]], matrix: &[Gf256]) {
    let entries = outputs.len().checked_mul(inputs.len());
    assert_eq!(Some(matrix.len()), entries, "the matrix must have outputs × inputs entries");
    let Some(width) = outputs.first().map(|output| output.len()) else { return };
    assert!(
        outputs.iter().all(|row| row.len() == width) && inputs.iter().all(|row| row.len() == width),
        "the inputs and outputs must have one length"
    );
    run(vector_level(), MatrixProduct { outputs, inputs, matrix });
}

pub(crate) struct MatrixProduct<'a, 'b> {
    pub(crate) outputs: &'a mut [&'b mut [u8]],
    pub(crate) inputs: &'a [&'a [u8]],
    pub(crate) matrix: &'a [Gf256],
}

impl Kernel for MatrixProduct<'_, '_> {
    fn width(&self) -> usize {
        self.outputs[0].len()
    }

    #[inline(always)]
    fn run<L: Lanes>(mut self, lanes: L) {
        let (width, rows) = (self.width(), self.outputs.len());
        let tiled_rows = rows - rows % TILE_ROWS;
        // Columns are the outer loop, so the inputs' share of them stays in the cache for all outputs.
        for start in tile_starts(self.outputs[0], 2 * L::LEN) {
            // At a ragged end the vectors overlap, and write some bytes twice.
            let columns = [start.min(width - L::LEN), (start + L::LEN).min(width - L::LEN)];
            for row in (0..tiled_rows).step_by(TILE_ROWS) {
                self.tile::<L, TILE_ROWS>(lanes, row, columns);
            }
            for row in tiled_rows..rows {
                self.tile::<L, 1>(lanes, row, columns);
            }
        }
    }
}

/// Where the tiles of a row start. In a long row, all tiles but the first are aligned in memory, although the first two
/// then overlap. That pays because a vector that spans two cache lines costs as much as two vectors.
#[inline(always)]
fn tile_starts(row: &[u8], tile_bytes: usize) -> impl Iterator<Item = usize> + use<> {
    let misalignment =
        if row.len() >= 32 * tile_bytes { row.as_ptr().addr() % tile_bytes } else { 0 };
    (0..row.len() + misalignment)
        .step_by(tile_bytes)
        .map(move |start| start.saturating_sub(misalignment))
}

impl MatrixProduct<'_, '_> {
    /// Computes the vectors at `left` and `right` of `ROWS` outputs from `first` on.
    #[inline(always)]
    fn tile<L: Lanes, const ROWS: usize>(
        &mut self,
        lanes: L,
        first: usize,
        [left, right]: [usize; 2],
    ) {
        let count = self.inputs.len();
        let mut factors = [self.matrix; ROWS];
        for (row, factors) in factors.iter_mut().enumerate() {
            *factors = &self.matrix[(first + row) * count..][..count];
        }
        let mut sums = [[lanes.zero(); 2]; ROWS];
        for (index, input) in self.inputs.iter().enumerate() {
            let terms = [lanes.load(input, left), lanes.load(input, right)];
            for row in 0..ROWS {
                let factor = lanes.factor(factors[row][index]);
                sums[row][0] = sums[row][0] ^ lanes.mul(terms[0], factor);
                sums[row][1] = sums[row][1] ^ lanes.mul(terms[1], factor);
            }
        }
        for (output, sums) in self.outputs[first..first + ROWS].iter_mut().zip(&sums) {
            lanes.store(sums[0], output, left);
            lanes.store(sums[1], output, right);
        }
    }
}
