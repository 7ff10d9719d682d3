//! The visual weight of each coefficient. The scan codes coefficient × weight, so a heavier one is sent sooner and finer.
//!
//! ```text
//! log₂ weight = octaves[colour][level] + diagonal[level], in the band HH − strength[level] × masking at the place
//! ```

use alloc::vec::Vec;

use ulp_wavelet97::Orientation;

use super::masking_map::{MaskingMap, Raster};

/// The levels that have numbers of their own. Coarser ones and the remainder take those of the last.
pub const LEVELS: usize = 5;

/// The numbers of the visual tuning. Levels are listed from the finest.
#[derive(Clone, Debug)]
pub struct VisualModel {
    /// log₂ of the weight where nothing masks, for each colour and level.
    pub octaves: [[f32; LEVELS]; 3],
    /// What the band HH adds to that.
    pub diagonal: [f32; LEVELS],
    /// The octaves that one unit of masking takes off, for brightness and for the other two colours.
    pub strength: [[f32; LEVELS]; 2],
    /// The gain on small details of brightness after the restorer.
    pub sharpening: [f32; LEVELS],
    /// The encoder's units of masking for each doubling of the local variance.
    pub variance_masking: f32,
    /// Its units of masking from black to white.
    pub brightness_masking: f32,
    /// log₂ of the variance that masks even in a flat part, where black to white is 1.
    pub noise_octaves: f32,
    /// The share of the coarser of its two scales.
    pub coarse_share: f32,
}

impl VisualModel {
    /// What `cargo train weighting` prints, then adjusted on the same crops with the restorer and the sharpening in place.
    pub const FITTED: Self = Self {
        octaves: [
            [-1.05, -0.2, 0.0, 0.12, 0.12],
            [-3.18, -2.34, -1.83, -1.72, -1.75],
            [-2.65, -1.9, -1.35, -0.7, -0.7],
        ],
        diagonal: [-0.4, -0.62, -0.3, 0.06, 0.14],
        strength: [[0.2, 0.24, 0.26, 0.16, 0.14], [0.02, 0.0, 0.02, 0.04, 0.0]],
        sharpening: [0.15, 0.15, 0.12, 0.07, 0.07],
        variance_masking: 1.5,
        brightness_masking: -0.7,
        noise_octaves: -9.87,
        coarse_share: 0.1,
    };
}

/// The weights of one level.
pub struct LevelWeights {
    masking: Raster,
    /// log₂ of the places along a side that share one value of `masking`.
    shift: usize,
    /// For each colour, the weight at each value of masking.
    by_masking: [[f32; 256]; 3],
    diagonal: f32,
    /// The level's [`VisualModel::sharpening`].
    pub sharpening: f32,
}

impl LevelWeights {
    /// The weights of each level after so many splits: the finest first, and the remainder last.
    pub fn all(model: &VisualModel, map: &MaskingMap, splits: usize) -> Vec<Self> {
        // log₂ of the pixels along a side that one value of `masking` covers.
        let (mut masking, mut value_bits) = (map.interpolate(), usize::from(map.block_bits) - 2);
        let level = |level: usize| {
            let place_bits = splits.min(level + 1);
            if place_bits > value_bits {
                (masking, value_bits) = (masking.halve(), place_bits);
            }
            let row = if level == splits { LEVELS - 1 } else { level.min(LEVELS - 1) };
            let by_masking = [0, 1, 2].map(|color| {
                let (octaves, strength) =
                    (model.octaves[color][row], model.strength[color.min(1)][row]);
                core::array::from_fn(|masking| exp2(octaves - strength * (masking as f32 / 16.0)))
            });
            let (shift, diagonal) = (value_bits - place_bits, exp2(model.diagonal[row]));
            Self {
                masking: masking.clone(),
                shift,
                by_masking,
                diagonal,
                sharpening: model.sharpening[row],
            }
        };
        (0..=splits).map(level).collect()
    }

    /// The masking at a place, in sixteenths.
    #[inline(always)]
    pub fn masking(&self, x: usize, y: usize) -> u8 {
        self.masking.values[(y >> self.shift) * self.masking.width + (x >> self.shift)]
    }

    /// The weight of brightness at a place, in the bands other than HH.
    #[inline(always)]
    pub fn of_brightness(&self, x: usize, y: usize) -> f32 {
        self.by_masking[0][usize::from(self.masking(x, y))]
    }

    /// The weight of a coefficient.
    #[inline(always)]
    pub fn at(&self, color: usize, orientation: Orientation, x: usize, y: usize) -> f32 {
        let weight = self.by_masking[color][usize::from(self.masking(x, y))];
        if orientation == Orientation::HighHigh { weight * self.diagonal } else { weight }
    }

    /// Calls `visit` with each run of one weight in row `y` of a band, and that weight.
    #[inline(always)]
    pub fn for_each_run(
        &self,
        (color, orientation): (usize, Orientation),
        y: usize,
        row: &mut [f32],
        mut visit: impl FnMut(&mut [f32], f32),
    ) {
        for (index, run) in row.chunks_mut(1 << self.shift).enumerate() {
            visit(run, self.at(color, orientation, index << self.shift, y));
        }
    }
}

/// The nearest `f32` to a power of 2. Probabilities depend on it, and `exp2f` may change with the version of `libm`.
fn exp2(power: f32) -> f32 {
    libm::exp2(power.into()) as f32
}
