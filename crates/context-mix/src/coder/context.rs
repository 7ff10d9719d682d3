//! What the mixer sees of a coefficient's surroundings.
//!
//! Most relatives are 0, so a context is a short list of the inputs that are not. Sizes are relative to the step,
//! and signs to a reference, so that one net serves every bit plane and both polarities of an edge.

use fearless_simd::{f32x16, i8x64, prelude::*};
use ulp_wavelet97::Orientation;

use super::{
    layout::{Grid, MARGIN, Position},
    low_bands::LowBands,
    scan::{PASSES, Symbol},
    state::{CodingState, Pending},
};

/// The inputs of a net. Each has a number that fits a byte.
pub const INPUTS: usize = 256;

/// The first inputs, which every context has: a 4×4 patch of the low band, then summaries.
const DENSE: usize = 22;
/// The relatives whose signs and sizes are read. Each has an input for either sign.
const TAPS: usize = 90;
/// Room for them in whole vectors.
const TAP_SLOTS: usize = 128;
const TAP_INPUTS: usize = DENSE;
/// One for each of twelve close relatives, present if this plane has yet to test it.
const UNTESTED_INPUTS: usize = TAP_INPUTS + 2 * TAPS;
const BAND_INPUTS: usize = UNTESTED_INPUTS + 12;
const PASS_INPUTS: usize = BAND_INPUTS + 18;
const PARITY_INPUTS: usize = PASS_INPUTS + PASSES;
/// The masking at the coefficient, in the visual tuning. It tells how busy the picture is there.
pub const MASKING_INPUT: usize = PARITY_INPUTS + 4;
const _: () = assert!(MASKING_INPUT < INPUTS);

/// Below this probability of significance the net would save too little for its time.
const LEAST_PRIOR: f32 = 0.003;
/// The later bits of a coefficient of this many steps are as good as random.
const MOST_STEPS: f32 = 16.0;

/// A look-up is quicker than a conversion.
const EIGHTHS: [f32; 32] = {
    let (mut table, mut eighths) = ([0.0; 32], 0);
    while eighths < table.len() {
        table[eighths] = eighths as f32 / 8.0;
        eighths += 1;
    }
    table
};

/// The `DENSE` inputs, and then the others that are not 0.
pub struct Context {
    /// Which of the nets reads it.
    pub net: usize,
    /// Whether all signs are inverted.
    pub inverted: bool,
    pub len: usize,
    pub inputs: [u8; INPUTS],
    pub values: [f32; INPUTS],
}

impl Context {
    pub fn new() -> Self {
        let inputs = core::array::from_fn(|input| input as u8);
        Self { net: 0, inverted: false, len: DENSE, inputs, values: [0.0; INPUTS] }
    }

    #[inline(always)]
    pub fn dense(&self) -> impl Iterator<Item = (usize, f32)> {
        self.values[..DENSE].iter().copied().enumerate()
    }

    #[inline(always)]
    pub fn sparse(&self) -> impl Iterator<Item = (usize, f32)> {
        let inputs = self.inputs[DENSE..self.len].iter().map(|&input| usize::from(input));
        inputs.zip(self.values[DENSE..self.len].iter().copied())
    }

