//! Trains the mixer to give the symbols the shortest code.

use fearless_simd::{Level, Simd, dispatch};
use rand::{Rng, RngExt, seq::SliceRandom};
use ulp_context_mix::coder::{
    Coder, Tuning,
    context::{Context, MASKING_INPUT, mixed_position},
    low_bands::LowBands,
    mixer::{
        Activations, Net, OUTPUT_BIASES, OUTPUT_LAYER, Output, SECOND_BIASES, SECOND_LAYER, WIDTH,
    },
    quantizer::Quantizer,
    scan::{Symbol, SymbolCoder, scan},
    state::CodingState,
    weight_file::Group,
};
use ulp_raster::StepScale;

use crate::{
    optimiser::{Parameters, load, pack, randomise, schedule},
    rate::{RateEstimate, analyse},
    training_set::TrainingSet,
};

/// One for each orientation.
const NETS: usize = 3;
/// A crop gives some 50,000 samples.
const BATCHES_PER_CROP: usize = 48;
/// Samples hold their values in units of 1 / this.
const SCALE: f32 = 1024.0;
/// Nearly certain symbols teach little, so one in this many stands for the others.
const CERTAIN_WEIGHT: u8 = 3;
/// Marks an output that a sample does not code.
const UNCODED: u8 = 2;

/// Samples back to back: net, weight, three bits, a count of inputs, then each input's number and value.
type Batch = Vec<u8>;

/// The visual tuning starts from the weights of the other.
pub(crate) fn train(
    tuning: Tuning<'_>,
    set: &TrainingSet,
    crops: usize,
    epochs: usize,
    rng: &mut impl Rng,
) -> Vec<u8> {
    let mut batches = vec![Batch::new(); crops * BATCHES_PER_CROP];
    for _ in 0..crops {
        let picture = set.crop(rng);
        let analysis = analyse(tuning, &picture, 0.5);
        let quantizer = Quantizer::new(&picture, &analysis);
        let (rate, low_bands) =
            (RateEstimate::new(picture.shape()), LowBands::new(&analysis.layout));
        scan(
            &analysis.layout,
            StepScale::default(),
            &mut Sampler {
                quantizer,
                rate,
                low_bands,
                context: Context::new(),
                batches: &mut batches,
                rng,
            },
        );
    }
    println!("{} MB of samples", batches.iter().map(Vec::len).sum::<usize>() >> 20);

    let mut parameters = Parameters::zeros(NETS * (OUTPUT_BIASES + 1));
    for net in parameters.weights.chunks_exact_mut(OUTPUT_BIASES + 1) {
        randomise(&mut net[..SECOND_LAYER], 0.1, rng);
        randomise(&mut net[SECOND_LAYER..SECOND_BIASES], 0.12, rng);
        randomise(&mut net[OUTPUT_LAYER..OUTPUT_BIASES], 0.1, rng);
    }
    let mut learning_rate = 0.004;
    if let Tuning::Visual(_) = tuning {
        load(&mut parameters.weights, Coder::psnr().mixer);
        for net in parameters.weights.chunks_exact_mut(OUTPUT_BIASES + 1) {
            net[MASKING_INPUT * WIDTH..][..WIDTH].fill(Group::default());
        }
        learning_rate /= 2.0;
    }
    for epoch in 0..epochs {
        batches.shuffle(rng);
        let mut bits = [0.0; 3];
        for (index, batch) in batches.iter().enumerate() {
            let (nets, gradients) =
                (parameters.weights.as_chunks().0, parameters.gradient.as_chunks_mut().0);
            dispatch!(Level::new(), simd => learn(simd, batch, nets, gradients, &mut bits));
            let share = schedule(epoch * batches.len() + index, epochs * batches.len(), 1.0);
            parameters.adam(learning_rate * share, 0.02);
        }
        let [significance, sign, refinement] = bits.map(|bits| bits / crops as f64);
        println!(
            "epoch {epoch}: {significance:.0} + {sign:.0} + {refinement:.0} bits of significance, sign and refinement"
        );
    }
    pack(&parameters.weights)
}

