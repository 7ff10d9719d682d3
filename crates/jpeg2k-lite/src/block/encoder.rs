use alloc::vec::Vec;

use super::{Coder, Contexts, Grid, Pass, Style};
use crate::{
    Wavelet,
    mq::{Checkpoint, MqEncoder},
    rect::Plane,
    tile::Block,
};

/// A block's state after one of its passes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PassEnd {
    /// The bytes that decode this pass and those before.
    pub(crate) bytes: usize,
    /// The squared error in pixels that they remove.
    pub(crate) gain: f64,
    mark: Checkpoint,
}

/// Every pass of a block.
#[derive(Clone, Debug, Default)]
pub(crate) struct BlockCode {
    pub(crate) bytes: Vec<u8>,
    pub(crate) passes: Vec<PassEnd>,
    /// Bit planes from the first that is not all zeros.
    pub(crate) planes: u8,
}

impl BlockCode {
    /// Ends a block's only codeword segment after `passes` passes, and finds where each of them can be cut.
    pub(crate) fn terminate_after(&mut self, passes: usize) {
        self.passes.truncate(passes);
        let Some((last, earlier)) = self.passes.split_last_mut() else { return };
        MqEncoder::resume(last.mark, &mut self.bytes).terminate();
        last.bytes = self.bytes.len();
        let mut enough = last.bytes;
        for pass in earlier.iter_mut().rev() {
            enough = enough.min(pass.mark.shortest_prefix(&self.bytes));
            pass.bytes = enough;
        }
    }
}

struct PassWriter<'a> {
    mq: MqEncoder<'a>,
    contexts: &'a mut Contexts,
    samples: &'a BlockEncoder,
    /// This plane's bit in a magnitude.
    bit: u32,
    /// What the decoder adds for the bits below this plane.
    midpoint: f64,
    gain: f64,
}

impl Coder for PassWriter<'_> {
    #[inline(always)]
    fn code(&mut self, context: u8, symbol: bool) -> bool {
        self.mq.encode(&mut self.contexts[context], symbol);
        symbol
    }

    #[inline(always)]
    fn bit(&self, at: usize) -> bool {
        self.samples.magnitudes[at] & self.bit != 0
    }

    #[inline(always)]
    fn is_negative(&self, at: usize) -> bool {
        self.samples.values[at] < 0.0
    }

    #[inline(always)]
    fn became_significant(&mut self, at: usize, _negative: bool) {
        self.improve(at, 0.0);
    }

    #[inline(always)]
    fn was_refined(&mut self, at: usize, _bit: bool) {
        self.improve(
            at,
            f64::from(self.samples.magnitudes[at] & self.bit.wrapping_neg() | self.bit),
        );
    }
}

impl PassWriter<'_> {
    /// Counts the gain when the decoder's magnitude moves on from `before`.
    #[inline(always)]
    fn improve(&mut self, at: usize, before: f64) {
        let exact = f64::from(self.samples.values[at].abs());
        let after =
            f64::from(self.samples.magnitudes[at] & self.bit.wrapping_neg()) + self.midpoint;
        self.gain += (after - before) * (2.0 * exact - before - after);
    }
}

/// Encodes blocks one after another, in the same memory. It knows the modes RESTART and ERTERM.
#[derive(Debug, Default)]
pub(crate) struct BlockEncoder {
    /// By place: the coefficients in steps.
    values: Vec<f32>,
    magnitudes: Vec<u32>,
}

impl BlockEncoder {
    /// Codes a block of `subband`, in which a unit error causes a squared error of `energy_gain` in pixels.
    pub(crate) fn encode(
        &mut self,
        block: Block<'_>,
        subband: &Plane,
        energy_gain: f64,
    ) -> BlockCode {
        let band = block.band;
        // Phase 1: find the highest bit plane that is not all zeros.
        let rows = || band.rect.rows_of(block.rect).map(|row| &subband.values[row]);
        // Floats order as their bits do, and integers vectorise.
        let largest =
            rows().map(|row| row.iter().fold(0, |most, value| value.abs().to_bits().max(most)));
        let per_step = 1.0 / band.step;
        let largest = (f32::from_bits(largest.fold(0, u32::max)) * per_step) as u32;
        let Some(top_plane) = largest.checked_ilog2() else { return BlockCode::default() };

        // Phase 2: quantize the coefficients, and lay them out in the order of the scan.
        let mut grid = block.grid();
        self.values.clear();
        self.values.resize(grid.places(), 0.0);
        for (y, row) in rows().enumerate() {
            let columns = self.values[grid.row_start(y)..].as_chunks_mut::<4>().0;
            columns
                .iter_mut()
                .zip(row)
                .for_each(|([value, ..], coefficient)| *value = coefficient * per_step);
        }
        self.magnitudes.clear();
        self.magnitudes.extend(self.values.iter().map(|value| value.abs() as i32 as u32));

        // Phase 3: code the passes, and record the length and the gain after each.
        let mut code = BlockCode { planes: top_plane as u8 + 1, ..BlockCode::default() };
        let weight = energy_gain * f64::from(band.step) * f64::from(band.step);
        let (mut contexts, mut gain) = (Contexts::INITIAL, 0.0);
        for pass in 0..Pass::count(code.planes) {
            let mq = match code.passes.last() {
                Some(last) if !band.style.has(Style::RESTART) => {
                    MqEncoder::resume(last.mark, &mut code.bytes)
                }
                _ => MqEncoder::new(&mut code.bytes),
            };
            let bit = 1 << Pass::plane(pass, code.planes);
            let midpoint = if band.wavelet == Wavelet::Reversible {
                f64::from(bit / 2)
            } else {
                f64::from(bit) / 2.0
            };
            let writer =
                PassWriter { mq, contexts: &mut contexts, samples: self, bit, midpoint, gain };
            let mark;
            (mark, gain) = write_pass(&mut grid, Pass::at(pass), writer);
            code.passes.push(PassEnd { bytes: code.bytes.len(), gain: gain * weight, mark });
        }
        if !band.style.has(Style::RESTART) {
            code.terminate_after(code.passes.len());
        }
        code
    }
}

/// Codes a pass and terminates it. Returns the mark from which the segment can go on instead, and the gain so far.
#[inline(never)]
fn write_pass(grid: &mut Grid, pass: Pass, writer: PassWriter<'_>) -> (Checkpoint, f64) {
    // The argument lies in the caller's memory. Moving its fields into a new value lets them live in registers.
    let mut writer = PassWriter { ..writer };
    grid.code_pass(pass, &mut writer);
    let mark = writer.mq.mark();
    writer.mq.terminate();
    (mark, writer.gain)
}