    /// Describes the surroundings of a coefficient whose low band is up to date.
    #[inline(always)]
    pub fn gather<S: Simd>(
        &mut self,
        simd: S,
        state: &CodingState<'_>,
        low_bands: &LowBands,
        position: Position<'_>,
        prior: f32,
    ) {
        let Position { band, x, y } = position;
        let patch = low_bands.patch(simd, state, position, band.color);
        let (net, slope) = match band.subband.orientation {
            Orientation::HighLow => (0, patch[6] - patch[5]),
            Orientation::LowHigh => (1, patch[9] - patch[5]),
            _ => (2, (patch[5] + patch[10]) - (patch[6] + patch[9])),
        };
        let own = state.log_values[position.cell()];
        (self.net, self.inverted) = (net, if own == 0 { slope < 0.0 } else { own < 0 });
        let sign = if self.inverted { -1.0 } else { 1.0 };

        let squashed = patch * sign / (patch.abs() + 1.0).sqrt();
        let from_luma = match band.color {
            0 => 0.0,
            _ => {
                sign * predict_from_luma(
                    state,
                    position,
                    patch,
                    low_bands.patch(simd, state, position, 0),
                )
            }
        };
        (squashed * 0.5).store_slice(&mut self.values[..16]);
        self.values[16..DENSE].copy_from_slice(&[
            from_luma,
            from_luma.abs(),
            squashed.abs().reduce_sum() / 16.0,
            rough_log2(prior) / 4.0 + 1.0,
            rough_log2(f32::from(state.activity[position.cell()]) + 1.0) / 3.0 - 1.0,
            rough_log2(f32::from(significant_in_window(state, position)) + 1.0) / 3.0 - 1.0,
        ]);

        let mut len = self.list_taps(simd, state, position);
        let mut push_if = |present: bool, input: usize, value: f32| {
            (self.inputs[len % INPUTS], self.values[len % INPUTS]) = (input as u8, value);
            len += usize::from(present);
        };
        for (index, pending) in pending_nearby(state, position).into_iter().enumerate() {
            push_if(pending == Pending::Significance, UNTESTED_INPUTS + index, 0.5);
        }
        let depth = if band.subband.level == 0 { 5 } else { band.level.min(4) };
        push_if(true, BAND_INPUTS + 3 * depth + band.color, 1.0);
        push_if(true, PASS_INPUTS + state.pass, 1.0);
        push_if(true, PARITY_INPUTS + y % 2 * 2 + x % 2, 1.0);
        if let Some(weights) = &state.layout.levels[band.level].weights {
            push_if(true, MASKING_INPUT, f32::from(weights.masking(x, y)) / 64.0 - 0.5);
        }
        self.len = len;
    }

    /// Lists the significant relatives after the dense inputs, and returns the length of the list.
    #[inline(always)]
    fn list_taps<S: Simd>(
        &mut self,
        simd: S,
        state: &CodingState<'_>,
        position: Position<'_>,
    ) -> usize {
        let taps = taps(&state.log_values, position);
        let (mut inputs, mut eighths) = ([0u8; TAP_SLOTS], [0u8; TAP_SLOTS]);
        let least = state.step_octaves();
        for (tap, &log_value) in taps.iter().enumerate() {
            let negative = (log_value < 0) != self.inverted;
            inputs[tap] = ((TAP_INPUTS + 2 * tap) as u8).wrapping_add(negative.into());
            eighths[tap] = log_value.unsigned_abs().saturating_sub(least).min(24) + 2;
        }
        let mut len = DENSE;
        for (half, log_values) in taps.as_chunks::<64>().0.iter().enumerate() {
            let mut present = !i8x64::from_slice(simd, log_values).simd_eq(0).to_bitmask();
            while present != 0 {
                let tap = 64 * half + present.trailing_zeros() as usize;
                present &= present - 1;
                self.inputs[len % INPUTS] = inputs[tap];
                self.values[len % INPUTS] = EIGHTHS[usize::from(eighths[tap]) % EIGHTHS.len()];
                len += 1;
            }
        }
        len
    }
}

/// The logarithmic values of a coefficient's relatives.
#[inline(always)]
fn taps(log_values: &[i8], position: Position<'_>) -> [i8; TAP_SLOTS] {
    let Position { band, x, y } = position;
    let mut taps = [0; TAP_SLOTS];
    read::<5>(log_values, band.grid, x, y, &mut taps);
    read::<3>(log_values, band.siblings[0], x, y, &mut taps[25..]);
    read::<3>(log_values, band.siblings[1], x, y, &mut taps[34..]);
    read::<3>(log_values, band.luma, x, y, &mut taps[43..]);
    read::<3>(log_values, band.chroma, x, y, &mut taps[52..]);
    read::<3>(log_values, band.parent, x / 2, y / 2, &mut taps[61..]);
    read::<4>(log_values, band.child, 2 * x, 2 * y, &mut taps[70..]);
    let (cell, far) = (position.cell(), 3 * band.grid.stride);
    let distant = [
        log_values[cell - far],
        log_values[cell - 3],
        log_values[cell + 3],
        log_values[cell + far],
    ];
    taps[86..TAPS].copy_from_slice(&distant);
    taps
}

