//! Trains the probability model to give the shortest codestreams, by stochastic gradient descent.

use rand::{Rng, RngExt, seq::SliceRandom};
use ulp_micro::training::{HEADS, HIDDEN, ROWS, Sample};

use crate::lessons::Library;

const LESSONS: usize = 900;
/// A lesson gives about this many samples at most, so that long codestreams do not outweigh short ones.
const SAMPLES_PER_LESSON: usize = 30_000;
const EPOCHS: usize = 3;
const ROW_RATE: f32 = 0.02;
const HEAD_RATE: f32 = 0.001;

struct Model {
    rows: Vec<[f32; HIDDEN]>,
    heads: [[f32; HIDDEN]; HEADS],
}

impl Model {
    /// Takes a step of `share` times the full rate, and returns the probability that the answer had.
    fn learn(&mut self, sample: &Sample, share: f32) -> f32 {
        let mut hidden = [0.0f32; HIDDEN];
        for &row in sample.rows() {
            hidden
                .iter_mut()
                .zip(self.rows[usize::from(row)])
                .for_each(|(sum, weight)| *sum += weight);
        }
        let (hidden, head) =
            (hidden.map(|sum| sum.max(0.0)), &mut self.heads[usize::from(sample.head)]);
        let logit: f32 = hidden.iter().zip(&*head).map(|(unit, weight)| unit * weight).sum();
        let error = f32::from(sample.answer) - 1.0 / (1.0 + libm::expf(-logit));
        let mut change = [0.0; HIDDEN];
        for ((change, weight), unit) in change.iter_mut().zip(head).zip(hidden) {
            *change = if unit > 0.0 { share * ROW_RATE * error * *weight } else { 0.0 };
            *weight += share * HEAD_RATE * error * unit;
        }
        for &row in sample.rows() {
            for (weight, change) in self.rows[usize::from(row)].iter_mut().zip(change) {
                *weight = (*weight + change).clamp(-3.96, 3.96);
            }
        }
        1.0 - error.abs()
    }

    fn to_file(&self) -> Vec<u8> {
        let rows = self.rows.as_flattened().iter().map(|weight| (32.0 * weight + 128.5) as u8);
        let heads = self.heads.as_flattened().iter().map(|weight| (4096.0 * weight).round() as i16);
        rows.chain(heads.flat_map(i16::to_le_bytes)).collect()
    }
}

pub(crate) fn train(library: &Library, rng: &mut impl Rng) -> Vec<u8> {
    let mut samples = Vec::new();
    for _ in 0..LESSONS {
        let all = library.lesson(384, rng).1.samples;
        samples.extend(all.iter().filter(|_| rng.random_range(0..all.len()) < SAMPLES_PER_LESSON));
    }
    samples.shuffle(rng);
    let mut weights = |most: f32| std::array::from_fn(|_| rng.random_range(-most..most));
    let mut model = Model {
        rows: (0..ROWS).map(|_| weights(0.2)).collect(),
        heads: [(); HEADS].map(|()| weights(0.3)),
    };
    for epoch in 0..EPOCHS {
        let (mut bits, mut counts) = ([0.0; HEADS / 2], [0; HEADS / 2]);
        for (index, sample) in samples.iter().enumerate() {
            let done = (epoch * samples.len() + index) as f32 / (EPOCHS * samples.len()) as f32;
            let probability = model.learn(sample, (1.0 - done) * (1.0 - done));
            bits[usize::from(sample.head / 2)] -= f64::from(probability.max(1e-6).log2());
            counts[usize::from(sample.head / 2)] += 1;
        }
        println!(
            "epoch {epoch}: {:.0} bits; by question, {bits:.0?} for {counts:?}",
            bits.iter().sum::<f64>()
        );
    }
    model.to_file()
}
