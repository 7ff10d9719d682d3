//! Trains the restorer for the best mean PSNR, with the optimiser Muon of Jordan et al.

use std::collections::VecDeque;

use rand::{Rng, RngExt};
use ulp_micro::training::{
    BLOCKS, CHANNELS, Cell, Layout, accumulate, convolve,
    fearless_simd::{Level, dispatch},
    layer_sizes,
};

use crate::lessons::Library;

const STEPS: usize = 13_000;
const PATCHES_PER_STEP: usize = 6;
/// A patch starts at a multiple of four cells, as a picture does. A lesson has three patches a side.
const PATCH: Layout = Layout { columns: 16, rows: 16 };
const PATCHES_PER_SIDE: usize = 3;
/// Patches are drawn from a pool of the newest, each about three times.
const POOL: usize = 4000;
const STEPS_PER_LESSON: usize = 4;
const RATE: f32 = 0.006;
const DECAY: f32 = 0.05;

/// Each cell's input and target, and the weight that makes every lesson's error count alike.
struct Patch(Vec<[Cell; 2]>, f32);

fn energy(cell: &Cell) -> f32 {
    cell.0.iter().map(|value| value * value).sum()
}

/// Sets `cell` to `own` times itself plus `share` times `other`.
fn blend(cell: &mut Cell, own: f32, other: &Cell, share: f32) {
    cell.0
        .iter_mut()
        .zip(&other.0)
        .for_each(|(value, other)| *value = own * *value + share * other);
}

fn patches(library: &Library, rng: &mut impl Rng) -> Vec<Patch> {
    let side = PATCHES_PER_SIDE * PATCH.columns;
    let (picture, lesson) = library.lesson(4 * side, rng);
    let cells = lesson.cells(&picture);
    let weight = 1.0
        / (1.0 + cells.iter().map(|[_, target]| energy(target)).sum::<f32>() / cells.len() as f32);
    let patch = |index: usize| {
        let corner = (index / PATCHES_PER_SIDE * side + index % PATCHES_PER_SIDE) * PATCH.columns;
        let rows = (0..PATCH.rows).flat_map(|y| &cells[corner + y * side..][..PATCH.columns]);
        Patch(rows.copied().collect(), weight)
    };
    (0..PATCHES_PER_SIDE * PATCHES_PER_SIDE).map(patch).collect()
}

/// Adds to `gradient` that of the weights of [`convolve`], given the `slopes` of its output.
fn correlate(input: &[Cell], taps: &[usize], slopes: &[Cell], gradient: &mut [Cell]) {
    const STRETCH: usize = 64;
    dispatch!(Level::new(), simd => {
        for (stretch, slopes) in slopes.chunks(STRETCH).enumerate() {
            for (gradient, tap) in gradient.chunks_mut(CHANNELS).zip(taps) {
                let input = &input[stretch * STRETCH + tap..][..slopes.len()];
                for (index, batch) in gradient.as_chunks_mut().0.iter_mut().enumerate() {
                    let first = index * batch.len() % CHANNELS;
                    accumulate(simd, batch, slopes, |channel, cell| input[cell].0[first + channel]);
                }
            }
        }
    });
}

/// Brings a matrix's singular values near 1, by Newton–Schulz steps.
fn orthogonalise(matrix: &mut Vec<Cell>) {
    let norm = matrix.iter().map(energy).sum::<f32>().sqrt() + 1e-12;
    matrix.iter_mut().for_each(|row| blend(row, 1.0 / norm, &Cell::ZERO, 0.0));
    for _ in 0..5 {
        let (mut gram, mut factor) = ([Cell::ZERO; CHANNELS], [Cell::ZERO; CHANNELS]);
        correlate(matrix, &[0], matrix, &mut gram);
        convolve(Level::new(), &gram, &[0], &gram, &mut factor);
        for (index, (row, gram)) in factor.iter_mut().zip(&gram).enumerate() {
            blend(row, 2.0315, gram, -4.775);
            row.0[index] += 3.4445;
        }
        let mut next = vec![Cell::ZERO; matrix.len()];
        convolve(Level::new(), matrix, &[0], &factor, &mut next);
        *matrix = next;
    }
}

struct Layer {
    weights: Vec<Cell>,
    /// The weights that carry slopes from the output back to the input.
    backward: Vec<Cell>,
    gradient: Vec<Cell>,
    momentum: Vec<Cell>,
    /// Its input for the current patch.
    input: Vec<Cell>,
}

impl Layer {
    fn new(size: usize, gain: f32, rng: &mut impl Rng) -> Self {
        let most = gain * (3.0 / size as f32).sqrt();
        let weights =
            (0..size).map(|_| Cell([(); CHANNELS].map(|()| most * rng.random_range(-1.0..1.0f32))));
        let zeros = || vec![Cell::ZERO; size];
        Self {
            weights: weights.collect(),
            backward: zeros(),
            gradient: zeros(),
            momentum: zeros(),
            input: PATCH.zeros(),
        }
    }

    fn forward(&self, output: &mut [Cell]) {
        PATCH.apply(Level::new(), &self.weights, &self.input, output);
    }

