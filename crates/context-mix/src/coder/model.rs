//! The probability of each symbol. It comes from the mixer where that pays, and the mixer goes on learning as it codes.

use alloc::vec::Vec;

use fearless_simd::{Level, dispatch};
use ulp_range_coder::BitCoder;

use super::{
    Coder,
    context::{Context, mixed_position},
    layout::{Layout, Position},
    low_bands::LowBands,
    mixer::{Activations, Output},
    scan::Symbol,
    state::CodingState,
    weight_file::{Group, unpack},
};

/// The learning rate of each layer. Photographs would like less, and other pictures more.
const RATES: [f32; 3] = [0.0005, 0.002, 0.002];
/// The error that is worth an update.
const LEAST_ERROR: f32 = 0.5;

pub struct Model {
    vectors: Level,
    weights: Vec<Group>,
    low_bands: LowBands,
    context: Context,
    activations: Activations,
    /// Whether the activations are those of a coefficient whose sign comes next.
    awaits_sign: bool,
    /// The errors that no update has used yet.
    pending_error: f32,
}

impl Model {
    pub fn new(coder: Coder<'_>, layout: &Layout) -> Self {
        Self {
            vectors: coder.vectors,
            weights: unpack(coder.mixer).map(Group::from).collect(),
            low_bands: LowBands::new(layout),
            context: Context::new(),
            activations: Activations::default(),
            awaits_sign: false,
            pending_error: 0.0,
        }
    }

    /// Codes a symbol. An encoder gets its value from `bit`.
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl BitCoder,
        state: &CodingState<'_>,
        symbol: Symbol<'_>,
        prior: f32,
        bit: impl FnOnce() -> bool,
    ) -> Option<bool> {
        let output = if let Some(position) = mixed_position(state, symbol, prior) {
            self.predict(state, position, prior);
            if matches!(symbol, Symbol::Refinement(_)) {
                Output::Refinement
            } else {
                Output::Significance
            }
        } else if self.awaits_sign {
            Output::Sign
        } else {
            return coder.code(fixed_point(prior), bit);
        };
        let inverted = self.awaits_sign && self.context.inverted;
        let probability = self.activations.probability(output);
        let seen = coder.code(fixed_point(probability), || bit() != inverted)?;
        self.activations.errors[output as usize] = probability - f32::from(u8::from(seen));
        self.awaits_sign = seen && matches!(output, Output::Significance);
        if !self.awaits_sign && self.is_worth_learning(output) {
            self.learn();
        }
        Some(seen != inverted)
    }

    #[inline(always)]
    fn predict(&mut self, state: &CodingState<'_>, position: Position<'_>, prior: f32) {
        self.low_bands.refresh(state, position.band.level);
        dispatch!(self.vectors, simd => {
            self.context.gather(simd, state, &self.low_bands, position, prior);
            let net = &self.weights.as_chunks().0[self.context.net];
            self.activations.forward(simd, net, &self.context);
        });
    }

    /// Most symbols are an expected 0. Their errors add up until they are worth one update.
    fn is_worth_learning(&mut self, output: Output) -> bool {
        let error = &mut self.activations.errors[Output::Significance as usize];
        if !matches!(output, Output::Significance) {
            return true;
        }
        self.pending_error += *error;
        let worth = self.pending_error >= LEAST_ERROR;
        if worth {
            *error = core::mem::take(&mut self.pending_error);
        }
        worth
    }

    fn learn(&mut self) {
        let net = &mut self.weights.as_chunks_mut().0[self.context.net];
        dispatch!(self.vectors, simd => {
            self.activations.backward(simd, net);
            self.activations.add_gradient(simd, net, &self.context, RATES.map(|rate| -rate));
        });
    }
}

/// The cast saturates, and the range coder leaves room for either bit at any probability.
fn fixed_point(probability: f32) -> u16 {
    (probability * 65_536.0) as u16
}
