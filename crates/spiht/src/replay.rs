//! The picture at any moment of the passes, made from the LSP alone.
//!
//! An encoder asks for several, so they are made a row at a time, which keeps the work in the processor's cache.

use alloc::{vec, vec::Vec};

use ulp_raster::{ColorAxes, Picture, StepScale};

use crate::{
    forest::Forest,
    quantizer::{PassPosition, Significant},
};

/// The LSP, sorted by where its entries lie.
pub(crate) struct Replay<'a> {
    forest: &'a Forest,
    /// Each entry and its place in the LSP: half row by half row, and in the LSP's order within each.
    entries: Vec<(u32, Significant)>,
    /// Where each half row starts among the entries.
    starts: Vec<u32>,
    factor: f32,
    scratch: Vec<f32>,
}

/// The half row of a coefficient. The halves are those that the finest level of the transform makes.
#[inline(always)]
fn half_row(index: u32, width: u32) -> usize {
    2 * (index / width) as usize + usize::from(index % width >= width.div_ceil(2))
}

impl<'a> Replay<'a> {
    /// `scratch` is any memory to spare, which saves asking the system for more.
    pub(crate) fn new(
        forest: &'a Forest,
        lsp: &[Significant],
        scale: StepScale,
        mut scratch: Vec<f32>,
    ) -> Self {
        let (shape, width) = (forest.shape, forest.shape.width() as u32);
        scratch.truncate(shape.planes() * shape.width().div_ceil(2) * shape.height().div_ceil(2));
        scratch.shrink_to_fit();

        // Sort the entries by half row, with a counting sort. Each count is stored two places after its half row.
        // Placing the entries then moves every sum along, until `starts[half]` is where that half row starts.
        let mut starts = vec![0u32; 2 * shape.planes() * shape.height() + 2];
        lsp.iter().for_each(|entry| starts[half_row(entry.index, width) + 2] += 1);
        (1..starts.len()).for_each(|half| starts[half] += starts[half - 1]);
        let mut entries = vec![(0, Significant { index: 0, value: 0.0 }); lsp.len()];
        for (place, &entry) in (0..).zip(lsp) {
            let next = &mut starts[half_row(entry.index, width) + 1];
            entries[*next as usize] = (place, entry);
            *next += 1;
        }
        Self { forest, entries, starts, factor: scale.factor(), scratch }
    }

    pub(crate) fn picture(&mut self, position: PassPosition) -> Picture {
        let mut picture = Picture::mid_grey(self.forest.shape);
        self.rows(position, &mut |y, signal| ColorAxes::OPPONENT.set_row(&mut picture, y, signal));
        picture
    }

    pub(crate) fn squared_error(&mut self, original: &Picture, position: PassPosition) -> u64 {
        let mut sum = 0;
        self.rows(position, &mut |y, signal| {
            sum += ColorAxes::OPPONENT.row_squared_error(original, y, signal)
        });
        sum
    }

    fn rows(&mut self, position: PassPosition, take: &mut dyn FnMut(usize, &[f32])) {
        let shape = self.forest.shape;
        let fill = |index: usize, zeros: &mut [f32]| {
            if zeros.is_empty() {
                return false;
            }
            let half = half_row(index as u32, shape.width() as u32);
            let entries = &self.entries[self.starts[half] as usize..self.starts[half + 1] as usize];
            let mut wrote_any = false;
            for &(place, entry) in entries.iter().take_while(|(place, _)| *place < position.found) {
                zeros[entry.index as usize - index] =
                    self.factor * position.value(place, entry.value);
                wrote_any = true;
            }
            wrote_any
        };
        self.forest.pyramid.inverse_by_rows(shape.planes(), &mut self.scratch, fill, take);
    }
}
