//! A log of the encoder's state after each byte, from which the quality of each prefix is worked out.

use alloc::vec::Vec;

use ulp_range_coder::{BitCoder, Encoder};

use crate::{
    passes::PassCoder,
    quantizer::{PassPosition, gain},
};

/// An encoder that notes the state of the passes at the end of each byte.
pub(crate) struct Recorder {
    encoder: Encoder,
    header_bytes: usize,
    /// The squared error among the coefficients, as of now.
    pub(crate) squared_error: f64,
    log: Log,
}

/// For each length of prefix, including the header: how far the passes get, and the coefficients' squared error.
pub(crate) struct Log {
    pub(crate) position: Vec<PassPosition>,
    pub(crate) squared_errors: Vec<f64>,
    /// The lengths at which a sorting pass turns from pixels to sets, or ends.
    pub(crate) pass_ends: Vec<usize>,
}

impl Recorder {
    /// A recorder of at most `max_bytes` after a header, for `samples` coefficients of this energy.
    pub(crate) fn new(header_bytes: usize, max_bytes: usize, samples: usize, energy: f64) -> Self {
        let room = header_bytes + max_bytes.min(samples / 8) + 1;
        let (position, squared_errors) = (Vec::with_capacity(room), Vec::with_capacity(room));
        let log = Log { position, squared_errors, pass_ends: Vec::new() };
        Self { encoder: Encoder::new(max_bytes), header_bytes, squared_error: energy, log }
    }

    /// The bytes after the header, and the log of a stream that stopped at `end`.
    pub(crate) fn finish(self, end: PassPosition) -> (Vec<u8>, Log) {
        let (bytes, mut log) = (self.encoder.finish(), self.log);
        let prefixes = self.header_bytes + bytes.len() + 1;
        log.position.resize(prefixes, end);
        log.squared_errors.resize(prefixes, self.squared_error);
        (bytes, log)
    }
}

impl BitCoder for Recorder {
    #[inline(always)]
    fn code(&mut self, probability: u16, bit: impl FnOnce() -> bool) -> Option<bool> {
        self.encoder.code(probability, bit)
    }
}

impl PassCoder for Recorder {
    #[inline(always)]
    fn bit_coded(&mut self, before: PassPosition, value: f32) {
        while self.log.position.len() < self.header_bytes + self.encoder.position() {
            self.log.position.push(before);
            self.log.squared_errors.push(self.squared_error);
        }
        self.squared_error -= gain(value, before.plane);
    }

    fn pass_ended(&mut self) {
        self.log.pass_ends.push(self.header_bytes + self.encoder.position());
    }
}
