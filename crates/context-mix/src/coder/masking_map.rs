//! The masking map of the visual tuning: how well each part of the picture hides error, and how the map is coded.
//!
//! Its *nodes* lie at the centres of square blocks, and the picture between them is interpolated:
//!
//! ```text
//!   ┌───────┬───────┬────┐
//!   │   •───┼───•───┼───•│    • a node, from 0 (error is seen best) to MOST_MASKING
//!   ├───┼───┼───┼───┼────┤
//!   │   •───┼───•───┼───•│    A block at the edge may reach past the picture.
//!   └───────┴───────┴────┘
//! ```

use alloc::{vec, vec::Vec};

use ulp_range_coder::{AdaptiveBit, BitCoder};
use ulp_raster::Shape;

/// The largest value of a node.
pub const MOST_MASKING: u8 = 15;
/// log₂ of the side of the smallest blocks, in pixels.
pub const LEAST_BLOCK_BITS: u8 = 4;

#[derive(Clone)]
pub struct MaskingMap {
    /// log₂ of a block's side in pixels.
    pub block_bits: u8,
    pub width: usize,
    pub height: usize,
    /// Row by row.
    pub nodes: Vec<u8>,
}

impl MaskingMap {
    /// A map without masking.
    pub fn flat(shape: Shape, block_bits: u8) -> Self {
        let [width, height] = Self::size(shape, block_bits);
        Self { block_bits, width, height, nodes: vec![0; width * height] }
    }

    /// The nodes across and down.
    pub fn size(shape: Shape, block_bits: u8) -> [usize; 2] {
        [shape.width(), shape.height()].map(|side| side.div_ceil(1 << block_bits))
    }

    /// The nodes to the left of a node and above it. At an edge, the one that exists stands for both.
    pub fn neighbours(&self, index: usize) -> [u8; 2] {
        let left = (!index.is_multiple_of(self.width)).then(|| self.nodes[index - 1]);
        let above = index.checked_sub(self.width).map(|above| self.nodes[above]);
        [left.or(above).unwrap_or(0), above.or(left).unwrap_or(0)]
    }

    /// Writes the nodes, or reads them. `None` means that the codestream ended among them.
    ///
    /// Each node is a walk from the mean of its two neighbours: does it differ, is it larger, and is it further still?
    pub fn code(&mut self, coder: &mut impl BitCoder) -> Option<()> {
        let mut models = [NodeModels::default(); 5];
        for index in 0..self.nodes.len() {
            let (node, [left, above]) = (self.nodes[index], self.neighbours(index));
            let models = &mut models[usize::from(left.abs_diff(above).min(4))];
            let start = (left + above) / 2;
            let mut value = start;
            if coder.code_adaptive(&mut models.differs, || node != start)? {
                let larger = match start {
                    0 => true,
                    MOST_MASKING => false,
                    _ => coder.code_adaptive(&mut models.larger, || node > start)?,
                };
                let (step, end) = if larger { (1, MOST_MASKING) } else { (-1, 0) };
                loop {
                    let model = &mut models.further[usize::from(value != start)];
                    value = value.wrapping_add_signed(step);
                    if value == end || !coder.code_adaptive(model, || node != value)? {
                        break;
                    }
                }
            }
            self.nodes[index] = value;
        }
        Some(())
    }

    /// The map at four times its resolution, in sixteenths, by bilinear interpolation.
    pub fn interpolate(&self) -> Raster {
        // Each new sample lies 1, 3, 5 or 7 eighths of the way between two nodes.
        let between = |at: usize, len: usize| {
            let (next, eighths) = ((at + 2) / 4, 2 * ((at + 2) % 4) as u16 + 1);
            [(next.saturating_sub(1), 8 - eighths), (next.min(len - 1), eighths)]
        };
        Raster::from_fn(4 * self.width, 4 * self.height, |x, y| {
            let mut sum = 2;
            for (row, down) in between(y, self.height) {
                for (column, across) in between(x, self.width) {
                    sum += down * across * u16::from(self.nodes[row * self.width + column]);
                }
            }
            (sum / 4) as u8
        })
    }
}

/// The probabilities of a node's symbols, for one difference between its neighbours.
#[derive(Clone, Copy)]
struct NodeModels {
    differs: AdaptiveBit,
    larger: AdaptiveBit,
    /// After the first step, and after later ones.
    further: [AdaptiveBit; 2],
}

impl Default for NodeModels {
    fn default() -> Self {
        let [even, unlikely] = [0x8000, 0x4000].map(|probability| AdaptiveBit::new(probability, 2));
        Self { differs: even, larger: even, further: [unlikely; 2] }
    }
}

/// Masking in sixteenths of a node's unit, row by row.
#[derive(Clone)]
pub struct Raster {
    pub width: usize,
    height: usize,
    pub values: Vec<u8>,
}

impl Raster {
    fn from_fn(width: usize, height: usize, value: impl Fn(usize, usize) -> u8) -> Self {
        let mut values = Vec::with_capacity(width * height);
        for y in 0..height {
            values.extend((0..width).map(|x| value(x, y)));
        }
        Self { width, height, values }
    }

    /// The rounded means of 2×2 squares. An odd side repeats its last values.
    pub fn halve(&self) -> Self {
        let at = |x: usize, y: usize| {
            u16::from(self.values[y.min(self.height - 1) * self.width + x.min(self.width - 1)])
        };
        Self::from_fn(self.width.div_ceil(2), self.height.div_ceil(2), |x, y| {
            let (x, y) = (2 * x, 2 * y);
            ((at(x, y) + at(x + 1, y) + at(x, y + 1) + at(x + 1, y + 1) + 2) / 4) as u8
        })
    }
}
