//! The restorer's view of a picture: cells of 4×4 pixels, each with 64 numbers.
//!
//! ```text
//!          0              16                    32      36      40            48     56
//! input    smoothed luma  what smoothing took   Cb 2×2  Cr 2×2  luma's zones  cell   picture
//! output   luma           Cb                    Cr
//! ```

use alloc::vec::Vec;

use super::{
    knowledge::{Knowledge, Known},
    net::{CHANNELS, Cell},
    plane::Plane,
    smoothing::smooth,
    synthesis::constrain,
};
use crate::codec::{frame::Band, header::Stage};

/// The pixels along a cell's side.
pub(crate) const SIDE: usize = 4;
const PIXELS: usize = SIDE * SIDE;

/// The smoothing threshold, in units of the errors to expect. It was tuned on the training pictures.
const SMOOTHING: f32 = 3.5;

/// Parts of a block's spectrum: the start and the end of its first row, the same of its first column, and the
/// quarters of the rest.
const ZONES: [u64; 8] = [
    0x0000_0000_0000_000E,
    0x0000_0000_0000_00F0,
    0x0000_0000_0101_0100,
    0x0101_0101_0000_0000,
    0x0000_0000_0E0E_0E00,
    0x0000_0000_F0F0_F000,
    0x0E0E_0E0E_0000_0000,
    0xF0F0_F0F0_0000_0000,
];

pub(crate) struct Cells<'a> {
    knowledge: &'a Knowledge,
    /// Each plane less its local mean.
    details: Vec<Plane>,
    /// What smoothing took from luma.
    roughness: Plane,
    /// The columns of each component's blocks, and whether it has half the columns and rows.
    layouts: [(usize, [bool; 2]); 3],
    /// The size in pixels of the errors to expect, which the net sees and gives as 1.
    pub(crate) unit: f32,
    /// The channels that are the same in every cell.
    common: [f32; 8],
    pub(crate) columns: usize,
    pub(crate) rows: usize,
}

/// Leaves small numbers nearly as they are, and keeps large ones below `limit`.
fn squeeze(value: f32, limit: f32) -> f32 {
    value / (1.0 + value.abs() / limit)
}

/// A plane less its mean over 9×9 pixels.
fn detail(plane: &Plane) -> Plane {
    let window = |at: usize| (at..at + 9).map(|at| at.saturating_sub(4));
    let across = Plane::from_fn(plane.width, plane.height, |x, y| {
        window(x).fold(0.0, |sum, x| sum + plane.at(x, y))
    });
    let mut detail = Plane::zeros(plane.width, plane.height);
    for (y, sums) in detail.samples.chunks_exact_mut(plane.width).enumerate() {
        for row in window(y).map(|y| &across.samples[y.min(plane.height - 1) * plane.width..]) {
            sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += value);
        }
    }
    detail
        .samples
        .iter_mut()
        .zip(&plane.samples)
        .for_each(|(sum, value)| *sum = value - *sum / 81.0);
    detail
}

impl<'a> Cells<'a> {
    /// Smooths the luma of `planes`, which the net then corrects.
    pub(crate) fn new(knowledge: &'a Knowledge, planes: &mut [Plane]) -> Self {
        let Knowledge { frame, scale, pass, .. } = knowledge;
        let step =
            |component, position| frame.step(Band { component, means: false }, position) as f32;
        let threshold = (1u32 << pass.plane) as f32 / scale.gain(0) as f32;
        let unit = (threshold + (step(0, 9) + step(0, 27)) / 4.0) / 4.0;
        let coarseness = |component, position| squeeze(step(component, position) / unit / 4.0, 4.0);
        let common = [
            threshold / unit / 2.0 - 1.0,
            squeeze(unit / 4.0, 2.0) - 1.0,
            coarseness(0, 9),
            coarseness(0, 27),
            coarseness(0, 54),
            if frame.colour { coarseness(1, 18) } else { 0.0 },
            if frame.colour { 0.0 } else { 1.0 },
            1.0,
        ];
        let layout =
            |component| (frame.grid(Band { component, means: false })[0], frame.halved(component));
        let [columns, rows] = frame.size.map(|side| 2 * usize::from(side).div_ceil(8));
        let smoothed = smooth(&planes[0], SMOOTHING * unit);
        let mut roughness = core::mem::replace(&mut planes[0], smoothed);
        constrain(knowledge, &mut planes[..1]);
        roughness
            .samples
            .iter_mut()
            .zip(&planes[0].samples)
            .for_each(|(rough, smooth)| *rough -= smooth);
        let details = planes.iter().map(detail).collect();
        Self {
            knowledge,
            details,
            roughness,
            layouts: [0, 1, 2].map(layout),
            unit,
            common,
            columns,
            rows,
        }
    }

