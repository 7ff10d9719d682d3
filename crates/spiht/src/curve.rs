//! What each prefix of a stream is worth, learnt while encoding it.

use alloc::{vec, vec::Vec};

use ulp_range_coder::{BitCoder, Encoder};

use crate::{
    passes::Channel,
    quantizer::{Progress, gain},
};

/// An encoder that notes the state of the passes at the end of each byte.
pub(crate) struct Recorder {
    encoder: Encoder,
    header_bytes: usize,
    /// The squared error among the coefficients, as of now.
    pub(crate) squared_error: f64,
    log: Log,
}

/// For each length of prefix, header included: how far it goes, and its squared error among the coefficients.
pub(crate) struct Log {
    pub(crate) progress: Vec<Progress>,
    pub(crate) squared_errors: Vec<f64>,
}

impl Recorder {
    /// A recorder of at most `max_bytes` after a header, for coefficients of this energy.
    pub(crate) fn new(header_bytes: usize, max_bytes: usize, energy: f64) -> Self {
        let log = Log { progress: vec![], squared_errors: vec![] };
        Self { encoder: Encoder::new(max_bytes), header_bytes, squared_error: energy, log }
    }

    /// The bytes after the header, and the log of a stream that stopped at `end`.
    pub(crate) fn finish(self, end: Progress) -> (Vec<u8>, Log) {
        let (bytes, mut log) = (self.encoder.finish(), self.log);
        let prefixes = self.header_bytes + bytes.len() + 1;
        log.progress.resize(prefixes, end);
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

impl Channel for Recorder {
    #[inline(always)]
    fn told(&mut self, before: Progress, value: f32) {
        while self.log.progress.len() < self.header_bytes + self.encoder.position() {
            self.log.progress.push(before);
            self.log.squared_errors.push(self.squared_error);
        }
        self.squared_error -= gain(value, before.plane);
    }
}

/// The mean square of Gaussian errors of this variance after rounding to whole numbers.
///
/// Rounding adds 1/12 to large errors and wipes out small ones. Foreseeing that leaves little for the
/// measurements in pixels to correct.
pub(crate) fn after_rounding(variance: f64) -> f64 {
    if variance > 0.6 {
        return variance + 1.0 / 12.0;
    }
    // Below this the tails would vanish, and with them the slope of the curve.
    let floor = 0.008;
    let scale = libm::sqrt(0.5 / variance.max(floor));
    let tails = [1.0, 3.0, 5.0, 7.0].map(|odd| odd * libm::erfc(0.5 * odd * scale));
    tails.into_iter().sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_matches_a_numerical_integral() {
        for variance in [0.03, 0.1, 0.3, 0.59, 0.61, 4.0] {
            let errors = (-200_000..200_000).map(|step| (f64::from(step) + 0.5) / 1e4);
            let weighted = errors.map(|e| (libm::round(e), libm::exp(-0.5 * e * e / variance)));
            let (sum, mass) = weighted.fold((0.0, 0.0), |(s, m), (e, w)| (s + e * e * w, m + w));
            assert!((after_rounding(variance) * mass / sum - 1.0).abs() < 1e-3, "{variance}");
        }
    }
}
