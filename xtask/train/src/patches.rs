//! The restorer's samples: squares of its inputs, with the corrections that would be right.

use fearless_simd::{Level, dispatch};
use rand::{Rng, RngExt};
use ulp_raster::{Picture, StepScale};

use crate::{
    coder::{
        header::Header,
        knowledge::Knowledge,
        layout::Layout,
        restorer::{Restorer, View},
        scan::{Question, Witness, scan},
        synthesis::{split, synthesise},
        truth::Truth,
        weights::GROUP,
    },
    lessons::Meter,
};

/// The places along a patch's side.
pub(crate) const SIDE: usize = 32;
/// The patches that a lesson gives at each level. The coarser ones are smaller, but have more error at each place.
const PATCHES: [usize; 4] = [12, 7, 2, 1];

pub(crate) struct Patch {
    pub(crate) inputs: Vec<[i16; GROUP]>,
    pub(crate) targets: Vec<[f32; 12]>,
    /// PSNR counts errors relative to those of their own picture.
    pub(crate) weight: f32,
}

/// Codes a picture to a random length, and cuts patches from each level as `restorer` leaves it to the next.
pub(crate) fn cut(picture: &Picture, restorer: &mut Restorer, rng: &mut impl Rng) -> Vec<Patch> {
    let (shape, axes) = (picture.shape(), Header::fit(picture).axes());
    let layout = Layout::new(shape);
    let bits_per_pixel = libm::exp2(rng.random_range(-3.6..0.7));
    let mut cutoff = Cutoff {
        truth: Truth::new(picture, axes, &layout),
        meter: Meter::new(shape),
        bits_per_pixel,
    };
    let known = scan(&layout, StepScale::default(), &mut cutoff);
    let mean_error = (cutoff.truth.error / shape.pixels() as f64) as f32;

    let mut originals = vec![axes.to_signal(picture)];
    for level in 0..PATCHES.len() {
        let coarser = split(&layout, level, &mut originals[level]);
        originals.push(coarser);
    }
    let mut patches = Vec::new();
    synthesise(&known, |level, planes| {
        let view = View::new(&known, level, planes);
        if let Some(view) =
            view.filter(|view| level < PATCHES.len() && view.width().min(view.height()) >= SIDE)
        {
            let weight = 0.15 / (0.05 + mean_error / (view.unit * view.unit));
            let errors = Errors {
                view,
                planes,
                originals: &originals[level],
                area: layout.levels[level].area(),
            };
            patches.extend((0..PATCHES[level]).map(|_| errors.patch(weight, rng)));
        }
        if level > 0 {
            restorer.correct(&known, level, planes);
        }
    });
    patches
}

struct Cutoff<'a> {
    truth: Truth<'a>,
    meter: Meter,
    bits_per_pixel: f64,
}

impl Witness for Cutoff<'_> {
    fn answer(
        &mut self,
        known: &Knowledge<'_>,
        question: Question<'_>,
        chance: f32,
    ) -> Option<bool> {
        let answer = self.truth.answer(known, question);
        self.meter.count(answer, chance);
        (self.meter.bits_per_pixel() < self.bits_per_pixel && known.step >= 2.0).then_some(answer)
    }
}

/// A level's estimates beside its true coefficients.
struct Errors<'a> {
    view: View<'a>,
    planes: &'a [f32],
    originals: &'a [f32],
    area: usize,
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
        Patch { inputs, targets, weight }
    }

    fn at(&self, x: usize, y: usize) -> [f32; 12] {
        std::array::from_fn(|output| {
            let index = output / 4 * self.area + self.view.subbands[output % 4].index(x, y);
            self.planes
                .get(index)
                .map_or(0.0, |estimate| (self.originals[index] - estimate) / self.view.unit)
        })
    }
}

fn places([left, top]: [usize; 2]) -> impl Iterator<Item = (usize, usize)> {
    (0..SIDE * SIDE).map(move |place| (left + place % SIDE, top + place / SIDE))
}
