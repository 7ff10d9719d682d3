//! A first estimate of the picture without its blocks' edges, after Nosratinia's shifted transforms.
//!
//! The edges are small coefficients in any other grid of blocks. So each of 16 grids drops its small coefficients,
//! and the results are averaged.

use super::{
    plane::Plane,
    synthesis::{forward_dct, inverse_dct},
};

/// Smooths a plane, dropping the coefficients below `threshold`.
pub(crate) fn smooth(plane: &Plane, threshold: f32) -> Plane {
    let (mut sums, mut weights) =
        (Plane::zeros(plane.width, plane.height), Plane::zeros(plane.width, plane.height));
    for grid in 0..16 {
        // Corners count from 8 pixels above and to the left of the plane.
        let shift = [grid % 8 + 1, (3 * grid + grid / 8 * 4 + 2) % 8 + 1];
        for top in (shift[1]..plane.height + 8).step_by(8) {
            for left in (shift[0]..plane.width + 8).step_by(8) {
                let mut block = [[0.0; 8]; 8];
                for (y, row) in (top..).zip(&mut block) {
                    let samples = plane.row(y.saturating_sub(8));
                    match left.checked_sub(8).and_then(|x| samples[x..].first_chunk()) {
                        Some(inside) => *row = *inside,
                        None => {
                            *row = core::array::from_fn(|x| {
                                samples[(left + x).saturating_sub(8).min(plane.width - 1)]
                            })
                        }
                    }
                }
                let weight = drop_small(&mut block, threshold);
                let columns = left.saturating_sub(8)..left.min(plane.width);
                for (y, row) in (top..plane.height + 8).zip(&block).filter(|&(y, _)| y >= 8) {
                    let start = (y - 8) * plane.width;
                    let places = start + columns.start..start + columns.end;
                    let totals =
                        sums.samples[places.clone()].iter_mut().zip(&mut weights.samples[places]);
                    for ((sum, total), sample) in totals.zip(&row[8usize.saturating_sub(left)..]) {
                        *sum += weight * sample;
                        *total += weight;
                    }
                }
            }
        }
    }
    sums.samples.iter_mut().zip(&weights.samples).for_each(|(sum, weight)| *sum /= weight);
    sums
}

/// Returns the block's weight in the average: the fewer coefficients it keeps, the better its grid fits.
fn drop_small(block: &mut [[f32; 8]; 8], threshold: f32) -> f32 {
    let (mut coefficients, mut kept) = (forward_dct(block), 1u32);
    for value in &mut coefficients.as_flattened_mut()[1..] {
        let keep = value.abs() >= threshold;
        *value = if keep { *value } else { 0.0 };
        kept += u32::from(keep);
    }
    *block = inverse_dct(&coefficients);
    1.0 / kept as f32
}
