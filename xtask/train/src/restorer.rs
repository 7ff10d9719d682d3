//! Trains the restorer to leave the least squared error. This is the library's net again, in floating point.

use std::collections::VecDeque;

use rand::{Rng, RngExt};
use ulp_context_mix::coder::{
    Coder, Tuning,
    convolution::{ONE, window},
    restorer::{BLOCKS, Restorer},
    weight_file::{GROUP, Group},
};

use crate::{
    kernels::{convolve, correlate, transpose},
    optimiser::{Parameters, load, pack, randomise, schedule},
    patches::{OUTPUTS, Patch, SIDE, cut},
    training_set::TrainingSet,
};

/// A patch is one long row, with a zero after each of its own rows and a margin of zeros at both ends.
const STRIDE: usize = SIDE + 1;
const PLACES: usize = STRIDE * SIDE;
const MARGIN: usize = STRIDE + 1;

const PATCHES_PER_STEP: usize = 6;
/// Patches are drawn from a pool of the newest, each about four times.
const POOL: usize = 4000;
const STEPS_PER_CROP: usize = 14;
const STEPS_PER_REPORT: usize = 1000;

/// The visual tuning starts from the weights of the other, and learns more gently.
pub(crate) fn train(
    tuning: Tuning<'_>,
    set: &TrainingSet,
    steps: usize,
    rng: &mut impl Rng,
) -> Vec<u8> {
    let mut net = Net::new(rng);
    let (peak_share, fall) = match tuning {
        Tuning::Psnr => (1.0, 0.4),
        Tuning::Visual(_) => {
            net.load(Coder::psnr().restorer);
            (0.5, 0.9)
        }
    };
    let mut pool = VecDeque::new();
    let mut errors = [0.0; 2];
    for step in 0..steps {
        while step % STEPS_PER_CROP == 0 && pool.len() < POOL.min(1000 + step * 22 / STEPS_PER_CROP)
        {
            let mut restorer = Restorer::new(Coder::new(tuning, &[], &net.to_file()));
            pool.extend(cut(tuning, &set.crop(rng), &mut restorer, rng));
        }
        for _ in 0..PATCHES_PER_STEP {
            let patch = &pool[rng.random_range(0..pool.len())];
            net.forward(patch);
            net.compare(patch, &mut errors);
            net.backward();
        }
        net.update(peak_share * schedule(step, steps, fall));
        if step % STEPS_PER_CROP == 0 && pool.len() >= POOL {
            pool.drain(..22);
        }
        if (step + 1) % STEPS_PER_REPORT == 0 {
            let [before, after] = std::mem::take(&mut errors);
            println!(
                "step {}: a level's error falls by {:.3} dB",
                step + 1,
                10.0 * (before / after).log10()
            );
        }
    }
    net.to_file()
}

struct Layer {
    offsets: Vec<usize>,
    weights: Parameters,
    transposed: Vec<Group>,
    biases: Parameters,
    /// Its input for the current patch, with margins.
    input: Vec<Group>,
}

impl Layer {
    fn new(offsets: &[usize], gain: f32, rng: &mut impl Rng) -> Self {
        let mut weights = Parameters::zeros(offsets.len() * GROUP);
        randomise(&mut weights.weights, gain / ((offsets.len() * GROUP) as f32).sqrt(), rng);
        let transposed = transpose(&weights.weights);
        Self {
            offsets: offsets.into(),
            weights,
            transposed,
            biases: Parameters::zeros(1),
            input: blank(),
        }
    }

    /// Adds the layer's result to `output`.
    fn forward(&self, output: &mut [Group]) {
        inside(output).iter_mut().for_each(|pixel| add(pixel, &self.biases.weights[0]));
        convolve(&self.input, &self.offsets, &self.weights.weights, inside(output));
    }

    /// Gathers the layer's own gradient from that of its output.
    fn learn(&mut self, gradients: &mut [Group]) {
        correlate(&self.input, &self.offsets, inside(gradients), &mut self.weights.gradient);
        let mut sum = self.biases.gradient[0];
        inside(gradients).iter().for_each(|pixel| add(&mut sum, pixel));
        self.biases.gradient[0] = sum;
    }

    /// Adds the gradient of the layer's input to `input_gradients`.
    fn backward(&self, gradients: &[Group], input_gradients: &mut [Group]) {
        convolve(gradients, &self.offsets, &self.transposed, inside(input_gradients));
    }
}

struct Net {
    /// The two layers of each block, then the head.
    layers: Vec<Layer>,
    /// The net's output, and later the gradient of a hidden layer.
    scratch: Vec<Group>,
    trunk_gradients: Vec<Group>,
}

