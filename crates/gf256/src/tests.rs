//! Elements against long multiplication, and every kind of lanes against elements.

extern crate std;

use std::vec::Vec;

use fearless_simd::Level;
use ulp_testkit::{random_bytes, vector_levels};

use crate::{
    Gf256, dispatch,
    fft::{self, Transform},
    lanes::{Kernel, Scalar},
    matrix::MatrixProduct,
    slices::{MulAdd, Scale},
};

/// Both sides of each vector size, and of the matrix product's tiles.
const WIDTHS: [usize; 15] = [1, 2, 15, 16, 17, 33, 63, 64, 65, 127, 128, 129, 244, 321, 4099];

/// The scalar code, then every vector level of this CPU.
fn paths() -> impl Iterator<Item = Option<Level>> {
    [None].into_iter().chain(vector_levels().into_iter().map(Some))
}

fn run(path: Option<Level>, kernel: impl Kernel) {
    match path {
        Some(level) => dispatch::run(level, kernel),
        None => kernel.run(Scalar),
    }
}

fn elements() -> impl Iterator<Item = Gf256> {
    (0..=255).map(Gf256)
}

/// The rows of `matrix × inputs`, back to back, one element at a time.
fn naive_product(matrix: &[Gf256], inputs: &[&[u8]]) -> Vec<u8> {
    let cell = |factors: &[Gf256], at: usize| {
        factors.iter().zip(inputs).map(|(&factor, row)| factor * Gf256(row[at])).sum::<Gf256>().0
    };
    let rows = matrix.chunks(inputs.len());
    rows.flat_map(|factors| (0..inputs[0].len()).map(move |at| cell(factors, at))).collect()
}

#[test]
fn products_match_long_multiplication() {
    for (a, b) in elements().flat_map(|a| elements().map(move |b| (a, b))) {
        let bits = (0..8).filter(|bit| b.0 >> bit & 1 == 1);
        let long = bits.fold(0, |sum, bit| sum ^ u16::from(a.0) << bit);
        let reduce = |rest: u16, bit: u32| rest ^ ((rest >> (8 + bit) & 1) * (0x11D << bit));
        assert_eq!(u16::from((a * b).0), (0..7).rev().fold(long, reduce));
        assert_eq!(a + b - b, a);
        assert!(b == Gf256::ZERO || a * b / b == a);
    }
}

#[test]
fn powers_logarithms_and_inverses_agree_with_products() {
    assert_eq!((Gf256::ZERO.log(), Gf256::ZERO.inverse()), (None, None));
    assert_eq!([8, 25, 254, 255].map(|exponent| Gf256::exp(exponent).0), [0x1D, 3, 0x8E, 1]);
    for a in elements() {
        for exponent in [0, 1, 2, 254, 255, 256, 700] {
            assert_eq!(a.pow(exponent), std::iter::repeat_n(a, exponent).product());
        }
    }
    for a in elements().skip(1) {
        assert_eq!(a * a.inverse().unwrap(), Gf256::ONE);
        assert_eq!(Gf256::GENERATOR.pow(a.log().unwrap().into()), a);
        assert_eq!(a.pow(usize::MAX), Gf256::ONE);
    }
}

#[test]
fn slice_kernels_match_elements() {
    for width in WIDTHS {
        let (start, term) = (random_bytes(width, 1), random_bytes(width, 2));
        for (path, factor) in paths().flat_map(|path| elements().map(move |factor| (path, factor)))
        {
            let mut bytes = start.clone();
            run(path, Scale { bytes: &mut bytes, factor });
            assert_eq!(bytes, naive_product(&[factor], &[&start]), "{path:?}");

            let mut sum = start.clone();
            run(path, MulAdd { sum: &mut sum, term: &term, factor });
            assert_eq!(sum, naive_product(&[Gf256::ONE, factor], &[&start, &term]), "{path:?}");
        }
    }
}

#[test]
fn matrix_products_match_elements() {
    for (width, rows, count) in WIDTHS.iter().flat_map(|&w| [(w, 1, 1), (w, 4, 10), (w, 11, 37)]) {
        let matrix: Vec<_> = random_bytes(rows * count, 3).into_iter().map(Gf256).collect();
        let bytes = random_bytes(count * width, 4);
        let inputs: Vec<_> = bytes.chunks(width).collect();
        let expected = naive_product(&matrix, &inputs);
        for path in paths() {
            let mut product = random_bytes(rows * width, 5);
            let mut outputs: Vec<_> = product.chunks_mut(width).collect();
            run(path, MatrixProduct { outputs: &mut outputs, inputs: &inputs, matrix: &matrix });
            assert_eq!(product, expected, "{path:?}");
        }
    }
}

#[test]
fn vanishing_polynomials_match_their_definition() {
    for i in 0..8 {
        let unscaled = |x| elements().take(1 << i).map(|root| x - root).product::<Gf256>();
        for x in elements() {
            assert_eq!(fft::vanishing(i, x), unscaled(x) / unscaled(Gf256(1 << i)));
        }
    }
}

#[test]
fn transforms_match_evaluation_term_by_term() {
    let basis = |k: usize, x| -> Gf256 {
        (0..8).filter(|i| k >> i & 1 == 1).map(|i| fft::vanishing(i, x)).product()
    };
    for (width, count) in WIDTHS.iter().flat_map(|&w| (0..=8).map(move |levels| (w, 1 << levels))) {
        let first = (width * 37 % 256 / count * count) as u8;
        let points = elements().skip(first.into()).take(count);
        let matrix: Vec<_> = points.flat_map(|x| (0..count).map(move |k| basis(k, x))).collect();
        let coefficients = random_bytes(count * width, 6);
        let values = naive_product(&matrix, &coefficients.chunks(width).collect::<Vec<_>>());
        for path in paths() {
            let mut rows = coefficients.clone();
            run(path, Transform::<false>::new(&mut rows, width, first));
            assert_eq!(rows, values, "{path:?}");
            run(path, Transform::<true>::new(&mut rows, width, first));
            assert_eq!(rows, coefficients, "{path:?}");
        }
    }
}

#[test]
fn empty_sums_are_zero_and_empty_slices_are_allowed() {
    let mut output = [7; 70];
    crate::mul_matrix(&mut [&mut output], &[], &[]);
    assert_eq!(output, [0; 70]);
    crate::mul_matrix(&mut [], &[&output], &[]);
    crate::add(&mut [], &[]);
    fft::forward(&mut [], 0, 0);
}

#[test]
#[should_panic = "must have one length"]
fn a_longer_term_is_not_cut_short() {
    crate::add(&mut [0; 3], &[0; 4]);
}

#[test]
#[should_panic = "must divide the first point"]
fn a_transform_cannot_start_anywhere() {
    fft::forward(&mut [0; 4], 1, 2);
}
