//! A picture in memory as a source of coefficients.

use alloc::vec::Vec;

use super::plane::Plane;
use crate::{
    Error,
    codec::{
        dct,
        frame::{Band, Frame, Place},
        source::{Coefficients, Source, Wanted, quantize},
    },
};

/// Each component's columns of blocks, and its blocks row by row.
pub(crate) struct Transformed(Vec<(usize, Vec<[i16; 64]>)>);

impl Transformed {
    /// Samples, transforms and quantizes the planes as a camera with this frame would.
    pub(crate) fn new(frame: &Frame, planes: Vec<Plane>) -> Self {
        let transform = |(component, plane): (usize, Plane)| {
            let (band, halved) = (Band { component, means: false }, frame.halved(component));
            let plane =
                (0..2).filter(|&axis| halved[axis]).fold(plane, |plane, axis| plane.halved(axis));
            let [columns, rows] = frame.grid(band);
            let block = |index: usize| {
                let eighths = |sample: f32| (8.0 * sample + 2048.5) as i32 - 2048;
                let mut block =
                    plane.block(index % columns, index / columns).map(|row| row.map(eighths));
                dct::forward(&mut block);
                let divisor = |position| frame.step(band, position) << (dct::FRACTION_BITS + 3);
                core::array::from_fn(|at| quantize(block[at / 8][at % 8], divisor(at)))
            };
            (columns, (0..columns * rows).map(block).collect())
        };
        Self(planes.into_iter().enumerate().map(transform).collect())
    }
}

impl Source for Transformed {
    fn rewind(&mut self) -> Result<(), Error> {
        Ok(())
    }

    fn read(&mut self, place: Place, _: &Wanted, into: &mut Coefficients) -> Result<(), Error> {
        let (columns, blocks) = &self.0[place.band.component];
        let block = &blocks[place.y * columns + place.x];
        into.fill(|position| block[position]);
        Ok(())
    }
}