impl Net {
    fn new(rng: &mut impl Rng) -> Self {
        let mut layers = Vec::new();
        for _ in 0..BLOCKS {
            layers.extend([Layer::new(&window(STRIDE), 1.0, rng), Layer::new(&[MARGIN], 0.3, rng)]);
        }
        layers.push(Layer::new(&[MARGIN], 0.0, rng));
        Self { layers, scratch: blank(), trunk_gradients: blank() }
    }

    fn load(&mut self, file: &[u8]) {
        let layers = self.layers.iter_mut();
        load(
            layers.flat_map(|layer| {
                layer.weights.weights.iter_mut().chain(&mut layer.biases.weights)
            }),
            file,
        );
        for layer in &mut self.layers {
            layer.transposed = transpose(&layer.weights.weights);
        }
    }

    fn to_file(&self) -> Vec<u8> {
        pack(
            self.layers
                .iter()
                .flat_map(|layer| layer.weights.weights.iter().chain(&layer.biases.weights)),
        )
    }

    fn forward(&mut self, patch: &Patch) {
        for (pixel, inputs) in places(&mut self.layers[0].input).zip(&patch.inputs) {
            pixel.0 = inputs.map(|input| f32::from(input) / ONE);
        }
        for block in 0..BLOCKS {
            let [wide, narrow, next] =
                self.layers[2 * block..].first_chunk_mut().expect("the head follows");
            narrow.input.fill(Group::default());
            wide.forward(&mut narrow.input);
            for pixel in &mut narrow.input {
                pixel.0 = pixel.0.map(|value| if value > 0.0 { value } else { 0.0 });
            }
            next.input.copy_from_slice(&wide.input);
            narrow.forward(&mut next.input);
            clear_gaps(&mut next.input);
        }
        self.scratch.fill(Group::default());
        self.layers[2 * BLOCKS].forward(&mut self.scratch);
    }

    /// Turns the output into its gradient, and adds up the squared errors without the net and with it.
    fn compare(&mut self, patch: &Patch, errors: &mut [f64; 2]) {
        let energy = |values: &[f32]| {
            f64::from(
                values.iter().zip(patch.weights).map(|(v, weight)| weight * v * v).sum::<f32>(),
            )
        };
        for (pixel, targets) in places(&mut self.scratch).zip(&patch.targets) {
            let misses: [f32; OUTPUTS] = std::array::from_fn(|i| pixel.0[i] - targets[i]);
            *errors = [errors[0] + energy(targets), errors[1] + energy(&misses)];
            *pixel = Group::default();
            for ((gradient, miss), weight) in pixel.0.iter_mut().zip(misses).zip(patch.weights) {
                *gradient = weight * miss;
            }
        }
        clear_gaps(&mut self.scratch);
    }

    fn backward(&mut self) {
        let Self { layers, scratch, trunk_gradients } = self;
        let (head, blocks) = layers.split_last_mut().expect("there is a head");
        head.learn(scratch);
        trunk_gradients.fill(Group::default());
        head.backward(scratch, trunk_gradients);
        for (block, [wide, narrow]) in blocks.as_chunks_mut().0.iter_mut().enumerate().rev() {
            narrow.learn(trunk_gradients);
            scratch.fill(Group::default());
            narrow.backward(trunk_gradients, scratch);
            for (gradients, hidden) in scratch.iter_mut().zip(&narrow.input) {
                gradients.0 =
                    std::array::from_fn(|i| if hidden.0[i] > 0.0 { gradients.0[i] } else { 0.0 });
            }
            wide.learn(scratch);
            if block > 0 {
                wide.backward(scratch, trunk_gradients);
                clear_gaps(trunk_gradients);
            }
        }
    }

    fn update(&mut self, share: f32) {
        for (index, layer) in self.layers.iter_mut().enumerate() {
            if index < 2 * BLOCKS {
                layer.weights.muon(0.005 * share, 0.04);
            } else {
                layer.weights.adam(0.0002 * share, 0.0);
            }
            layer.biases.adam(0.0003 * share, 0.0);
            layer.transposed = transpose(&layer.weights.weights);
        }
    }
}

fn blank() -> Vec<Group> {
    vec![Group::default(); PLACES + 2 * MARGIN]
}

fn inside(pixels: &mut [Group]) -> &mut [Group] {
    &mut pixels[MARGIN..][..PLACES]
}

fn places(pixels: &mut [Group]) -> impl Iterator<Item = &mut Group> {
    inside(pixels).chunks_exact_mut(STRIDE).flat_map(|row| &mut row[..SIDE])
}

fn clear_gaps(pixels: &mut [Group]) {
    inside(pixels).chunks_exact_mut(STRIDE).for_each(|row| row[SIDE] = Group::default());
}

fn add(sum: &mut Group, term: &Group) {
    sum.0.iter_mut().zip(&term.0).for_each(|(sum, term)| *sum += term);
}
