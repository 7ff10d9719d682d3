//! The net that improves on the first estimates: a residual convolutional net, run on each level from coarse to fine.
//!
//! A *place* of a level has four coefficients in each colour. The net sees their estimates and how well each is
//! known, and corrects all of them: it sharpens edges, removes ringing and lets colour follow brightness. Probabilities
//! do not depend on it.

use alloc::vec::Vec;
use core::ops::Range;

use fearless_simd::{Level, dispatch, f32x16, i32x16, prelude::*};
use ulp_wavelet97::{Orientation, Subband};

use super::{
    Coder,
    convolution::{BATCH, Finish, Layer, ONE, Pixel},
    knowledge::{Knowledge, estimate},
    scan::PASSES,
    synthesis::synthesise,
    weights::{GROUP, unpack},
};

/// A block is a rectified 3×3 layer, then a 1×1 layer whose result is added to the block's input.
pub(crate) const BLOCKS: usize = 7;

/// The net runs on tiles of at most this side, which bounds its memory.
const TILE: usize = 128;
/// The places that a tile borrows from its neighbours. Those further away have next to no effect.
const HALO: usize = 3;

pub(crate) struct Restorer {
    vectors: Level,
    blocks: [[Layer; 2]; BLOCKS],
    head: Layer,
    stream: Vec<Pixel>,
    hidden: Vec<Pixel>,
}

impl Restorer {
    pub(crate) fn new(coder: Coder<'_>) -> Self {
        let groups = &mut unpack(coder.restorer);
        let blocks = core::array::from_fn(|_| [9, 1].map(|taps| Layer::read(taps, groups)));
        let head = Layer::read(1, groups);
        Self { vectors: coder.vectors, blocks, head, stream: Vec::new(), hidden: Vec::new() }
    }

    /// Whether a stream that is restored down to `finest_plane` is restored here. Below plane 0, whose step is about one
    /// sample, rounding does more than the net could.
    pub(crate) fn acts_on(known: &Knowledge<'_>, finest_plane: u8) -> bool {
        !known.exact && known.plane >= finest_plane.into()
    }

    /// The signal with the net's corrections.
    pub(crate) fn signal(&mut self, known: &Knowledge<'_>) -> Vec<f32> {
        synthesise(known, |level, planes| {
            // With nothing to go on the net does harm, and the fine levels of a large picture take it seconds.
            if known.layout.levels[level].bands.iter().any(|band| known.any_significant(band)) {
                self.correct(known, level, planes);
            }
        })
    }

    /// Corrects the coefficients of one level.
    pub(crate) fn correct(&mut self, known: &Knowledge<'_>, level: usize, planes: &mut [f32]) {
        let Some(view) = View::new(known, level, planes) else { return };
        for rows in spans(view.height()) {
            for columns in spans(view.width()) {
                let wide = |span: &Range<usize>, len: usize| {
                    span.start.saturating_sub(HALO)..len.min(span.end + HALO)
                };
                let (xs, ys) = (wide(&columns, view.width()), wide(&rows, view.height()));
                dispatch!(self.vectors, simd => self.run(simd, &view, xs.clone(), ys.clone()));
                for y in rows.clone() {
                    let first = (y - ys.start) * (xs.len() + 1) + columns.start - xs.start;
                    view.correct_row(planes, columns.clone(), y, &self.hidden[first..]);
                }
            }
        }
    }

    /// Leaves a tile's corrections in `hidden`. The tile is one long row, with a zero between its own rows.
    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S, view: &View<'_>, xs: Range<usize>, ys: Range<usize>) {
        let stride = xs.len() + 1;
        let (places, margin) = (stride * ys.len(), stride + 1);
        self.hidden.resize(places.next_multiple_of(BATCH), Pixel::default());
        self.stream.clear();
        self.stream.resize(self.hidden.len() + 2 * margin, Pixel::default());
        for (row, y) in self.stream[margin..].chunks_exact_mut(stride).zip(ys) {
            for (pixel, x) in row.iter_mut().zip(xs.clone()) {
                view.inputs(simd, x, y, bytemuck::cast_mut(pixel));
            }
        }
        for [wide, narrow] in &self.blocks {
            wide.apply(simd, &self.stream, &window(stride), &mut self.hidden, Finish::Rectify);
            let inside = &mut self.stream[margin..][..self.hidden.len()];
            narrow.apply(simd, &self.hidden, &[0], inside, Finish::Add);
            inside[places..].fill(Pixel::default());
            inside.chunks_exact_mut(stride).for_each(|row| row[stride - 1] = Pixel::default());
        }
        self.head.apply(simd, &self.stream, &[margin], &mut self.hidden, Finish::Store);
    }
}

/// The offsets of a 3×3 window's taps from its first.
pub(crate) fn window(stride: usize) -> [usize; 9] {
    core::array::from_fn(|tap| tap / 3 * stride + tap % 3)
}

