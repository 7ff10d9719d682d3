//! The laws of a field, and the slice kernels against single elements.

use proptest::{collection::vec, prelude::*};
use ulp_gf256::{Gf256, fft, mul_add};

fn element() -> impl Strategy<Value = Gf256> {
    any::<u8>().prop_map(Gf256)
}

proptest! {
    #![proptest_config(ulp_testkit::cases(1000))]

    #[test]
    fn sums_and_products_obey_the_laws_of_a_field(a in element(), b in element(), c in element()) {
        prop_assert_eq!((a + b, a * b), (b + a, b * a));
        prop_assert_eq!((a + b) + c, a + (b + c));
        prop_assert_eq!((a * b) * c, a * (b * c));
        prop_assert_eq!(a * (b + c), a * b + a * c);
        prop_assert_eq!((a + Gf256::ZERO, a * Gf256::ONE, a + -a), (a, a, Gf256::ZERO));
        prop_assert_eq!(a.inverse().map(|inverse| a * inverse), (a != Gf256::ZERO).then_some(Gf256::ONE));
    }

    #[test]
    fn exponents_add_when_powers_multiply(a in element(), m in 0..2000usize, n in 0..2000usize) {
        prop_assert_eq!(a.pow(m) * a.pow(n), a.pow(m + n));
    }

    #[test]
    fn a_slice_of_any_length_is_multiplied_element_by_element(
        pairs in vec(any::<(u8, u8)>(), 0..300),
        factor in element(),
    ) {
        let (mut sum, term): (Vec<u8>, Vec<u8>) = pairs.iter().copied().unzip();
        mul_add(&mut sum, &term, factor);
        let expected: Vec<u8> = pairs.iter().map(|&(a, b)| (Gf256(a) + factor * Gf256(b)).0).collect();
        prop_assert_eq!(sum, expected);
    }

    #[test]
    fn the_inverse_transform_undoes_the_forward_one(levels in 0..=8u32, width in 1..80usize, point: u8, seed: u64) {
        let first = (usize::from(point) >> levels << levels) as u8;
        let coefficients = ulp_testkit::random_bytes(width << levels, seed);
        let mut rows = coefficients.clone();
        fft::forward(&mut rows, width, first);
        fft::inverse(&mut rows, width, first);
        prop_assert_eq!(rows, coefficients);
    }
}