    /// Gathers the layer's gradient from the `slopes` of its output, and adds those of its input to `earlier`.
    fn learn(&mut self, slopes: &[Cell], earlier: Option<&mut [Cell]>) {
        correlate(
            &self.input,
            &PATCH.taps(&self.weights),
            &slopes[PATCH.inside()],
            &mut self.gradient,
        );
        if let Some(earlier) = earlier {
            PATCH.apply(Level::new(), &self.backward, slopes, earlier);
        }
    }

    fn update(&mut self, rate: f32) {
        for (momentum, gradient) in self.momentum.iter_mut().zip(&mut self.gradient) {
            blend(momentum, 0.95, gradient, 1.0);
            blend(gradient, 1.0, momentum, 0.95);
        }
        orthogonalise(&mut self.gradient);
        for (weights, step) in self.weights.iter_mut().zip(&self.gradient) {
            blend(weights, 1.0 - rate * DECAY, step, -rate);
        }
        self.gradient.fill(Cell::ZERO);
        for (turned, tap) in
            self.backward.chunks_mut(CHANNELS).zip(self.weights.chunks(CHANNELS).rev())
        {
            for (output, cell) in turned.iter_mut().enumerate() {
                cell.0 = std::array::from_fn(|input| tap[input].0[output]);
            }
        }
    }

    fn to_file(&self) -> Vec<u8> {
        let weights = || self.weights.iter().flat_map(|cell| cell.0);
        let unit = weights().map(f32::abs).fold(0.0, f32::max) / 127.0;
        unit.to_le_bytes()
            .into_iter()
            .chain(weights().map(|weight| (weight / unit).round() as i8 as u8))
            .collect()
    }
}

/// Runs the net on a patch and gathers the gradients. Returns the weighted error without the net and with it.
fn learn(layers: &mut [Layer], Patch(cells, weight): &Patch) -> [f32; 2] {
    let places =
        || (0..cells.len()).map(|cell| PATCH.index(cell % PATCH.columns, cell / PATCH.columns));
    places().zip(cells).for_each(|(place, [input, _])| layers[0].input[place] = *input);
    for block in 0..BLOCKS {
        let [wide, narrow, next] = layers[2 * block..].first_chunk_mut().expect("the head follows");
        narrow.input.fill(Cell::ZERO);
        wide.forward(&mut narrow.input);
        narrow.input.iter_mut().for_each(Cell::rectify);
        next.input.copy_from_slice(&wide.input);
        narrow.forward(&mut next.input);
    }
    let (head, blocks) = layers.split_last_mut().expect("there is a head");
    let (mut slopes, mut trunk_slopes, mut errors) = (PATCH.zeros(), PATCH.zeros(), [0.0; 2]);
    head.forward(&mut slopes);
    for (place, [_, target]) in places().zip(cells) {
        blend(&mut slopes[place], *weight, target, -weight);
        errors = [errors[0] + weight * energy(target), errors[1] + energy(&slopes[place]) / weight];
    }

    head.learn(&slopes, Some(&mut trunk_slopes));
    for (block, [wide, narrow]) in blocks.as_chunks_mut().0.iter_mut().enumerate().rev() {
        slopes.fill(Cell::ZERO);
        narrow.learn(&trunk_slopes, Some(&mut slopes));
        for (slopes, hidden) in slopes.iter_mut().zip(&narrow.input) {
            slopes
                .0
                .iter_mut()
                .zip(hidden.0)
                .for_each(|(slope, unit)| *slope = if unit > 0.0 { *slope } else { 0.0 });
        }
        wide.learn(&slopes, (block > 0).then_some(&mut trunk_slopes));
    }
    errors
}

pub(crate) fn train(library: &Library, rng: &mut impl Rng) -> Vec<u8> {
    let gain = |index: usize| if index == 2 * BLOCKS { 0.0 } else { [1.0, 0.3][index % 2] };
    let mut layers: Vec<_> =
        layer_sizes().enumerate().map(|(index, size)| Layer::new(size, gain(index), rng)).collect();
    let (mut pool, mut errors) = (VecDeque::new(), [0.0; 2]);
    for step in 0..STEPS {
        if step % STEPS_PER_LESSON == 0 {
            let wanted = (pool.len() + 1).max(POOL / 8);
            while pool.len() < wanted {
                pool.extend(patches(library, rng));
            }
            pool.drain(..pool.len().saturating_sub(POOL));
        }
        for _ in 0..PATCHES_PER_STEP {
            let [before, after] = learn(&mut layers, &pool[rng.random_range(0..pool.len())]);
            errors = [errors[0] + before, errors[1] + after];
        }
        // The rate rises at the start, and falls to 0 over the last three quarters.
        let share =
            ((step + 1) as f32 / 50.0).min((STEPS - step) as f32 / (0.75 * STEPS as f32)).min(1.0);
        for (index, layer) in layers.iter_mut().enumerate() {
            layer.update(RATE * share * if index == 2 * BLOCKS { 0.2 } else { 1.0 });
        }
        if (step + 1) % 250 == 0 {
            let [before, after] = std::mem::take(&mut errors);
            println!(
                "step {}: the error falls by {:.3} dB",
                step + 1,
                10.0 * (before / after).log10()
            );
        }
    }
    layers.iter().flat_map(Layer::to_file).collect()
}