/// Cuts a side into the fewest tiles, of about equal length.
fn spans(len: usize) -> impl Iterator<Item = Range<usize>> {
    let side = len.div_ceil(len.div_ceil(TILE));
    (0..len).step_by(side).map(move |start| start..len.min(start + side))
}

/// One level as the net sees it. Output 4c + k corrects subband k of colour c, in the order LL, HL, LH, HH.
pub(crate) struct View<'a> {
    known: &'a Knowledge<'a>,
    level: usize,
    pub(crate) subbands: [Subband; 4],
    /// The low band of each colour before any correction, with its edges repeated once.
    lows: Vec<f32>,
    /// The size that the net takes for 1: the step, made to fall gradually through a bit plane.
    pub(crate) unit: f32,
}

impl<'a> View<'a> {
    /// `None` for the remainder, which is not corrected on its own.
    pub(crate) fn new(known: &'a Knowledge<'a>, level: usize, planes: &[f32]) -> Option<Self> {
        let geometry = &known.layout.levels[level];
        let low = geometry.low()?;
        let [hl, lh, hh] = Orientation::DETAILS.map(|detail| geometry.pyramid.subband(1, detail));
        let mut lows =
            Vec::with_capacity(known.layout.shape.planes() * (low.width + 2) * (low.height + 2));
        for plane in planes.chunks_exact(geometry.area()) {
            for y in [0].into_iter().chain(0..low.height).chain([low.height - 1]) {
                let row = &plane[low.index(0, y)..][..low.width];
                lows.push(row[0]);
                lows.extend_from_slice(row);
                lows.push(row[low.width - 1]);
            }
        }
        let unit = known.step * (1.0 + 0.6 * (PASSES - 1 - known.pass) as f32 / PASSES as f32);
        Some(Self { known, level, subbands: [low, hl, lh, hh], lows, unit })
    }

    pub(crate) fn width(&self) -> usize {
        self.subbands[0].width
    }

    pub(crate) fn height(&self) -> usize {
        self.subbands[0].height
    }

    /// The net's inputs at one place.
    #[inline(always)]
    pub(crate) fn inputs<S: Simd>(&self, simd: S, x: usize, y: usize, inputs: &mut [i16; GROUP]) {
        let known = self.known;
        let mut sizes = [0.0; GROUP];
        let stride = self.width() + 2;
        let families = known.layout.levels[self.level].bands.as_chunks::<3>().0;
        for (color, (sizes, bands)) in
            sizes.as_chunks_mut::<9>().0.iter_mut().zip(families).enumerate()
        {
            let middle = (color * (self.height() + 2) + y + 1) * stride + x + 1;
            let (up, down) = (self.lows[middle - stride], self.lows[middle + stride]);
            let (left, right) = (self.lows[middle - 1], self.lows[middle + 1]);
            sizes[0] = self.lows[middle] - ((up + down) + (left + right)) / 4.0;
            (sizes[1], sizes[2]) = ((right - left) / 4.0, (down - up) / 4.0);
            for (index, band) in bands.iter().enumerate() {
                let cell = band.grid.cell(x, y);
                let (floor, width) = (known.floors[cell], known.width(known.due[cell]));
                sizes[3 + index] = estimate(floor, width);
                sizes[6 + index] = if floor == 0.0 { width - self.unit } else { -width } / 2.0;
            }
        }
        sizes[27 + self.level.min(2)] = self.unit / 2.0;
        sizes[30] = self.unit - known.step;
        sizes[31] = self.unit / 2.0;
        let scale = self.unit.recip();
        let low = squash(f32x16::from_slice(simd, &sizes[..16]) * scale);
        let high = squash(f32x16::from_slice(simd, &sizes[16..]) * scale);
        low.saturating_narrow(high).store_slice(inputs);
    }

    fn correct_row(&self, planes: &mut [f32], columns: Range<usize>, y: usize, outputs: &[Pixel]) {
        let area = self.known.layout.levels[self.level].area();
        for (color, plane) in planes.chunks_exact_mut(area).enumerate() {
            for (index, subband) in self.subbands.iter().enumerate().filter(|(_, s)| y < s.height) {
                let row = &mut plane[subband.index(0, y)..][..subband.width.min(columns.end)];
                for (value, pixel) in row.iter_mut().skip(columns.start).zip(outputs) {
                    let output = bytemuck::cast_ref::<_, [i16; GROUP]>(pixel)[4 * color + index];
                    // No estimate is further off than this, whatever a strange picture makes the net say.
                    *value += (f32::from(output) / ONE).clamp(-2.0, 2.0) * self.unit;
                }
            }
        }
    }
}

/// Leaves small values alone and takes the root of large ones, in fixed point.
#[inline(always)]
fn squash<S: Simd>(values: f32x16<S>) -> i32x16<S> {
    let values = values.max(-256.0).min(256.0);
    (values * ONE / (values.abs() * 0.25 + 1.0).sqrt()).to_int()
}
