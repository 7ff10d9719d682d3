//! Fits the numbers of the visual tuning by Spall's simultaneous perturbation.
//!
//! Each step moves all numbers a little, each up or down at random, and then the other way. It codes one crop to one
//! rate with both models, and goes towards the better.

use anyhow::Result;
use rand::{Rng, RngExt};
use ulp_context_mix::coder::{
    Tuning,
    synthesis::Renderer,
    weighting::{LEVELS, VisualModel},
};
use ulp_raster::{Picture, squared_error};

use crate::{
    dissimilarity::Original,
    optimiser::schedule,
    rate::{analyse, code_to_rate},
    training_set::TrainingSet,
};

/// The plain squared error counts this much beside the visible error, so that what the measure overlooks, such as the
/// fine detail of colour, is not given up.
const SQUARED_ERROR_SHARE: f64 = 0.1;
const STEPS_PER_CROP: usize = 2;
const STEPS_PER_REPORT: usize = 500;
/// The fitted weights are those at this many octaves of variance, where they hardly depend on the strengths.
const TYPICAL_MASKING: f32 = 1.5;

/// A first guess, with the weights at [`TYPICAL_MASKING`] and the strengths for each octave of variance.
const START: VisualModel = VisualModel {
    octaves: [
        [-1.7, -0.7, -0.1, 0.0, 0.0],
        [-2.6, -1.6, -1.0, -0.6, -0.4],
        [-3.0, -2.2, -1.4, -0.8, -0.4],
    ],
    diagonal: [-0.2, -0.2, -0.1, 0.0, 0.0],
    strength: [[0.2, 0.3, 0.35, 0.35, 0.3], [0.1; LEVELS]],
    sharpening: [0.0; LEVELS],
    variance_masking: 1.2,
    brightness_masking: 0.5,
    noise_octaves: -10.5,
    coarse_share: 0.4,
};

pub(crate) fn fit(set: &TrainingSet, steps: usize, rng: &mut impl Rng) -> Result<VisualModel> {
    let (mut numbers, mut mean_square) = (START, 0.03f64.powi(2));
    for first in (0..steps).step_by(STEPS_PER_CROP) {
        let picture = set.crop(rng);
        let original = Original::new(&picture);
        for step in first..first + STEPS_PER_CROP {
            let (bits_per_pixel, signs) = (libm::exp2(rng.random_range(-3.3..0.3)), rng.random());
            let loss = |distance: f32| {
                loss(
                    &to_model(&moved(&numbers, signs, distance)),
                    &picture,
                    &original,
                    bits_per_pixel,
                )
            };
            let difference = loss(1.0)? - loss(-1.0)?;
            mean_square += 0.01 * (difference * difference - mean_square);
            let slope = (difference / mean_square.sqrt()).clamp(-2.5, 2.5) as f32;
            numbers = moved(&numbers, signs, -0.04 * schedule(step, steps, 0.8) * slope);
            if (step + 1) % STEPS_PER_REPORT == 0 {
                println!("step {}: {:.2?}", step + 1, to_model(&numbers));
            }
        }
    }
    Ok(to_model(&numbers))
}

fn loss(
    model: &VisualModel,
    picture: &Picture,
    original: &Original,
    bits_per_pixel: f64,
) -> Result<f64> {
    let analysis = analyse(Tuning::Visual(model), picture, bits_per_pixel);
    let (state, _) = code_to_rate(picture, &analysis, bits_per_pixel);
    let decoded = Renderer::new(analysis.header.color_space()).picture(&state, None);
    let plain = squared_error(picture, &decoded)? as f64 + 1.0;
    Ok(libm::log(original.dissimilarity(&decoded) + 0.01) + SQUARED_ERROR_SHARE * libm::log(plain))
}

/// Moves each number by `distance` times a span of its own, in the direction that a bit of `signs` gives.
fn moved(numbers: &VisualModel, mut signs: u64, distance: f32) -> VisualModel {
    let mut shift = |values: &mut [f32], span: f32| {
        for value in values {
            *value += if signs & 1 == 1 { distance * span } else { -distance * span };
            signs >>= 1;
        }
    };
    let mut moved = numbers.clone();
    let [brightness, red, blue] = &mut moved.octaves;
    shift(brightness, 0.15);
    shift(red, 0.3);
    shift(blue, 0.3);
    shift(&mut moved.diagonal, 0.2);
    shift(&mut moved.strength[0], 0.08);
    shift(&mut moved.strength[1], 0.12);
    shift(std::slice::from_mut(&mut moved.variance_masking), 0.25);
    shift(std::slice::from_mut(&mut moved.brightness_masking), 0.6);
    shift(std::slice::from_mut(&mut moved.noise_octaves), 0.4);
    shift(std::slice::from_mut(&mut moved.coarse_share), 0.15);
    moved.variance_masking = moved.variance_masking.max(0.3);
    moved.coarse_share = moved.coarse_share.clamp(0.0, 1.0);
    moved
}

/// The model that some numbers in the form of [`START`] stand for. Its largest weight of brightness is 1.
fn to_model(numbers: &VisualModel) -> VisualModel {
    let mut model = numbers.clone();
    for (color, octaves) in model.octaves.iter_mut().enumerate() {
        for (octaves, strength) in octaves.iter_mut().zip(numbers.strength[color.min(1)]) {
            *octaves += strength * TYPICAL_MASKING;
        }
    }
    let largest = model.octaves[0].into_iter().fold(f32::MIN, f32::max);
    model.octaves.as_flattened_mut().iter_mut().for_each(|octaves| *octaves -= largest);
    model
        .strength
        .as_flattened_mut()
        .iter_mut()
        .for_each(|strength| *strength /= numbers.variance_masking);
    model.brightness_masking *= numbers.variance_masking;
    model
}
