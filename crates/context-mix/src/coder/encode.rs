//! From a picture to a stream.

use alloc::vec::Vec;

use ulp_core::{EncodeHints, Encoded, SourceError};
use ulp_range_coder::Encoder;
use ulp_raster::{Picture, StepScale};

use super::{
    Coder,
    gauge::Gauge,
    header::Header,
    knowledge::Knowledge,
    layout::Layout,
    model::Model,
    scan::{Question, Witness, scan},
    transcript::Transcript,
    truth::Truth,
};

/// SPIHT needs about one byte more for every this many of ours.
const LEAD_OVER_SPIHT: usize = 5;

impl Coder<'_> {
    pub(crate) fn encode(
        self,
        picture: &Picture,
        max_bytes: usize,
        hints: EncodeHints,
    ) -> Result<Encoded, SourceError> {
        let mut header = Header::fit(picture);
        let header_bytes = header.to_bytes().len();
        let too_small = SourceError::BudgetTooSmall { budget: max_bytes, needed: header_bytes };
        let room = max_bytes.checked_sub(header_bytes).ok_or(too_small)?;

        let layout = Layout::new(header.shape);
        let truth = Truth::new(picture, header.axes(), &layout);
        if let Some(bytes) = hints.likely_bytes {
            let bytes = bytes.saturating_add(bytes / LEAD_OVER_SPIHT);
            header.scale = StepScale::fit(&truth.coefficients, header.shape.pixels(), bytes);
        }
        let mut writer = Writer {
            model: Model::new(self, &layout),
            encoder: Encoder::new(room),
            transcript: Transcript::new(header_bytes),
            truth,
        };
        let known = scan(&layout, header.scale, &mut writer);
        let (body, transcript) = writer.finish();

        let mut gauge = Gauge::new(self, picture, header.axes());
        let whole = header_bytes + body.len();
        gauge.measure(&{ known }, whole, true);
        let checkpoints = match (hints.rough_curve, gauge.restored_plane()) {
            (false, _) => transcript.checkpoints(header.shape, hints.likely_bytes),
            (true, 0) => Vec::new(),
            // The restorer harms the whole stream, but may yet help its prefixes.
            (true, _) => Vec::from([(header_bytes.max(whole / 4), true)]),
        };
        transcript.replay(&layout, header.scale, checkpoints, &mut gauge);
        header.restored_plane = gauge.restored_plane();
        let curve = gauge.into_curve(header_bytes, transcript.errors);
        Ok(Encoded::new([header.to_bytes(), body].concat(), curve))
    }
}

struct Writer<'a> {
    model: Model,
    encoder: Encoder,
    transcript: Transcript,
    truth: Truth<'a>,
}

impl Writer<'_> {
    fn finish(mut self) -> (Vec<u8>, Transcript) {
        let body = self.encoder.finish();
        self.transcript.end(body.len(), self.truth.error);
        (body, self.transcript)
    }
}

impl Witness for Writer<'_> {
    #[inline(always)]
    fn answer(
        &mut self,
        known: &Knowledge<'_>,
        question: Question<'_>,
        chance: f32,
    ) -> Option<bool> {
        let error = self.truth.error;
        let truth = || self.truth.answer(known, question);
        let answer = self.model.code(&mut self.encoder, known, question, chance, truth)?;
        self.transcript.record(answer, self.encoder.position(), error);
        Some(answer)
    }
}
