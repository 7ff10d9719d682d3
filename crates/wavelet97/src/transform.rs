//! The transform of whole planes, in place.
//!
//! Each level is one sweep down the plane. Every lifting step works one row behind the step before it, so the few rows
//! in use stay in the cache:
//!
//! ```text
//! row y − 4    finished: filter along the row, and store it as a high-pass row
//! row y − 3    step δ, after which it is finished too, as a low-pass row
//! row y − 2    step γ
//! row y − 1    step β
//! row y        step α          y is odd, and moves down two rows at a time
//! ```

use alloc::vec;

use fearless_simd::{Level, dispatch};

use crate::{
    Pyramid,
    lifting::{Area, STEPS, analyse_row, scale_halves, synthesise_row},
};

impl Pyramid {
    /// Replaces samples by coefficients. `planes` holds any number of planes, one after another.
    ///
    /// # Panics
    /// `planes` is not a whole number of planes.
    pub fn forward(&self, planes: &mut [f32]) {
        self.run::<true>(vector_level(), planes);
    }

    /// Replaces coefficients by samples. `planes` holds any number of planes, one after another.
    ///
    /// # Panics
    /// `planes` is not a whole number of planes.
    pub fn inverse(&self, planes: &mut [f32]) {
        self.run::<false>(vector_level(), planes);
    }

    fn run<const FORWARD: bool>(&self, vectors: Level, planes: &mut [f32]) {
        let (stride, rows) = (self.width(), self.height());
        assert!(planes.len().is_multiple_of(stride * rows), "the planes are not {stride}×{rows}");
        let mut scratch = vec![0.0; stride * (1 + rows.div_ceil(2))];
        for plane in planes.chunks_exact_mut(stride * rows) {
            for done in 0..self.levels() {
                let level = if FORWARD { done + 1 } else { self.levels() - done };
                let [width, height] = self.remainder(level - 1);
                let (area, gains) = (Area { plane, stride, width, height }, self.gains(level));
                if FORWARD {
                    dispatch!(vectors, _ => analyse(area, gains, &mut scratch));
                } else {
                    dispatch!(vectors, _ => synthesise(area, gains, &mut scratch));
                }
            }
        }
    }
}

pub(crate) fn vector_level() -> Level {
    Level::try_detect().unwrap_or(Level::baseline())
}

#[inline(always)]
fn analyse(mut area: Area<'_>, gains: [[f32; 2]; 2], scratch: &mut [f32]) {
    let (width, height) = (area.width, area.height);
    // High-pass rows are held in `waiting`, because their final places still hold samples that the sweep needs.
    let (halves, waiting) = scratch.split_at_mut(width);
    for odd in (1..height + 4).step_by(2) {
        for (lag, weight) in STEPS.into_iter().enumerate() {
            area.lift_row(odd, lag, weight);
        }
        if let Some(y) = area.trailing_row(odd, 4) {
            analyse_row(area.row(y), halves);
            scale_halves(halves, &mut waiting[y / 2 * width..], gains[1]);
        }
        if let Some(y) = area.trailing_row(odd, 3) {
            analyse_row(area.row(y), halves);
            scale_halves(halves, area.row(y / 2), gains[0]);
        }
    }
    for (y, row) in (height.div_ceil(2)..height).zip(waiting.chunks_exact(width)) {
        area.row(y).copy_from_slice(row);
    }
}

