//! The bits that the encoder coded, kept so that any prefix can be visited again.
//!
//! The encoder knows its error among coefficients after each byte. To learn the error in pixels it replays the scan,
//! which needs no mixer, and makes pictures on the way.

use alloc::{vec, vec::Vec};

use ulp_raster::StepScale;

use super::{
    checkpoints::Checkpoint,
    layout::Layout,
    measurements::Measurements,
    quantizer::Distortion,
    scan::{Symbol, SymbolCoder, scan},
    stage::Stage,
    state::CodingState,
};

pub struct SymbolLog {
    header_bytes: usize,
    bits: Vec<u64>,
    len: usize,
    /// For each length of prefix, the symbols that it settles.
    settled: Vec<usize>,
    /// For each length of prefix, the distortion that those leave.
    pub distortions: Vec<Distortion>,
    /// For each length of prefix, where it leaves the scan.
    pub stages: Vec<Stage>,
}

impl SymbolLog {
    pub fn new(header_bytes: usize) -> Self {
        let no_picture = Distortion { weighted: f64::INFINITY, unweighted: f64::INFINITY };
        let (settled, distortions) = (vec![0; header_bytes], vec![no_picture; header_bytes]);
        let stages = vec![Stage::default(); header_bytes];
        Self { header_bytes, bits: Vec::new(), len: 0, settled, distortions, stages }
    }

    /// Adds the bit of a symbol that `body_bytes` bytes settle.
    #[inline]
    pub fn record(
        &mut self,
        bit: bool,
        body_bytes: usize,
        before: Distortion,
        state: &CodingState<'_>,
    ) {
        while self.settled.len() < self.header_bytes + body_bytes {
            self.settled.push(self.len);
            self.distortions.push(before);
            self.stages.push(Stage::of(state));
        }
        if self.len.is_multiple_of(64) {
            self.bits.push(0);
        }
        self.bits[self.len / 64] |= u64::from(bit) << (self.len % 64);
        self.len += 1;
    }

    /// Ends the codestream at `body_bytes` bytes.
    pub fn end(&mut self, body_bytes: usize, distortion: Distortion, state: &CodingState<'_>) {
        self.settled.resize(self.header_bytes + body_bytes + 1, self.len);
        self.distortions.resize(self.settled.len(), distortion);
        self.stages.resize(self.settled.len(), Stage::of(state));
    }

    /// Runs the scan again, and measures these checkpoints on the way. The longest comes first in the list.
    pub fn replay(
        &self,
        layout: &Layout,
        scale: StepScale,
        checkpoints: Vec<Checkpoint>,
        measurements: &mut Measurements<'_>,
    ) {
        if !checkpoints.is_empty() {
            scan(layout, scale, &mut Replay { log: self, symbols: 0, checkpoints, measurements });
        }
    }
}

struct Replay<'a, 'm> {
    log: &'a SymbolLog,
    /// The symbols replayed so far.
    symbols: usize,
    /// The checkpoints still to come, the next one last.
    checkpoints: Vec<Checkpoint>,
    measurements: &'a mut Measurements<'m>,
}

impl SymbolCoder for Replay<'_, '_> {
    #[inline]
    fn code(&mut self, state: &CodingState<'_>, _: Symbol<'_>, _: f32) -> Option<bool> {
        let (SymbolLog { bits, settled, .. }, index) = (self.log, self.symbols);
        while let Some(checkpoint) = self.checkpoints.pop_if(|next| settled[next.bytes] == index) {
            self.measurements.measure(state, checkpoint);
        }
        self.symbols += 1;
        (!self.checkpoints.is_empty()).then(|| bits[index / 64] >> (index % 64) & 1 == 1)
    }
}
