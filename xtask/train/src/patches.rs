//! The restorer's samples: squares of its inputs, with the corrections that would be right.

use fearless_simd::{Level, dispatch};
use rand::{Rng, RngExt};
use ulp_context_mix::coder::{
    Tuning, analysis::split, layout::Layout, restorer::Restorer, synthesis::synthesise, view::View,
    weight_file::GROUP,
};
use ulp_raster::Picture;

use crate::rate::{analyse, code_to_rate};

/// The places along a patch's side.
pub(crate) const SIDE: usize = 32;
/// The net's outputs: four subbands in three colours.
pub(crate) const OUTPUTS: usize = 12;
/// The levels that patches are cut from.
const LEVELS: usize = 4;
/// No output's error counts less than this against that of brightness, so that the net learns them all.
const LEAST_WEIGHT: f32 = 0.1;

pub(crate) struct Patch {
    pub(crate) inputs: Vec<[i16; GROUP]>,
    pub(crate) targets: Vec<[f32; OUTPUTS]>,
    /// The factor on each output's squared error.
    pub(crate) weights: [f32; OUTPUTS],
}

/// Codes a picture to a random length, and cuts patches from each level as `restorer` leaves it to the next.
pub(crate) fn cut(
    tuning: Tuning<'_>,
    picture: &Picture,
    restorer: &mut Restorer,
    rng: &mut impl Rng,
) -> Vec<Patch> {
    let bits_per_pixel = libm::exp2(rng.random_range(-3.6..0.7));
    let analysis = analyse(tuning, picture, bits_per_pixel);
    let layout = &analysis.layout;
    let (state, distortion) = code_to_rate(picture, &analysis, bits_per_pixel);
    let mean_error = (distortion.weighted / picture.shape().pixels() as f64) as f32;

    let mut originals = vec![analysis.header.color_space().to_signal(picture)];
    for level in 0..LEVELS {
        let coarser = split(layout, level, &mut originals[level]);
        originals.push(coarser);
    }
    // The coarser levels are smaller, but have more error at each place, and more still for the eye.
    let counts: [usize; LEVELS] = match tuning {
        Tuning::Psnr => [12, 7, 2, 1],
        Tuning::Visual(_) if Restorer::acts_on_level(&state, 0) => [7, 8, 5, 2],
        Tuning::Visual(_) => [0, 10, 6, 2],
    };
    let mut patches = Vec::new();
    synthesise(&state, 0, |level, planes| {
        let fits = |view: &View<'_>| level < LEVELS && view.width().min(view.height()) >= SIDE;
        if let Some(view) = View::new(&state, level, planes).filter(fits) {
            // Quality is a logarithm, so it counts errors relative to those of their own picture.
            let weight = 0.15 / (0.05 + mean_error / (view.unit * view.unit));
            let errors = Errors { layout, view, planes, originals: &originals[level] };
            patches.extend((0..counts[level]).map(|_| errors.patch(weight, rng)));
        }
        if level > 0 {
            restorer.correct(&state, level, planes);
        }
    });
    patches
}

/// A level's estimates beside its true coefficients.
struct Errors<'a> {
    layout: &'a Layout,
    view: View<'a>,
    planes: &'a [f32],
    originals: &'a [f32],
}

impl Errors<'_> {
    /// The worse of two random patches, since a flat one teaches little.
    fn patch(&self, weight: f32, rng: &mut impl Rng) -> Patch {
        let [a, b] = [(); 2].map(|()| {
            let corner = [self.view.width(), self.view.height()]
                .map(|side| rng.random_range(0..=side - SIDE));
            let targets: Vec<_> = places(corner).map(|(x, y)| self.at(x, y)).collect();
            (targets.as_flattened().iter().map(|error| error * error).sum::<f32>(), corner, targets)
        });
        let (_, corner, targets) = if a.0 > b.0 { a } else { b };
        let mut inputs = vec![[0; GROUP]; SIDE * SIDE];
        for (inputs, (x, y)) in inputs.iter_mut().zip(places(corner)) {
            dispatch!(Level::new(), simd => self.view.inputs(simd, x, y, inputs));
        }
        let [x, y] = corner.map(|first| first + SIDE / 2);
        let weights = std::array::from_fn(|output| weight * self.visual_weight(output, x, y));
        Patch { inputs, targets, weights }
    }

    fn at(&self, x: usize, y: usize) -> [f32; OUTPUTS] {
        let (area, unit) =
            (self.layout.levels[self.view.level].area(), self.view.output_unit(x, y));
        std::array::from_fn(|output| {
            let index = output / 4 * area + self.view.subbands[output % 4].index(x, y);
            self.planes.get(index).map_or(0.0, |estimate| (self.originals[index] - estimate) / unit)
        })
    }

    /// How much an output's squared error counts at a place. That of LL counts as the next coarser level's does.
    fn visual_weight(&self, output: usize, x: usize, y: usize) -> f32 {
        let levels = &self.layout.levels[self.view.level..];
        let (Some(own), Some(coarser)) = (&levels[0].weights, &levels[1].weights) else {
            return 1.0;
        };
        let (color, orientation) = (output / 4, self.view.subbands[output % 4].orientation);
        let weight = match output % 4 {
            0 => coarser.at(color, orientation, x / 2, y / 2),
            _ => own.at(color, orientation, x, y),
        };
        (weight / own.of_brightness(x, y)).powi(2).max(LEAST_WEIGHT)
    }
}

fn places([left, top]: [usize; 2]) -> impl Iterator<Item = (usize, usize)> {
    (0..SIDE * SIDE).map(move |place| (left + place % SIDE, top + place / SIDE))
}
