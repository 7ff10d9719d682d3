//! Coding without the mixer, which is many times quicker and gives the same coding states.

use ulp_context_mix::coder::{
    Tuning,
    analysis::Analysis,
    header::Header,
    quantizer::{Distortion, Quantizer},
    scan::{Symbol, SymbolCoder, scan},
    state::CodingState,
};
use ulp_range_coder::Encoder;
use ulp_raster::{Picture, Shape, StepScale};

/// Counts roughly what the symbols cost, from the scan's own probabilities.
pub(crate) struct RateEstimate {
    pixels: f64,
    bits: f64,
}

impl RateEstimate {
    pub(crate) fn new(shape: Shape) -> Self {
        Self { pixels: shape.pixels() as f64, bits: 0.0 }
    }

    pub(crate) fn count(&mut self, bit: bool, prior: f32) {
        self.bits -= f64::from(libm::log2f(if bit { prior } else { 1.0 - prior }.max(1e-5)));
    }

    pub(crate) fn bits_per_pixel(&self) -> f64 {
        self.bits / self.pixels
    }
}

/// Analyses a picture as the encoder would for a codestream of this rate.
pub(crate) fn analyse(tuning: Tuning<'_>, picture: &Picture, bits_per_pixel: f64) -> Analysis {
    let bytes = (bits_per_pixel * picture.shape().pixels() as f64 / 8.0) as usize;
    Analysis::new(tuning, picture, Header::fit(tuning, picture, bytes, None))
}

/// What a prefix of about this rate gives, with its masking map counted. It ends early if the step falls below 2.
pub(crate) fn code_to_rate<'a>(
    picture: &Picture,
    analysis: &'a Analysis,
    bits_per_pixel: f64,
) -> (CodingState<'a>, Distortion) {
    let mut rate = RateEstimate::new(picture.shape());
    if let Some(mut map) = analysis.masking_map.clone() {
        let mut encoder = Encoder::new(usize::MAX);
        map.code(&mut encoder);
        rate.bits = 8.0 * encoder.position() as f64;
    }
    let mut cutoff = Cutoff { quantizer: Quantizer::new(picture, analysis), rate, bits_per_pixel };
    (scan(&analysis.layout, StepScale::default(), &mut cutoff), cutoff.quantizer.distortion)
}

struct Cutoff<'a> {
    quantizer: Quantizer<'a>,
    rate: RateEstimate,
    bits_per_pixel: f64,
}

impl SymbolCoder for Cutoff<'_> {
    #[inline(always)]
    fn code(&mut self, state: &CodingState<'_>, symbol: Symbol<'_>, prior: f32) -> Option<bool> {
        let bit = self.quantizer.bit(state, symbol);
        self.rate.count(bit, prior);
        (self.rate.bits_per_pixel() < self.bits_per_pixel && state.step >= 2.0).then_some(bit)
    }
}
