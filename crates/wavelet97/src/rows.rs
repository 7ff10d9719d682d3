//! The inverse transform a row at a time. Only the coarser levels, a quarter of a plane, are ever held whole.

use alloc::{vec, vec::Vec};

use fearless_simd::{Level, dispatch};

use crate::{
    Pyramid,
    lifting::{Area, STEPS, lift, scale_halves, synthesise_row},
    transform::{synthesise, vector_level},
};

/// The rows that the four steps have in use at once.
const RING: usize = 6;

impl Pyramid {
    /// As [`inverse`](Self::inverse), bit for bit, for coefficients that are mostly 0 and need not lie in memory.
    ///
    /// - `fill(index, zeros)` is given a slice of zeros. It writes the coefficients from `index` on into it, and returns
    ///   whether it wrote any. Indices count on through all `planes`. It is called once for each half of each row, and
    ///   the left half has `width.div_ceil(2)` coefficients.
    /// - `take(y, samples)` is called for each `y` in turn. It gets row `y` of every plane, one after another.
    /// - `scratch` is working memory, which later calls can use again.
    pub fn inverse_by_rows(
        &self,
        planes: usize,
        scratch: &mut Vec<f32>,
        mut fill: impl FnMut(usize, &mut [f32]) -> bool,
        take: impl FnMut(usize, &[f32]),
    ) {
        let vectors = vector_level();
        let ([columns, rows], width) = (self.remainder(1), self.width());
        // Phase 1: rebuild the top left quarter of each plane, which holds all levels but the finest.
        scratch.resize(planes * columns * rows, 0.0);
        for (plane, smooth) in scratch.chunks_exact_mut(columns * rows).enumerate() {
            for (y, row) in smooth.chunks_exact_mut(columns).enumerate() {
                row.fill(0.0);
                fill((plane * self.height() + y) * width, row);
            }
        }
        self.undo_coarser_levels(vectors, scratch);
        // Phase 2: undo the finest level, and hand each row over as soon as it is finished.
        if self.levels() == 0 {
            self.copy_rows(scratch, fill, take);
        } else if planes > 0 {
            dispatch!(vectors, _ => self.undo_finest_level(scratch, fill, take));
        }
    }

    fn undo_coarser_levels(&self, vectors: Level, smooth: &mut [f32]) {
        let [stride, rows] = self.remainder(1);
        let mut scratch = vec![0.0; stride * (1 + rows.div_ceil(2))];
        for plane in smooth.chunks_exact_mut(stride * rows) {
            for level in (2..=self.levels()).rev() {
                let [width, height] = self.remainder(level - 1);
                let area = Area { plane, stride, width, height };
                dispatch!(vectors, _ => synthesise(area, self.gains(level), &mut scratch));
            }
        }
    }

    /// Gathers row `y` of a plane's coefficients, and says whether any may differ from 0.
    #[inline(always)]
    fn gather(
        &self,
        smooth: &[f32],
        fill: &mut impl FnMut(usize, &mut [f32]) -> bool,
        [plane, y]: [usize; 2],
        row: &mut [f32],
    ) -> bool {
        let ([columns, rows], start) =
            (self.remainder(1), (plane * self.height() + y) * self.width());
        let (left, right) = row.split_at_mut(columns);
        right.fill(0.0);
        let any = fill(start + columns, right);
        if y < rows {
            left.copy_from_slice(&smooth[(plane * rows + y) * columns..][..columns]);
            return true;
        }
        left.fill(0.0);
        fill(start, left) | any
    }

    fn copy_rows(
        &self,
        smooth: &[f32],
        mut fill: impl FnMut(usize, &mut [f32]) -> bool,
        mut take: impl FnMut(usize, &[f32]),
    ) {
        let mut rows = vec![0.0; self.planes_in(smooth) * self.width()];
        for y in 0..self.height() {
            for (plane, row) in rows.chunks_exact_mut(self.width()).enumerate() {
                self.gather(smooth, &mut fill, [plane, y], row);
            }
            take(y, &rows);
        }
    }

    fn planes_in(&self, smooth: &[f32]) -> usize {
        smooth.len() / self.remainder(1).iter().product::<usize>()
    }

    #[inline(always)]
    fn undo_finest_level(
        &self,
        smooth: &[f32],
        mut fill: impl FnMut(usize, &mut [f32]) -> bool,
        mut take: impl FnMut(usize, &[f32]),
    ) {
        let (width, height) = (self.width(), self.height());
        let gains = self.gains(1).map(|halves| halves.map(f32::recip));
        let mut ring = vec![vec![0.0; self.planes_in(smooth) * width]; RING.min(height)];
        let mut halves = vec![0.0; width];
        let trailing_row = |y: usize, lag: usize| y.checked_sub(lag).filter(|&y| y < height);
        for even in (0..height + 3).step_by(2) {
            // Read the next low-pass row and the next high-pass row, and undo the filter along each.
            for y in even..height.min(even + 2) {
                let source = y / 2 + y % 2 * height.div_ceil(2);
                for (plane, row) in ring[y % RING].chunks_exact_mut(width).enumerate() {
                    if self.gather(smooth, &mut fill, [plane, source], row) {
                        scale_halves(row, &mut halves, gains[y % 2]);
                        synthesise_row(&mut halves, row);
                    }
                }
            }
            // Undo the four lifting steps between rows, each a row behind the last.
            for (lag, weight) in STEPS.into_iter().rev().enumerate() {
                let Some(y) = trailing_row(even, lag).filter(|_| height > 1) else { continue };
                let (above, below) = (y.abs_diff(1), if y + 1 < height { y + 1 } else { y - 1 });
                let mut row = core::mem::take(&mut ring[y % RING]);
                lift(&mut row, &ring[above % RING], &ring[below % RING], -weight);
                ring[y % RING] = row;
            }
            // No later step changes these two rows.
            for y in [3, 2].into_iter().filter_map(|lag| trailing_row(even, lag)) {
                take(y, &ring[y % RING]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_equal_the_whole_inverse() {
        let sizes = (1..15).flat_map(|w| (1..15).map(move |h| (w, h))).chain([(131, 70)]);
        for ((width, height), levels) in
            sizes.flat_map(|size| [0, 1, 4].map(|levels| (size, levels)))
        {
            let bytes = ulp_testkit::random_bytes(3 * width * height, 1);
            let sparse =
                bytes.into_iter().map(|byte| if byte < 40 { f32::from(byte) - 9.3 } else { 0.0 });
            let (coefficients, pyramid): (Vec<f32>, _) =
                (sparse.collect(), Pyramid::new(width, height, levels));
            let mut expected = coefficients.clone();
            pyramid.inverse(&mut expected);

            let fill = |index: usize, out: &mut [f32]| {
                out.copy_from_slice(&coefficients[index..][..out.len()]);
                out.iter().any(|&value| value != 0.0)
            };
            let mut next = 0;
            pyramid.inverse_by_rows(3, &mut vec![7.0; 50], fill, |y, samples| {
                let rows = expected.chunks(width).skip(next).step_by(height);
                assert!(
                    y == next && rows.flatten().eq(samples),
                    "{width}×{height}, {levels}: row {y}"
                );
                next += 1;
            });
            assert_eq!(next, height);
        }
    }
}
