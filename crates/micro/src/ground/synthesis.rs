//! From coefficients to planes, and back to keep the planes true to the codestream.

use alloc::vec::Vec;

use super::{knowledge::Knowledge, plane::Plane};
use crate::codec::{frame::Band, positions};

type Square = [[f32; 8]; 8];

/// The basis of the DCT: for each frequency, its value at each pixel.
const BASIS: Square = {
    /// cos(nπ/16) / 2.
    const COSINES: [f32; 9] = [
        0.5,
        0.490_392_65,
        0.461_939_75,
        0.415_734_8,
        0.353_553_38,
        0.277_785_12,
        0.191_341_71,
        0.097_545_16,
        0.0,
    ];
    let (mut basis, mut index) = ([[COSINES[4]; 8]; 8], 8);
    while index < 64 {
        let angle = index / 8 * (2 * (index % 8) + 1) % 32;
        let angle = if angle > 16 { 32 - angle } else { angle };
        basis[index / 8][index % 8] = if angle > 8 { -COSINES[16 - angle] } else { COSINES[angle] };
        index += 1;
    }
    basis
};

const TRANSPOSED_BASIS: Square = {
    let (mut transposed, mut index) = (BASIS, 0);
    while index < 64 {
        transposed[index / 8][index % 8] = BASIS[index % 8][index / 8];
        index += 1;
    }
    transposed
};

#[inline(always)]
fn product(left: &Square, right: &Square) -> Square {
    let mut product = [[0.0; 8]; 8];
    for row in 0..8 {
        for term in 0..8 {
            for column in 0..8 {
                product[row][column] += left[row][term] * right[term][column];
            }
        }
    }
    product
}

pub(super) fn inverse_dct(coefficients: &Square) -> Square {
    product(&TRANSPOSED_BASIS, &product(coefficients, &BASIS))
}

pub(super) fn forward_dct(pixels: &Square) -> Square {
    product(&BASIS, &product(pixels, &TRANSPOSED_BASIS))
}

/// A band's samples. A band of pixels takes each block's first coefficient from `means`.
fn band_samples(knowledge: &Knowledge, band: Band, means: Option<&Plane>) -> Plane {
    let [columns, rows] = knowledge.frame.grid(band);
    let mut plane = Plane::zeros(8 * columns, 8 * rows);
    for (index, known) in knowledge.blocks(band).iter().enumerate() {
        let (x, y) = (index % columns, index / columns);
        let mut coefficients = [[0.0; 8]; 8];
        coefficients[0][0] = means.map_or(0.0, |means| means.at(x, y));
        for position in positions(known.block.nonzero) {
            coefficients[position / 8][position % 8] =
                knowledge.estimate(band, known, position).likely;
        }
        plane.set_block(x, y, &inverse_dct(&coefficients));
    }
    plane
}

/// Each component at the picture's full resolution, in whole blocks.
pub(crate) fn planes(knowledge: &Knowledge) -> Vec<Plane> {
    let plane = |component| {
        let means = band_samples(knowledge, Band { component, means: true }, None);
        let plane = band_samples(knowledge, Band { component, means: false }, Some(&means));
        let halved = knowledge.frame.halved(component);
        (0..2).filter(|&axis| halved[axis]).fold(plane, |plane, axis| plane.doubled(axis))
    };
    (0..knowledge.frame.component_count()).map(plane).collect()
}

/// Moves each coefficient of the components at full resolution back into the interval that it is known to lie in.
pub(crate) fn constrain(knowledge: &Knowledge, planes: &mut [Plane]) {
    for (component, plane) in planes.iter_mut().enumerate() {
        if knowledge.frame.halved(component) != [false; 2] {
            continue;
        }
        let band = Band { component, means: false };
        let columns = knowledge.frame.grid(band)[0];
        for (index, known) in knowledge.blocks(band).iter().enumerate() {
            let (x, y) = (index % columns, index / columns);
            let mut coefficients = forward_dct(&plane.block(x, y));
            for (position, value) in coefficients.as_flattened_mut().iter_mut().enumerate().skip(1)
            {
                let estimate = knowledge.estimate(band, known, position);
                *value = value.clamp(estimate.least, estimate.most);
            }
            plane.set_block(x, y, &inverse_dct(&coefficients));
        }
    }
}