/// Adds a batch's gradient to `gradients`, and the bits that each kind of symbol takes to `costs`.
#[inline(always)]
fn learn<S: Simd>(
    simd: S,
    mut batch: &[u8],
    nets: &[Net],
    gradients: &mut [Net],
    costs: &mut [f64; 3],
) {
    let (mut context, mut activations) = (Context::new(), Activations::default());
    while let Some((&[net, weight, bits @ .., len], rest)) = batch.split_first_chunk::<6>() {
        let (net, weight, len) = (usize::from(net), f32::from(weight), usize::from(len));
        let (inputs, rest) = rest.split_at(len);
        context.len = len;
        context.inputs[..len].copy_from_slice(inputs);
        for (value, &bytes) in context.values.iter_mut().zip(rest[..2 * len].as_chunks().0) {
            *value = f32::from(i16::from_le_bytes(bytes)) / SCALE;
        }
        batch = &rest[2 * len..];

        activations.forward(simd, &nets[net], &context);
        for output in [Output::Significance, Output::Sign, Output::Refinement] {
            let bit = bits[output as usize];
            if bit != UNCODED {
                let error = activations.probability(output) - f32::from(bit);
                activations.errors[output as usize] = weight * error;
                costs[output as usize] -= f64::from(weight * (1.0 - error.abs()).max(1e-5).log2());
            }
        }
        activations.backward(simd, &nets[net]);
        activations.add_gradient(simd, &mut gradients[net], &context, [1.0; 3]);
    }
}

/// Runs a scan, and drops some of its contexts into random batches.
struct Sampler<'a, R> {
    quantizer: Quantizer<'a>,
    rate: RateEstimate,
    low_bands: LowBands,
    context: Context,
    batches: &'a mut [Batch],
    rng: &'a mut R,
}

impl<R: Rng> SymbolCoder for Sampler<'_, R> {
    fn code(&mut self, state: &CodingState<'_>, symbol: Symbol<'_>, prior: f32) -> Option<bool> {
        let bit = self.quantizer.bit(state, symbol);
        self.rate.count(bit, prior);
        if let Some(position) = mixed_position(state, symbol, prior) {
            self.low_bands.refresh(state, position.band.level);
            let weight = if prior < 0.04 && !bit { CERTAIN_WEIGHT } else { 1 };
            // Each doubling of the stream's length gets about as many samples.
            let share = 0.08 / (0.12 + self.rate.bits_per_pixel()) / f64::from(weight);
            if self.rng.random::<f64>() < share {
                dispatch!(Level::new(), simd => self.context.gather(simd, state, &self.low_bands, position, prior));
                let negative =
                    (self.quantizer.coefficients[position.cell()] < 0.0) != self.context.inverted;
                let bits = match (symbol, bit) {
                    (Symbol::Refinement(_), _) => [UNCODED, UNCODED, bit.into()],
                    (_, true) => [1, negative.into(), UNCODED],
                    (_, false) => [0, UNCODED, UNCODED],
                };
                self.keep(weight, bits);
            }
        }
        (self.rate.bits_per_pixel() < 1.6 && state.step >= 1.0).then_some(bit)
    }
}

impl<R: Rng> Sampler<'_, R> {
    fn keep(&mut self, weight: u8, bits: [u8; 3]) {
        let Context { net, len, inputs, values, .. } = &self.context;
        let batch = &mut self.batches[self.rng.random_range(0..self.batches.len())];
        batch.extend([*net as u8, weight, bits[0], bits[1], bits[2], *len as u8]);
        batch.extend(&inputs[..*len]);
        batch
            .extend(values[..*len].iter().flat_map(|value| ((value * SCALE) as i16).to_le_bytes()));
    }
}