    /// The block of a component in which a cell lies.
    fn block(&self, component: usize, x: usize, y: usize) -> Option<&Known> {
        let (columns, halved) = self.layouts[component];
        let (x, y) = ((x / 2) >> u8::from(halved[0]), (y / 2) >> u8::from(halved[1]));
        self.knowledge.blocks(Band { component, means: false }).get(y * columns + x)
    }

    /// The net's input for a cell.
    pub(crate) fn input(&self, x: usize, y: usize) -> Cell {
        let mut cell = [0.0; CHANNELS];
        let scaled = |value: f32| squeeze(value / self.unit, 16.0);
        for (channel, (_, x, y)) in pixels(1, x, y).enumerate() {
            cell[channel] = scaled(self.details[0].at(x, y)) / 2.0;
            cell[PIXELS + channel] = 2.0 * scaled(self.roughness.at(x, y));
        }
        for (channels, plane) in cell[2 * PIXELS..].chunks_mut(4).zip(&self.details[1..]) {
            for (quarter, channel) in channels.iter_mut().enumerate() {
                let (x, y) = (SIDE * x + quarter % 2 * 2, SIDE * y + quarter / 2 * 2);
                *channel = scaled(
                    (plane.at(x, y)
                        + plane.at(x + 1, y)
                        + plane.at(x, y + 1)
                        + plane.at(x + 1, y + 1))
                        / 4.0,
                );
            }
        }
        let significant =
            |component| self.block(component, x, y).map_or(0, |known| known.block.nonzero);
        let count = |positions: u64| squeeze(positions.count_ones() as f32 / 2.0, 3.0);
        let busy = |component| count(significant(component));
        let spectrum = ZONES.map(|zone| count(significant(0) & zone));
        let progress = self.block(0, x, y).map_or(0.0, |known| match known.pass.stage {
            _ if known.pass.plane != self.knowledge.pass.plane => -1.0,
            Stage::Near => 0.0,
            Stage::First | Stage::Rest => 1.0,
        });
        let side = |odd: bool| if odd { 1.0 } else { -1.0 };
        let chroma_side =
            |axis: usize, at: usize| if self.layouts[1].1[axis] { side(at % 4 > 1) } else { 0.0 };
        let local = [
            side(x % 2 == 1),
            side(y % 2 == 1),
            chroma_side(0, x),
            chroma_side(1, y),
            progress,
            busy(0),
            busy(1),
            busy(2),
        ];
        cell[2 * PIXELS + 8..].copy_from_slice([spectrum, local, self.common].as_flattened());
        Cell(cell)
    }
}

/// The `(component, x, y)` of each of a cell's pixel channels.
pub(crate) fn pixels(
    components: usize,
    x: usize,
    y: usize,
) -> impl Iterator<Item = (usize, usize, usize)> {
    (0..components * SIDE * SIDE).map(move |channel| {
        (channel / (SIDE * SIDE), SIDE * x + channel % SIDE, SIDE * y + channel / SIDE % SIDE)
    })
}
