//! For each level, the picture as the coarser levels give it. An edge there foretells sizes and signs.

use alloc::{vec, vec::Vec};

use fearless_simd::{f32x16, prelude::*};

use super::{
    layout::{Layout, Position},
    state::CodingState,
    synthesis::assemble,
};

pub struct LowBands {
    signals: Vec<Vec<f32>>,
    /// The step and pair of passes in which each was made.
    made: Vec<(f32, usize)>,
}

impl LowBands {
    pub fn new(layout: &Layout) -> Self {
        let levels = layout.levels.len();
        Self { signals: vec![Vec::new(); levels], made: vec![(0.0, 0); levels] }
    }

    /// Brings a level's low band up to date, once in two passes.
    #[inline(always)]
    pub fn refresh(&mut self, state: &CodingState<'_>, level: usize) {
        let now = (state.step, state.pass / 2);
        if self.made[level] != now {
            self.made[level] = now;
            self.make(state, level);
        }
    }

    #[cold]
    fn make(&mut self, state: &CodingState<'_>, level: usize) {
        if let Some(coarser) = state.layout.levels.get(level + 1) {
            self.refresh(state, level + 1);
            self.signals[level] = assemble(state, level + 1, &self.signals[level + 1]);
            coarser.pyramid.inverse(&mut self.signals[level]);
        }
    }

    /// The 4×4 samples around a coefficient, in steps, less the mean of the middle four.
    #[inline(always)]
    pub fn patch<S: Simd>(
        &self,
        simd: S,
        state: &CodingState<'_>,
        position: Position<'_>,
        color: usize,
    ) -> f32x16<S> {
        let Position { band, x, y } = position;
        let mut patch = [[0.0; 4]; 4];
        if let Some(coarser) = state.layout.levels.get(band.level + 1) {
            let (width, height) = (coarser.pyramid.width(), coarser.pyramid.height());
            let plane = &self.signals[band.level][color * width * height..];
            if (x > 0) & (y > 0) & (x + 2 < width) & (y + 2 < height) {
                for (down, out) in patch.iter_mut().enumerate() {
                    let start = (y + down - 1) * width + x - 1;
                    out.copy_from_slice(&plane[start..start + 4]);
                }
            } else {
                patch = patch_at_edge(plane, [width, height], x, y);
            }
        }
        let mean = ((patch[1][1] + patch[1][2]) + (patch[2][1] + patch[2][2])) / 4.0;
        let weights = state.layout.levels[band.level].weights.as_ref();
        let weight =
            weights.map_or(1.0, |weights| weights.at(color, band.subband.orientation, x, y));
        (f32x16::from_slice(simd, patch.as_flattened()) - mean) * (weight / state.step)
    }
}

/// As the middle of [`LowBands::patch`], with the samples at the edge repeated.
#[cold]
fn patch_at_edge(plane: &[f32], [width, height]: [usize; 2], x: usize, y: usize) -> [[f32; 4]; 4] {
    let near =
        |at: usize, len: usize| [0, 1, 2, 3].map(|i| (at + i).saturating_sub(1).min(len - 1));
    near(y, height).map(|y| near(x, width).map(|x| plane[y * width + x]))
}
