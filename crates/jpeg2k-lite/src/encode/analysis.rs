//! The transforms, the choice of quantiser, and the coding of every block.

use alloc::{vec, vec::Vec};

use ulp_raster::{Picture, Shape};

use super::{EncodeOptions, coded::CodedTile};
use crate::{
    Result, Wavelet,
    block::BlockEncoder,
    codestream::{Coding, Component, Progression, Quantization, Size},
    color,
    rect::{Orientation, Plane},
    tile::Tile,
};

/// What a coefficient over the threshold costs in bits, apart from its refinement: its place and its sign.
const BITS_TO_FIND: f64 = 5.0;
const BINS_PER_OCTAVE: u32 = 16;
/// A magnitude's bin is its exponent and the first bits of its mantissa.
const BIN_SHIFT: u32 = 23 - BINS_PER_OCTAVE.ilog2();

struct Subband {
    coefficients: Plane,
    /// The squared error in pixels that a unit error in it causes.
    energy_gain: f64,
}

/// A picture as subbands, in the order of a [`Tile`]'s.
pub(super) struct Analysis<'a> {
    options: &'a EncodeOptions<'a>,
    shape: Shape,
    wavelet: Wavelet,
    levels: u8,
    subbands: Vec<Subband>,
}

/// The level and orientation of each subband of a component.
fn bands(levels: u8) -> impl Iterator<Item = (u8, Orientation)> {
    let details = (1..=levels)
        .rev()
        .flat_map(|level| Orientation::DETAILS.map(|orientation| (level, orientation)));
    [(levels, Orientation::LowLow)].into_iter().chain(details)
}

impl<'a> Analysis<'a> {
    pub(super) fn new(picture: &Picture, wavelet: Wavelet, options: &'a EncodeOptions<'a>) -> Self {
        let shape = picture.shape();
        let levels = options.levels_for(shape);
        let gains = bands(levels).map(|(level, orientation)| {
            let [across, down] = orientation.high_pass();
            wavelet.energy_gain(shape.width(), level, across)
                * wavelet.energy_gain(shape.height(), level, down)
        });
        let gains: Vec<f64> = gains.collect();
        let mut subbands = Vec::new();
        for (component, plane) in color::components(picture, wavelet).into_iter().enumerate() {
            let color_gain = color::energy_gain(shape, wavelet, component);
            let planes = wavelet.analyse(plane, levels).into_iter().zip(&gains);
            subbands.extend(planes.map(|(coefficients, gain)| Subband {
                coefficients,
                energy_gain: gain * color_gain,
            }));
        }
        Self { options, shape, wavelet, levels, subbands }
    }

    /// What the signs and significant bits of integer coefficients take. Coding them exactly seldom takes less.
    pub(super) fn significant_bytes(&self) -> usize {
        // The exponent of 1 is 127, and it has a bit and a sign. That of 0 is 0.
        let bits = |value: &f32| u64::from((value.abs().to_bits() >> 23).saturating_sub(125));
        let bands =
            self.subbands.iter().map(|band| band.coefficients.values.iter().map(bits).sum::<u64>());
        (bands.sum::<u64>() / 8) as usize
    }

    /// About the magnitude, in units of a sample, down to which `bytes` bytes can code the coefficients.
    pub(super) fn threshold_for(&self, bytes: usize) -> f64 {
        let mut counts = vec![0u32; 1 << (31 - BIN_SHIFT)];
        let color_gain = color::energy_gain(self.shape, self.wavelet, 0);
        for band in &self.subbands {
            let scale = libm::sqrt(band.energy_gain / color_gain) as f32;
            let magnitudes = band.coefficients.values.iter().map(|value| (value * scale).abs());
            magnitudes
                .for_each(|magnitude| counts[(magnitude.to_bits() >> BIN_SHIFT) as usize] += 1);
        }
        let (mut significant, mut refinement_bits) = (0.0, 0.0);
        let last_bin = counts.iter().rposition(|&count| {
            refinement_bits += significant / f64::from(BINS_PER_OCTAVE);
            significant += f64::from(count);
            significant * BITS_TO_FIND + refinement_bits > 8.0 * bytes as f64
        });
        f32::from_bits((last_bin.unwrap_or(0) as u32) << BIN_SHIFT).into()
    }

    /// Codes every pass of every block. An irreversible `step` is in units of a sample.
    pub(super) fn code_blocks(&self, step: f64) -> Result<CodedTile<'a>> {
        let mut quantization = self.quantization(step);
        let tile = self.tile(&quantization)?;
        let mut encoder = BlockEncoder::default();
        let mut excess_planes = 0;
        let blocks = (0..tile.blocks).map(|number| {
            let block = tile.block(number);
            let subband = &self.subbands[block.band_index];
            let code = encoder.encode(block, &subband.coefficients, subband.energy_gain);
            excess_planes = excess_planes.max(code.planes.saturating_sub(block.band.planes));
            code
        });
        let blocks = blocks.collect();
        quantization.guard_bits += excess_planes;
        let energy = self
            .subbands
            .iter()
            .map(|band| band.energy_gain * energy(&band.coefficients.values))
            .sum();
        Ok(CodedTile {
            options: self.options,
            shape: self.shape,
            tile: self.tile(&quantization)?,
            blocks,
            energy,
        })
    }

    fn quantization(&self, step: f64) -> Quantization {
        let depth = self.shape.bit_depth();
        if self.wavelet == Wavelet::Reversible {
            let exponents =
                bands(self.levels).map(|(_, orientation)| depth + orientation.gain_bits());
            let steps = exponents.map(|exponent| u16::from(exponent) << 11).collect();
            return Quantization { guard_bits: 1, is_derived: false, steps };
        }
        // The 9/7 wavelet's gains so nearly double with each level that one step serves all subbands.
        let relative = step / f64::from(1u32 << (depth + self.levels));
        // Keep ε at 0 or more in the finest subbands.
        let (fraction, exponent) = libm::frexp(relative.min(1.0 / f64::from(1u32 << self.levels)));
        let step = ((1 - exponent) as u16) << 11 | ((2.0 * fraction - 1.0) * 2048.0) as u16;
        Quantization { guard_bits: 1, is_derived: true, steps: vec![step] }
    }

    fn tile(&self, quantization: &Quantization) -> Result<Tile> {
        let component = Component {
            levels: self.levels,
            block_exponents: self.options.block_exponents(),
            style: self.options.style(),
            wavelet: self.wavelet,
            precinct_exponents: Component::whole_precincts(self.levels),
            quantization: quantization.clone(),
        };
        let coding = Coding {
            progression: Progression::Lrcp,
            layers: self.options.layers,
            transforms_color: self.shape.planes() == 3,
            numbers_packets: false,
            ends_headers: false,
            components: vec![component; self.shape.planes()],
        };
        Tile::new(Size::untiled(self.shape).image, self.shape.bit_depth(), coding)
    }
}

/// The sum of squares, in eight running sums so that they need not wait for each other.
fn energy(values: &[f32]) -> f64 {
    let mut sums = [0.0; 8];
    for chunk in values.chunks(8) {
        sums.iter_mut()
            .zip(chunk)
            .for_each(|(sum, &value)| *sum += f64::from(value) * f64::from(value));
    }
    sums.iter().sum()
}
