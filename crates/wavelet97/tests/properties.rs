//! The transform on planes of generated sizes.

use proptest::prelude::*;
use ulp_wavelet97::Pyramid;

fn pyramid() -> impl Strategy<Value = Pyramid> {
    (1..70usize, 1..70usize, 0..8usize)
        .prop_map(|(width, height, levels)| Pyramid::new(width, height, levels))
}

fn noise(pyramid: Pyramid, seed: u64) -> Vec<f32> {
    let bytes = ulp_testkit::random_bytes(pyramid.width() * pyramid.height(), seed);
    bytes.into_iter().map(|byte| f32::from(byte) - 128.0).collect()
}

fn largest_difference(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).max_by(f32::total_cmp).unwrap()
}

proptest! {
    #![proptest_config(ulp_testkit::cases(300))]

    #[test]
    fn the_inverse_gives_the_samples_back(pyramid in pyramid(), seed: u64) {
        let samples = noise(pyramid, seed);
        let mut plane = samples.clone();
        pyramid.forward(&mut plane);
        pyramid.inverse(&mut plane);
        prop_assert!(largest_difference(&plane, &samples) < 0.01);
    }

    #[test]
    fn the_transform_of_a_sum_is_the_sum_of_the_transforms(pyramid in pyramid(), seeds: [u64; 2]) {
        let add = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a + b).collect::<Vec<_>>();
        let [mut a, mut b] = seeds.map(|seed| noise(pyramid, seed));
        let mut sum = add(&a, &b);
        for plane in [&mut a, &mut b, &mut sum] {
            pyramid.forward(plane);
        }
        prop_assert!(largest_difference(&sum, &add(&a, &b)) < 0.01);
    }
}
