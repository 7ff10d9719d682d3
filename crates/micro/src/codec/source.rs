//! Where the encoder gets its coefficients, and how it makes the blocks of means.

use super::{
    dct,
    frame::{Band, Frame, Place},
};
use crate::Error;

/// The quantized coefficients of a block, as a list.
pub(crate) struct Coefficients {
    /// The coefficient at position 0 of a block of pixels. It is not in the list.
    pub(crate) mean: i32,
    /// A hash of all the others, wanted or not.
    pub(crate) hash: u32,
    list: [(u8, i16); 64],
    len: usize,
}

impl Coefficients {
    pub(crate) const EMPTY: Self = Self { mean: 0, hash: 0, list: [(0, 0); 64], len: 0 };

    pub(crate) fn clear(&mut self) {
        (self.mean, self.hash, self.len) = (0, 0, 0);
    }

    pub(crate) fn push(&mut self, position: u8, value: i16) {
        self.list[self.len % 64] = (position, value);
        self.len += 1;
    }

    /// Takes a block of pixels' coefficients from `value(position)`.
    pub(crate) fn fill(&mut self, value: impl Fn(usize) -> i16) {
        (self.mean, self.hash, self.len) = (value(0).into(), 0, 0);
        for position in 1..64 {
            let value = value(position);
            self.hash = mix(self.hash, value as u32);
            if value != 0 {
                self.push(position as u8, value);
            }
        }
    }

    /// Each `(position, value)`.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (usize, i16)> {
        self.list
            .iter()
            .take(self.len)
            .map(|&(position, value)| (usize::from(position % 64), value))
    }
}

/// Adds a number to a hash.
pub(crate) fn mix(hash: u32, number: u32) -> u32 {
    hash.wrapping_mul(33).wrapping_add(number)
}

/// For each place in zigzag order, the fewest bits that a coefficient must have to be of use.
pub(crate) type Wanted = [u8; 64];

/// A picture that can be read again and again, block by block.
pub(crate) trait Source {
    fn rewind(&mut self) -> Result<(), Error>;

    /// Reads the next block of pixels. It may leave out what is not `wanted`.
    fn read(&mut self, place: Place, wanted: &Wanted, into: &mut Coefficients)
    -> Result<(), Error>;
}

/// The means of eight rows of one column of blocks.
pub(crate) type MeansColumn = [[u8; 2]; 8];

/// Gives the blocks of all bands: those of pixels from a source, and those of means from the last eight rows.
pub(crate) struct Bands<'a> {
    source: &'a mut dyn Source,
    frame: &'a Frame,
    /// The components' columns, one after another.
    means: &'a mut [MeansColumn],
    first_columns: [usize; 3],
    coefficients: Coefficients,
    /// A hash of the coefficients since the start, by which a changed input shows.
    pub(crate) fingerprint: u32,
}

impl<'a> Bands<'a> {
    pub(crate) fn new(
        source: &'a mut dyn Source,
        frame: &'a Frame,
        means: &'a mut [MeansColumn],
    ) -> Self {
        let columns = |component| frame.grid(Band { component, means: false })[0];
        let first_columns = [0, columns(0), columns(0) + columns(1)];
        Self {
            source,
            frame,
            means,
            first_columns,
            coefficients: Coefficients::EMPTY,
            fingerprint: 0,
        }
    }

    pub(crate) fn rewind(&mut self) -> Result<(), Error> {
        self.fingerprint = 0;
        self.source.rewind()
    }

    pub(crate) fn read(&mut self, place: Place, wanted: &Wanted) -> Result<&Coefficients, Error> {
        let first_column = self.first_columns[place.band.component.min(2)];
        if place.band.means {
            self.transform_means(place, first_column);
        } else {
            self.source.read(place, wanted, &mut self.coefficients)?;
            let mean = self.coefficients.mean * self.frame.step(place.band, 0) as i32;
            self.fingerprint = mix(mix(self.fingerprint, mean as u32), self.coefficients.hash);
            if let Some(column) = self.means.get_mut(first_column + place.x) {
                column[place.y % 8] = (mean.clamp(-2047, 2047) as i16).to_ne_bytes();
            }
        }
        Ok(&self.coefficients)
    }

    /// Past the picture's edge, the last column and row are repeated.
    #[inline(never)]
    fn transform_means(&mut self, place: Place, first_column: usize) {
        let [columns, rows] = self.frame.grid(Band { means: false, ..place.band });
        let mut block = [[0; 8]; 8];
        for (y, row) in block.iter_mut().enumerate() {
            for (x, sample) in row.iter_mut().enumerate() {
                let (x, y) = ((8 * place.x + x).min(columns - 1), (8 * place.y + y).min(rows - 1));
                let column = self.means.get(first_column + x);
                *sample = column.map_or(0, |column| i16::from_ne_bytes(column[y % 8]).into());
            }
        }
        dct::forward(&mut block);
        self.coefficients.clear();
        let divisor = self.frame.step(place.band, 0) << dct::FRACTION_BITS;
        for (position, &value) in block.as_flattened().iter().enumerate() {
            self.coefficients.push(position as u8, quantize(value, divisor));
        }
    }
}

/// Divides, and rounds to the nearest whole number.
pub(crate) fn quantize(value: i32, divisor: u32) -> i16 {
    let magnitude = (value.unsigned_abs() + divisor / 2).checked_div(divisor).unwrap_or(0) as i16;
    if value < 0 { -magnitude } else { magnitude }
}
