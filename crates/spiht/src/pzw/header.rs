//! The header with which every payload starts.
//!
//! ```text
//! │ shape │ levels │ first tree │ number of trees │ top plane │
//! ```
//!
//! Every payload repeats it, so it must be short. It is range coded, and common picture sizes take the fewest bits.

use core::ops::Range;

use ulp_range_coder::{BitCoder, Decoder, EVEN, Encoder};
use ulp_raster::{Color, Shape};

use crate::{forest::Forest, quantizer::LOWEST_PLANE};

const LIKELY: u16 = 0xE000;

/// What all payloads of a picture share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Layout {
    pub(super) shape: Shape,
    pub(super) levels: usize,
}

impl Layout {
    pub(super) fn of(forest: &Forest) -> Self {
        Self { shape: forest.shape, levels: forest.levels() }
    }

    pub(super) fn trees(self) -> usize {
        let side = 1 << self.levels;
        self.shape.width().div_ceil(side) * self.shape.height().div_ceil(side)
    }

    /// The most common top plane: that of the coarsest coefficient of a grey picture's black or white area, or the one
    /// below.
    fn usual_top(self) -> u8 {
        127 + self.shape.bit_depth() + self.levels as u8 - 2
    }
}

/// The trees of one payload, and the first plane in which any of them is significant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Run {
    pub(super) trees: Range<usize>,
    pub(super) top: u8,
}

pub(super) fn write(encoder: &mut Encoder, layout: Layout, run: &Run) {
    code(encoder, layout, run);
}

/// `None` if the header is cut short or describes no picture.
pub(super) fn read(decoder: &mut Decoder<'_>) -> Option<(Layout, Run)> {
    let unused = Layout { shape: Shape::new(1, 1, Color::Grey, 1).ok()?, levels: 0 };
    code(decoder, unused, &Run { trees: 0..1, top: LOWEST_PLANE })
}

/// The bytes that settle this header.
fn len(layout: Layout, run: &Run) -> usize {
    let mut encoder = Encoder::new(usize::MAX);
    write(&mut encoder, layout, run);
    encoder.finish().len()
}

/// The bytes in the header of a usual run of this many trees.
pub(super) fn typical_bytes(layout: Layout, trees: usize) -> usize {
    len(layout, &Run { trees: 0..trees, top: layout.usual_top() })
}

/// A bound on the header of any run, in this layout or a deeper one. The extra byte is for where the coder ends.
pub(super) fn max_bytes(layout: Layout) -> usize {
    len(layout, &Run { trees: 0..layout.trees(), top: LOWEST_PLANE }) + 1
}

/// Writes or reads a header, as `coder` does. A decoder ignores `layout` and `run`.
fn code(coder: &mut impl BitCoder, layout: Layout, run: &Run) -> Option<(Layout, Run)> {
    let shape = code_shape(coder, layout.shape)?;
    let layout =
        Layout { shape, levels: uniform(coder, layout.levels, Forest::full_depth(shape) + 1)? };
    let start = uniform(coder, run.trees.start, layout.trees())?;
    let count = positive(coder, run.trees.len(), 2)?;
    // Colour and overshoot stay within four planes above the usual one.
    let usual = layout.usual_top();
    let top = if coder.code(EVEN, || run.top == usual)? {
        usual
    } else if coder.code(EVEN, || run.top > usual)? {
        usual + 1 + unary(coder, usize::from(run.top.saturating_sub(usual + 1)), 3)? as u8
    } else {
        let most = usize::from(usual - 1 - LOWEST_PLANE);
        usual - 1 - unary(coder, usize::from((usual - 1).saturating_sub(run.top)), most)? as u8
    };
    let trees = start..start + count;
    (trees.end <= layout.trees()).then_some((layout, Run { trees, top }))
}

fn code_shape(coder: &mut impl BitCoder, shape: Shape) -> Option<Shape> {
    let color =
        if coder.code(EVEN, || shape.color() == Color::Rgb)? { Color::Rgb } else { Color::Grey };
    let bit_depth = match coder.code(LIKELY, || shape.bit_depth() == 8)? {
        true => 8,
        false => 1 + uniform(coder, usize::from(shape.bit_depth()) - 1, 16)? as u8,
    };
    let width = side(coder, shape.width())?;
    let square = coder.code(EVEN, || shape.height() == width)?;
    let height = if square { width } else { side(coder, shape.height())? };
    Shape::new(width, height, color, bit_depth).ok()
}

/// A side, as an odd number times a power of two.
fn side(coder: &mut impl BitCoder, side: usize) -> Option<usize> {
    let log = side.ilog2() as usize;
    let log = match coder.code(LIKELY, || (8..12).contains(&log))? {
        true => 8 + uniform(coder, log.saturating_sub(8), 4)?,
        false => uniform(coder, log, Shape::MAX_PIXELS.ilog2() as usize + 1)?,
    };
    let digits = log.saturating_sub(side.trailing_zeros() as usize);
    let digits = match coder.code(EVEN / 2, || digits == 0)? || log == 0 {
        true => return Some(1 << log),
        false => 1 + uniform(coder, digits.saturating_sub(1), log)?,
    };
    let inner = 1 << (digits - 1);
    let odd = 2 * (inner + uniform(coder, (side >> (log - digits + 1)) % inner, inner)?) + 1;
    Some(odd << (log - digits))
}

/// One of `count` equally likely numbers from 0, by halving.
fn uniform(coder: &mut impl BitCoder, value: usize, count: usize) -> Option<usize> {
    let mut range = 0..count;
    while range.len() > 1 {
        let middle = range.start + range.len() / 2;
        let lower = (((range.len() as u64 / 2) << 16) / range.len() as u64) as u16;
        range = if coder.code(lower, || value < middle)? {
            range.start..middle
        } else {
            middle..range.end
        };
    }
    Some(range.start)
}

/// A number up to `most`, each half as likely as the one before.
fn unary(coder: &mut impl BitCoder, value: usize, most: usize) -> Option<usize> {
    for count in 0..most {
        if coder.code(EVEN, || value == count)? {
            return Some(count);
        }
    }
    Some(most)
}

/// A number from 1, in the exponential Golomb code of this order.
fn positive(coder: &mut impl BitCoder, value: usize, order: usize) -> Option<usize> {
    let shifted = value - 1 + (1 << order);
    let base = 1 << (order + unary(coder, shifted.ilog2() as usize - order, 27)?);
    Some(base + uniform(coder, shifted % base, base)? + 1 - (1 << order))
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn every_header_comes_back() {
        let mut rng = ulp_testkit::rng(5);
        for _ in 0..5000 {
            let bits = rng.random_range(0..=29);
            let [width, height] = [bits, 29 - bits].map(|bits| rng.random_range(1..=1 << bits));
            let color = if rng.random() { Color::Rgb } else { Color::Grey };
            let shape = Shape::new(width, height, color, rng.random_range(1..=16)).unwrap();
            let layout = Layout { shape, levels: rng.random_range(0..=Forest::full_depth(shape)) };
            let start = rng.random_range(0..layout.trees());
            let trees = start..rng.random_range(start + 1..=layout.trees());
            let run = Run { trees, top: rng.random_range(LOWEST_PLANE..=layout.usual_top() + 4) };
            let mut encoder = Encoder::new(usize::MAX);
            write(&mut encoder, layout, &run);
            let bytes = encoder.finish();
            assert!(bytes.len() <= max_bytes(layout));
            assert_eq!(read(&mut Decoder::new(&bytes)), Some((layout, run)));
        }
    }
}
