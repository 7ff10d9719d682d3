//! The net that improves on the first estimates: a residual convolutional net, run on each level from coarse to fine.
//!
//! A *place* of a level has four coefficients in each colour. The net sees their estimates and how well each is
//! known, and corrects all of them: it sharpens edges, removes ringing and lets colour follow brightness. Probabilities
//! do not depend on it.

use alloc::vec::Vec;
use core::ops::Range;

use fearless_simd::{Level, dispatch, prelude::*};

use super::{
    Coder,
    convolution::{BATCH, Finish, Layer, Pixel, window},
    state::CodingState,
    view::View,
    weight_file::unpack,
    winograd::{Quads, WinogradLayer},
};

/// A block is a rectified 3×3 layer, then a 1×1 layer whose result is added to the block's input.
pub const BLOCKS: usize = 7;

/// The net runs on tiles of at most this side, which bounds its memory.
const TILE: usize = 128;
/// The places that a tile borrows from its neighbours. Those further away have next to no effect.
const HALO: usize = 3;

struct Block {
    wide: Layer,
    /// The same layer in a quicker form, for all but extreme inputs.
    quick_wide: Option<WinogradLayer>,
    narrow: Layer,
}

pub struct Restorer {
    vectors: Level,
    blocks: Vec<Block>,
    head: Layer,
    /// A tile's inputs, to which each block adds its result.
    trunk: Vec<Pixel>,
    hidden: Vec<Pixel>,
}

impl Restorer {
    pub fn new(coder: Coder<'_>) -> Self {
        let groups = &mut unpack(coder.restorer);
        let block = |_| {
            let [wide, narrow] = [9, 1].map(|taps| Layer::read(taps, groups));
            Block { quick_wide: WinogradLayer::new(&wide), wide, narrow }
        };
        let blocks = (0..BLOCKS).map(block).collect();
        let head = Layer::read(1, groups);
        Self { vectors: coder.vectors, blocks, head, trunk: Vec::new(), hidden: Vec::new() }
    }

    /// Whether a codestream that is restored down to `finest_plane` is restored here. Below plane 0, whose step is about one
    /// sample, rounding does more than the net could.
    pub fn acts_on(state: &CodingState<'_>, finest_plane: u8) -> bool {
        !state.exact && state.plane >= finest_plane.into()
    }

    /// Whether a level is restored. With nothing to go on the net does harm, and the fine levels of a large picture
    /// would take it seconds.
    pub fn acts_on_level(state: &CodingState<'_>, level: usize) -> bool {
        state.layout.levels[level].bands.iter().any(|band| state.any_significant(band))
    }

    /// Corrects the coefficients of one level.
    pub fn correct(&mut self, state: &CodingState<'_>, level: usize, planes: &mut [f32]) {
        let Some(view) = View::new(state, level, planes) else { return };
        for rows in spans(view.height()) {
            for columns in spans(view.width()) {
                let wide = |span: &Range<usize>, len: usize| {
                    span.start.saturating_sub(HALO)..len.min(span.end + HALO)
                };
                let (xs, ys) = (wide(&columns, view.width()), wide(&rows, view.height()));
                dispatch!(self.vectors, simd => self.run(simd, &view, xs.clone(), ys.clone()));
                for y in rows.clone() {
                    let first = (y - ys.start) * stride(xs.len()) + columns.start - xs.start;
                    view.correct_row(planes, columns.clone(), y, &self.hidden[first..]);
                }
            }
        }
    }

    /// Leaves a tile's corrections in `hidden`. The tile is one long row, with zeros between its own rows and around it.
    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S, view: &View<'_>, xs: Range<usize>, ys: Range<usize>) {
        let (width, stride) = (xs.len(), stride(xs.len()));
        let quads = Quads { stride, across: width.div_ceil(2), down: ys.len().div_ceil(2) };
        let (places, margin) = (stride * ys.len(), stride + 1);
        self.hidden.resize((2 * quads.down * stride).next_multiple_of(BATCH), Pixel::default());
        self.trunk.clear();
        self.trunk.resize(self.hidden.len() + 2 * margin, Pixel::default());
        for (row, y) in self.trunk[margin..].chunks_exact_mut(stride).zip(ys) {
            for (pixel, x) in row.iter_mut().zip(xs.clone()) {
                view.inputs(simd, x, y, bytemuck::cast_mut(pixel));
            }
        }
        for Block { wide, quick_wide, narrow } in &self.blocks {
            match quick_wide {
                Some(quick) if quick.takes(&self.trunk) => {
                    quick.apply(simd, &self.trunk, quads, &mut self.hidden)
                }
                _ => wide.apply(
                    simd,
                    &self.trunk,
                    &window(stride),
                    &mut self.hidden,
                    Finish::Rectify,
                ),
            }
            let inside = &mut self.trunk[margin..][..self.hidden.len()];
            narrow.apply(simd, &self.hidden, &[0], inside, Finish::Add);
            inside[places..].fill(Pixel::default());
            inside.chunks_exact_mut(stride).for_each(|row| row[width..].fill(Pixel::default()));
        }
        self.head.apply(simd, &self.trunk, &[margin], &mut self.hidden, Finish::Store);
    }
}

/// The pixels from one row of a tile to the next. It is even, and leaves at least one zero between the rows.
fn stride(width: usize) -> usize {
    (width + 1).next_multiple_of(2)
}

/// Cuts a side into the fewest tiles, of about equal length.
fn spans(len: usize) -> impl Iterator<Item = Range<usize>> {
    let side = len.div_ceil(len.div_ceil(TILE));
    (0..len).step_by(side).map(move |start| start..len.min(start + side))
}
