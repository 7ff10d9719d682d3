//! The restorer's net: residual blocks of a 3×3 and a 1×1 convolution, then a 1×1 head.

use alloc::{vec, vec::Vec};

use fearless_simd::{Level, dispatch, prelude::*};

/// The numbers in a cell.
pub const CHANNELS: usize = 64;
/// The residual blocks. Each looks one cell further.
pub const BLOCKS: usize = 5;
/// The cells that are computed together.
const BATCH: usize = 4;
/// The cells that stay in the first-level cache beside one tap's weights.
const STRETCH: usize = 8 * BATCH;

/// The channels of a cell, or the weights by which one input adds to them.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub struct Cell(pub [f32; CHANNELS]);

impl Cell {
    /// All zeros.
    pub const ZERO: Self = Self([0.0; CHANNELS]);

    /// Sets negative channels to 0.
    pub fn rectify(&mut self) {
        self.0.iter_mut().for_each(|value| *value = if *value > 0.0 { *value } else { 0.0 });
    }
}

/// A rectangle of cells as one long row: a zero cell ends each of its rows, and more lie before and after.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// The cells in a row.
    pub columns: usize,
    /// The rows.
    pub rows: usize,
}

impl Layout {
    /// The index of a cell.
    pub fn index(self, x: usize, y: usize) -> usize {
        (y + 1) * (self.columns + 1) + x + 1
    }

    /// The indices that a convolution writes, in whole batches.
    pub fn inside(self) -> core::ops::Range<usize> {
        self.index(0, 0)
            ..self.index(0, 0) + (self.rows * (self.columns + 1)).next_multiple_of(BATCH)
    }

    /// A rectangle of zeros.
    pub fn zeros(self) -> Vec<Cell> {
        vec![Cell::ZERO; self.inside().end + self.index(0, 0)]
    }

    /// Where the inputs of the first cell lie, for a layer with this many weights.
    pub fn taps(self, weights: &[Cell]) -> Vec<usize> {
        match weights.len() {
            CHANNELS => vec![self.index(0, 0)],
            _ => (0..9).map(|tap| tap / 3 * (self.columns + 1) + tap % 3).collect(),
        }
    }

    /// Adds a layer's result to `output`.
    pub fn apply(self, level: Level, weights: &[Cell], input: &[Cell], output: &mut [Cell]) {
        convolve(level, input, &self.taps(weights), weights, &mut output[self.inside()]);
        (0..self.rows).for_each(|y| output[self.index(self.columns, y)] = Cell::ZERO);
        output[self.index(0, self.rows)..].fill(Cell::ZERO);
    }
}

/// Adds to `output[i]` the product of each `input[i + tap]` and that tap's weights, tap by tap and channel by channel.
pub fn convolve(
    level: Level,
    input: &[Cell],
    taps: &[usize],
    weights: &[Cell],
    output: &mut [Cell],
) {
    dispatch!(level, simd => {
        for (stretch, output) in output.chunks_mut(STRETCH).enumerate() {
            for (weights, tap) in weights.as_chunks::<CHANNELS>().0.iter().zip(taps) {
                let inputs = input[stretch * STRETCH + tap..].as_chunks::<BATCH>().0;
                for (output, input) in output.as_chunks_mut().0.iter_mut().zip(inputs) {
                    accumulate(simd, output, weights, |cell, channel| input[cell].0[channel]);
                }
            }
        }
    });
}

/// Adds `factor(cell, term)` times each of the `terms` to each cell of a batch.
#[inline(always)]
pub fn accumulate<S: Simd>(
    simd: S,
    batch: &mut [Cell; BATCH],
    terms: &[Cell],
    factor: impl Fn(usize, usize) -> f32,
) {
    let lanes = S::f32s::LEN;
    for first in (0..CHANNELS).step_by(2 * lanes) {
        let mut sums = [[S::f32s::splat(simd, 0.0); 2]; BATCH];
        for (sums, cell) in sums.iter_mut().zip(&*batch) {
            *sums = load(simd, cell, first);
        }
        for (index, term) in terms.iter().enumerate() {
            let [low, high] = load(simd, term, first);
            for (cell, sums) in sums.iter_mut().enumerate() {
                let factor = S::f32s::splat(simd, factor(cell, index));
                *sums = [sums[0] + low * factor, sums[1] + high * factor];
            }
        }
        for ([low, high], cell) in sums.into_iter().zip(&mut *batch) {
            low.store_slice(&mut cell.0[first..][..lanes]);
            high.store_slice(&mut cell.0[first + lanes..][..lanes]);
        }
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, cell: &Cell, first: usize) -> [S::f32s; 2] {
    let (low, high) = cell.0[first..][..2 * S::f32s::LEN].split_at(S::f32s::LEN);
    [S::f32s::from_slice(simd, low), S::f32s::from_slice(simd, high)]
}

/// The number of weights that each output has, layer by layer.
pub fn layer_sizes() -> impl Iterator<Item = usize> {
    [[9 * CHANNELS, CHANNELS]; BLOCKS].into_iter().flatten().chain([CHANNELS])
}

pub(crate) struct Net {
    layers: Vec<Vec<Cell>>,
    level: Level,
}

impl Net {
    /// Reads each layer: a unit as an `f32`, low byte first, and then its weights as signed bytes.
    pub(crate) fn new(mut file: &[u8], level: Level) -> Self {
        let layer = |size: usize| {
            let bytes = file.split_off(..4 + size * CHANNELS).and_then(<[u8]>::split_first_chunk);
            let (&unit, weights) = bytes.expect("the file holds every layer");
            let weight = |byte: u8| f32::from(byte as i8) * f32::from_le_bytes(unit);
            weights.as_chunks().0.iter().map(|bytes| Cell(bytes.map(weight))).collect()
        };
        Self { layers: layer_sizes().map(layer).collect(), level }
    }

    pub(crate) fn run(&self, layout: Layout, mut cells: Vec<Cell>) -> Vec<Cell> {
        let mut hidden = layout.zeros();
        for [wide, narrow] in self.layers.as_chunks().0 {
            layout.apply(self.level, wide, &cells, &mut hidden);
            hidden.iter_mut().for_each(Cell::rectify);
            layout.apply(self.level, narrow, &hidden, &mut cells);
            hidden.fill(Cell::ZERO);
        }
        layout.apply(self.level, &self.layers[2 * BLOCKS], &cells, &mut hidden);
        hidden
    }
}
