//! From a picture to a stream.

use alloc::vec::Vec;

use ulp_core::{Encoded, SourceError};
use ulp_range_coder::Encoder;
use ulp_raster::Picture;

use super::{
    Coder,
    curve::Transcript,
    header::Header,
    knowledge::Knowledge,
    layout::Layout,
    model::Model,
    scan::{Question, Witness, scan},
    truth::Truth,
};

impl Coder<'_> {
    pub(crate) fn encode(
        self,
        picture: &Picture,
        max_bytes: usize,
    ) -> Result<Encoded, SourceError> {
        let mut header = Header::fit(picture);
        let header_bytes = header.to_bytes().len();
        let too_small = SourceError::BudgetTooSmall { budget: max_bytes, needed: header_bytes };
        let room = max_bytes.checked_sub(header_bytes).ok_or(too_small)?;

        let layout = Layout::new(header.shape);
        let truth = Truth::new(picture, header.axes(), &layout);
        let mut writer = Writer {
            model: Model::new(self, &layout),
            encoder: Encoder::new(room),
            transcript: Transcript::new(header_bytes),
            truth,
        };
        scan(&layout, &mut writer);
        let (body, transcript) = writer.finish();
        let curve;
        (curve, header.restore) = transcript.into_curve(self, picture, header.axes(), &layout);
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