/// What is pending at the eight neighbours, the siblings, the first colour and the parent.
#[inline(always)]
fn pending_nearby(state: &CodingState<'_>, Position { band, x, y }: Position<'_>) -> [Pending; 12] {
    let corner = band.grid.corner(x, y, 1);
    let row = |down: usize| &state.pending[corner + down * band.grid.stride..][..3];
    let (above, beside, below) = (row(0), row(1), row(2));
    [
        above[0],
        above[1],
        above[2],
        beside[0],
        beside[2],
        below[0],
        below[1],
        below[2],
        state.pending[band.siblings[0].cell(x, y)],
        state.pending[band.siblings[1].cell(x, y)],
        state.pending[band.luma.cell(x, y)],
        state.pending[band.parent.cell(x / 2, y / 2)],
    ]
}

/// The coefficient of a symbol that deserves a context of its own. A sign shares that of its significance.
#[inline(always)]
pub fn mixed_position<'a>(
    state: &CodingState<'_>,
    symbol: Symbol<'a>,
    prior: f32,
) -> Option<Position<'a>> {
    match symbol {
        Symbol::Significance(position) if prior >= LEAST_PRIOR => Some(position),
        Symbol::Refinement(position)
            if state.bounds[position.cell()].abs() < MOST_STEPS * state.step =>
        {
            Some(position)
        }
        _ => None,
    }
}

/// Copies an N×N window of values. A row is moved as one word, whose surplus the next row overwrites.
#[inline(always)]
fn read<const N: usize>(log_values: &[i8], grid: Grid, x: usize, y: usize, taps: &mut [i8]) {
    let corner = grid.corner(x, y, (N - 1) / 2);
    let word = N.next_power_of_two();
    for row in 0..N {
        let start = corner + row * grid.stride;
        taps[row * N..][..word].copy_from_slice(&log_values[start..start + word]);
    }
}

/// The significant coefficients in a window of 8 columns and 9 rows.
#[inline(always)]
fn significant_in_window(state: &CodingState<'_>, Position { band, x, y }: Position<'_>) -> u8 {
    let corner = band.grid.corner(x, y, MARGIN);
    let ones = u64::from_le_bytes([1; 8]);
    let mut columns = 0;
    for row in 0..2 * MARGIN + 1 {
        let log_values = &state.log_values[corner + row * band.grid.stride..][..2 * MARGIN];
        let log_values: u64 = bytemuck::pod_read_unaligned(bytemuck::cast_slice(log_values));
        // No value is −128, so its low seven bits are not all 0 unless it is, and then they carry into the eighth.
        columns += ((log_values & (0x7F * ones)) + 0x7F * ones) >> 7 & ones;
    }
    (columns.wrapping_mul(ones) >> 56) as u8
}

/// What a colour coefficient would be if it followed the first colour as its surroundings do: a least-squares fit.
#[inline(always)]
fn predict_from_luma<S: Simd>(
    state: &CodingState<'_>,
    position: Position<'_>,
    own: f32x16<S>,
    luma: f32x16<S>,
) -> f32 {
    let (cell, stride, scale) = (position.cell(), position.band.grid.stride, state.step.recip());
    let shift = cell - position.band.luma.cell(position.x, position.y);
    let (mut product, mut energy) = ((own * luma).reduce_sum(), (luma * luma).reduce_sum());
    for near in [cell - stride, cell - 1, cell + 1, cell + stride] {
        let luma = 4.0 * scale * state.bounds[near - shift];
        product += luma * (4.0 * scale * state.bounds[near]);
        energy += luma * luma;
    }
    let guess = product / (energy + 8.0) * (scale * state.bounds[cell - shift]);
    2.0 * guess / (1.0 + guess.abs() / 2.0)
}

/// log₂, exact at powers of two and straight between them.
#[inline(always)]
pub fn rough_log2(value: f32) -> f32 {
    (value.to_bits() as i32 - (127 << 23)) as f32 / (1 << 23) as f32
}
