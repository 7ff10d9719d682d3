//! Trains the mixer to give the answers the shortest code.

use fearless_simd::{Level, Simd, dispatch};
use rand::{Rng, RngExt, seq::SliceRandom};

use ulp_raster::StepScale;

use crate::{
    coder::{
        context::{Context, subject},
        header::Header,
        knowledge::Knowledge,
        layout::Layout,
        lows::LowBands,
        mixer::{Net, OUTPUT_BIASES, OUTPUT_LAYER, Output, SECOND_BIASES, SECOND_LAYER, Trace},
        scan::{Question, Witness, scan},
        truth::Truth,
    },
    lessons::{Library, Meter},
    optimiser::{Parameters, pack, randomise, schedule},
};

/// One for each orientation.
const NETS: usize = 3;
/// A lesson gives some 50,000 samples.
const BATCHES_PER_LESSON: usize = 48;
/// Samples hold their values in units of 1 / this.
const SCALE: f32 = 1024.0;
/// Nearly certain answers teach little, so one in this many stands for the others.
const DULL_WEIGHT: u8 = 3;
/// Marks an output that a sample does not ask for.
const UNASKED: u8 = 2;

/// Samples back to back: net, weight, three answers, a count of inputs, then each input's number and value.
type Batch = Vec<u8>;

pub(crate) fn train(
    library: &Library,
    lessons: usize,
    epochs: usize,
    rng: &mut impl Rng,
) -> Vec<u8> {
    let mut batches = vec![Batch::new(); lessons * BATCHES_PER_LESSON];
    for _ in 0..lessons {
        let picture = library.lesson(rng);
        let layout = Layout::new(picture.shape());
        let truth = Truth::new(&picture, Header::fit(&picture).axes(), &layout);
        let (meter, lows) = (Meter::new(picture.shape()), LowBands::new(&layout));
        scan(
            &layout,
            StepScale::default(),
            &mut Sampler {
                truth,
                meter,
                lows,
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
    for epoch in 0..epochs {
        batches.shuffle(rng);
        let mut bits = [0.0; 3];
        for (index, batch) in batches.iter().enumerate() {
            let (nets, gradients) =
                (parameters.weights.as_chunks().0, parameters.gradient.as_chunks_mut().0);
            dispatch!(Level::new(), simd => learn(simd, batch, nets, gradients, &mut bits));
            let share = schedule(epoch * batches.len() + index, epochs * batches.len(), 1.0);
            parameters.adam(0.004 * share, 0.02);
        }
        let [significance, sign, refinement] = bits.map(|bits| bits / lessons as f64);
        println!(
            "epoch {epoch}: {significance:.0} + {sign:.0} + {refinement:.0} bits of significance, sign and refinement"
        );
    }
    pack(&parameters.weights)
}

/// Adds a batch's gradient to `gradients`, and the cost of each kind of answer to `bits`.
#[inline(always)]
fn learn<S: Simd>(
    simd: S,
    mut batch: &[u8],
    nets: &[Net],
    gradients: &mut [Net],
    bits: &mut [f64; 3],
) {
    let (mut context, mut trace) = (Context::new(), Trace::default());
    while let Some((&[net, weight, answers @ .., len], rest)) = batch.split_first_chunk::<6>() {
        let (net, weight, len) = (usize::from(net), f32::from(weight), usize::from(len));
        let (inputs, rest) = rest.split_at(len);
        context.len = len;
        context.inputs[..len].copy_from_slice(inputs);
        for (value, &bytes) in context.values.iter_mut().zip(rest[..2 * len].as_chunks().0) {
            *value = f32::from(i16::from_le_bytes(bytes)) / SCALE;
        }
        batch = &rest[2 * len..];

        trace.forward(simd, &nets[net], &context);
        for output in [Output::Significant, Output::Negative, Output::Upper] {
            let answer = answers[output as usize];
            if answer != UNASKED {
                let error = trace.probability(output) - f32::from(answer);
                trace.errors[output as usize] = weight * error;
                bits[output as usize] -= f64::from(weight * (1.0 - error.abs()).max(1e-5).log2());
            }
        }
        trace.backward(simd, &nets[net]);
        trace.add_gradient(simd, &mut gradients[net], &context, [1.0; 3]);
    }
}

/// Answers a scan, and drops some of its contexts into random batches.
struct Sampler<'a, R> {
    truth: Truth<'a>,
    meter: Meter,
    lows: LowBands,
    context: Context,
    batches: &'a mut [Batch],
    rng: &'a mut R,
}

impl<R: Rng> Witness for Sampler<'_, R> {
    fn answer(
        &mut self,
        known: &Knowledge<'_>,
        question: Question<'_>,
        chance: f32,
    ) -> Option<bool> {
        let answer = self.truth.answer(known, question);
        self.meter.count(answer, chance);
        if let Some(site) = subject(known, question, chance) {
            self.lows.refresh(known, site.band.level);
            let weight = if chance < 0.04 && !answer { DULL_WEIGHT } else { 1 };
            // Each doubling of the stream's length gets about as many samples.
            let share = 0.08 / (0.12 + self.meter.bits_per_pixel()) / f64::from(weight);
            if self.rng.random::<f64>() < share {
                dispatch!(Level::new(), simd => self.context.gather(simd, known, &self.lows, site, chance));
                let negative =
                    (self.truth.coefficients[site.cell()] < 0.0) != self.context.inverted;
                let answers = match (question, answer) {
                    (Question::Upper(_), _) => [UNASKED, UNASKED, answer.into()],
                    (_, true) => [1, negative.into(), UNASKED],
                    (_, false) => [0, UNASKED, UNASKED],
                };
                self.keep(weight, answers);
            }
        }
        (self.meter.bits_per_pixel() < 1.6 && known.step >= 1.0).then_some(answer)
    }
}

impl<R: Rng> Sampler<'_, R> {
    fn keep(&mut self, weight: u8, answers: [u8; 3]) {
        let Context { net, len, inputs, values, .. } = &self.context;
        let batch = &mut self.batches[self.rng.random_range(0..self.batches.len())];
        batch.extend([*net as u8, weight, answers[0], answers[1], answers[2], *len as u8]);
        batch.extend(&inputs[..*len]);
        batch
            .extend(values[..*len].iter().flat_map(|value| ((value * SCALE) as i16).to_le_bytes()));
    }
}
