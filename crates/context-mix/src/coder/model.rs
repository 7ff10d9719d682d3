//! The probability of each answer: from the mixer where that pays, which goes on learning as it codes.

use alloc::vec::Vec;

use fearless_simd::{Level, dispatch};
use ulp_range_coder::BitCoder;

use super::{
    Coder,
    context::{Context, subject},
    knowledge::Knowledge,
    layout::{Layout, Site},
    lows::LowBands,
    mixer::{Output, Trace},
    scan::Question,
    weights::{Group, unpack},
};

/// The learning rate of each layer. Photographs would like less, and other pictures more.
const RATES: [f32; 3] = [0.0005, 0.002, 0.002];
/// The error that is worth an update.
const LEAST_ERROR: f32 = 0.5;

pub(crate) struct Model {
    vectors: Level,
    weights: Vec<Group>,
    lows: LowBands,
    context: Context,
    trace: Trace,
    /// Whether the trace is that of a coefficient whose sign comes next.
    awaits_sign: bool,
    /// The errors that no update has used yet.
    unlearned: f32,
}

impl Model {
    pub(crate) fn new(coder: Coder<'_>, layout: &Layout) -> Self {
        Self {
            vectors: coder.vectors,
            weights: unpack(coder.mixer).map(Group::from).collect(),
            lows: LowBands::new(layout),
            context: Context::new(),
            trace: Trace::default(),
            awaits_sign: false,
            unlearned: 0.0,
        }
    }

    /// Codes the answer to a question. An encoder gets it from `truth`.
    #[inline(always)]
    pub(crate) fn code(
        &mut self,
        coder: &mut impl BitCoder,
        known: &Knowledge<'_>,
        question: Question<'_>,
        chance: f32,
        truth: impl FnOnce() -> bool,
    ) -> Option<bool> {
        let output = if let Some(site) = subject(known, question, chance) {
            self.predict(known, site, chance);
            if matches!(question, Question::Upper(_)) { Output::Upper } else { Output::Significant }
        } else if self.awaits_sign {
            Output::Negative
        } else {
            return coder.code(fixed_point(chance), truth);
        };
        let inverted = self.awaits_sign && self.context.inverted;
        let probability = self.trace.probability(output);
        let seen = coder.code(fixed_point(probability), || truth() != inverted)?;
        self.trace.errors[output as usize] = probability - f32::from(u8::from(seen));
        self.awaits_sign = seen && matches!(output, Output::Significant);
        if !self.awaits_sign && self.is_worth_learning(output) {
            self.learn();
        }
        Some(seen != inverted)
    }

    #[inline(always)]
    fn predict(&mut self, known: &Knowledge<'_>, site: Site<'_>, chance: f32) {
        self.lows.refresh(known, site.band.level);
        dispatch!(self.vectors, simd => {
            self.context.gather(simd, known, &self.lows, site, chance);
            let net = &self.weights.as_chunks().0[self.context.net];
            self.trace.forward(simd, net, &self.context);
        });
    }

    /// Most answers are an expected no. Their errors add up until they are worth one update.
    fn is_worth_learning(&mut self, output: Output) -> bool {
        let error = &mut self.trace.errors[Output::Significant as usize];
        if !matches!(output, Output::Significant) {
            return true;
        }
        self.unlearned += *error;
        let worth = self.unlearned >= LEAST_ERROR;
        if worth {
            *error = core::mem::take(&mut self.unlearned);
        }
        worth
    }

    fn learn(&mut self) {
        let net = &mut self.weights.as_chunks_mut().0[self.context.net];
        dispatch!(self.vectors, simd => {
            self.trace.backward(simd, net);
            self.trace.add_gradient(simd, net, &self.context, RATES.map(|rate| -rate));
        });
    }
}

/// The cast saturates, and the range coder leaves room for either answer at any probability.
fn fixed_point(probability: f32) -> u16 {
    (probability * 65_536.0) as u16
}