#[inline(always)]
pub(crate) fn synthesise(mut area: Area<'_>, gains: [[f32; 2]; 2], scratch: &mut [f32]) {
    let (width, height) = (area.width, area.height);
    let low_rows = height.div_ceil(2);
    let gains = gains.map(|halves| halves.map(f32::recip));
    // Low-pass rows are moved to `waiting`, because the sweep overwrites their places before it has read them all.
    let (halves, waiting) = scratch.split_at_mut(width);
    for (y, row) in waiting.chunks_exact_mut(width).take(low_rows).enumerate() {
        scale_halves(area.row(y), row, gains[0]);
    }
    for even in (0..height + 3).step_by(2) {
        if even < height {
            synthesise_row(&mut waiting[even / 2 * width..][..width], area.row(even));
        }
        if even + 1 < height {
            scale_halves(area.row(low_rows + even / 2), halves, gains[1]);
            synthesise_row(halves, area.row(even + 1));
        }
        for (lag, weight) in STEPS.into_iter().rev().enumerate() {
            area.lift_row(even, lag, -weight);
        }
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use super::*;
    use crate::Orientation;

    fn noise(len: usize) -> Vec<f32> {
        ulp_testkit::random_bytes(len, 1).into_iter().map(|byte| f32::from(byte) - 128.0).collect()
    }

    /// The analysis filters of Antonini et al., from the centre tap outward.
    const TAPS: [[f32; 5]; 2] = [
        [0.852_699, 0.377_402, -0.110_624, -0.023_849, 0.037_828],
        [0.788_486, -0.418_092, -0.040_689, 0.064_539, 0.0],
    ];
    /// The norms of their synthesis filters.
    const NORMS: [f32; 2] = [0.991_440, 1.020_018];

    fn convolve(line: &[f32]) -> Vec<f32> {
        let last = line.len() as isize - 1;
        if last == 0 {
            return line.to_vec();
        }
        let mirrored = |at: isize| line[(last - (at.rem_euclid(2 * last) - last).abs()) as usize];
        let filter = |at: isize| {
            let taps = TAPS[at as usize % 2];
            let sum: f32 = (-4..=4isize).map(|k| taps[k.unsigned_abs()] * mirrored(at + k)).sum();
            sum * NORMS[at as usize % 2]
        };
        (0..=last).step_by(2).chain((1..=last).step_by(2)).map(filter).collect()
    }

    #[test]
    fn one_level_equals_convolution_with_the_published_filters() {
        for (width, height) in (1..12).flat_map(|w| (1..12).map(move |h| (w, h))).chain([(99, 70)])
        {
            let mut plane = noise(width * height);
            let rows: Vec<f32> = plane.chunks(width).flat_map(convolve).collect();
            Pyramid::new(width, height, 1).forward(&mut plane);
            for x in 0..width {
                let column: Vec<f32> = rows[x..].iter().step_by(width).copied().collect();
                for (y, expected) in convolve(&column).into_iter().enumerate() {
                    let found = plane[y * width + x];
                    assert!(
                        (found - expected).abs() < 0.01,
                        "{width}×{height}: {found} {expected}"
                    );
                }
            }
        }
    }

    #[test]
    fn every_size_comes_back_and_its_subbands_tile_it() {
        for (width, height) in (1..20).flat_map(|w| (1..20).map(move |h| (w, h))).chain([(300, 2)])
        {
            let (pyramid, samples) = (Pyramid::new(width, height, 9), noise(2 * width * height));
            let mut planes = samples.clone();
            pyramid.forward(&mut planes);
            pyramid.inverse(&mut planes);
            assert!(planes.iter().zip(&samples).all(|(a, b)| (a - b).abs() < 0.01));
            let mut covered: Vec<usize> =
                pyramid.subbands().flat_map(|b| b.rows()).flatten().collect();
            covered.sort_unstable();
            assert!(covered.into_iter().eq(0..width * height));
        }
    }

    #[test]
    fn a_unit_coefficient_has_unit_energy() {
        let line = Pyramid::new(1 << 17, 1, Pyramid::MAX_LEVELS);
        for pyramid in [line, Pyramid::new(256, 256, 4)] {
            for band in pyramid.subbands().filter(|band| band.height > 0) {
                let mut plane = vec![0.0; pyramid.width() * pyramid.height()];
                plane[band.index(band.width / 2, band.height / 2)] = 1.0;
                pyramid.inverse(&mut plane);
                let energy: f32 = plane.iter().map(|sample| sample * sample).sum();
                assert!((energy - 1.0).abs() < 1e-3, "{band:?}: {energy}");
            }
        }
        assert_eq!(line.subband(1, Orientation::LowHigh).height, 0);
    }

    #[test]
    fn every_vector_level_gives_the_same_bits() {
        let pyramid = Pyramid::new(203, 77, 5);
        let results = ulp_testkit::vector_levels().into_iter().map(|level| {
            let mut plane = noise(203 * 77);
            pyramid.run::<true>(level, &mut plane);
            let coefficients = plane.clone();
            pyramid.run::<false>(level, &mut plane);
            (coefficients, plane)
        });
        assert!(results.collect::<Vec<_>>().windows(2).all(|pair| pair[0] == pair[1]));
    }
}
