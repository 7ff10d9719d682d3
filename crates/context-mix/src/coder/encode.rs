//! From a picture to a codestream and its curve.

use alloc::vec::Vec;

use ulp_core::{EncodeHints, Encoded, PrefixForecast, QualityCurve, SourceError};
use ulp_range_coder::Encoder;
use ulp_raster::{CurveEstimate, Picture, StepScale};

use super::{
    Coder, Tuning,
    analysis::Analysis,
    checkpoints::{Codestream, CurveUse},
    header::Header,
    measurements::Measurements,
    model::Model,
    quantizer::{Distortion, Quantizer},
    scan::{Symbol, SymbolCoder, scan},
    state::CodingState,
    symbol_log::SymbolLog,
};

/// SPIHT needs about one byte more for every this many of ours.
const LEAD_OVER_SPIHT: usize = 5;

impl Coder<'_> {
    pub fn encode(
        self,
        picture: &Picture,
        max_bytes: usize,
        hints: EncodeHints,
        forecast: Option<&PrefixForecast<'_>>,
    ) -> Result<Encoded, SourceError> {
        // 1. Fit the header, and transform the picture.
        let shape = picture.shape();
        let mut header = Header::fit(self.tuning, picture, max_bytes, hints.likely_bytes);
        let header_bytes = header.to_bytes().len();
        let too_small = SourceError::BudgetTooSmall { budget: max_bytes, needed: header_bytes };
        let room = max_bytes.checked_sub(header_bytes).ok_or(too_small)?;
        let analysis = Analysis::new(self.tuning, picture, header);
        if let Some(bytes) = hints.likely_bytes {
            let bytes = bytes.saturating_add(bytes / LEAD_OVER_SPIHT);
            header.scale = StepScale::fit(&analysis.coefficients, shape.pixels(), bytes);
        }

        // 2. Code the masking map and the bit planes. If the map fills the budget, the scan ends at once.
        let mut writer = Writer {
            model: Model::new(self, &analysis.layout),
            encoder: Encoder::new(room),
            log: SymbolLog::new(header_bytes),
            quantizer: Quantizer::new(picture, &analysis),
        };
        if let Some(mut map) = analysis.masking_map.clone() {
            map.code(&mut writer.encoder);
        }
        let state = scan(&analysis.layout, header.scale, &mut writer);
        let exact = state.exact;
        let (body, log) = writer.finish(&state);
        let Analysis { coefficients, .. } = analysis;
        drop(coefficients);

        // 3. Measure some prefixes in pixels, and learn from them how far the restorer helps.
        let estimates: Vec<_> =
            log.distortions.iter().map(|distortion| distortion.unweighted).collect();
        let weighted = matches!(self.tuning, Tuning::Visual(_))
            .then(|| weighted_curve(picture, header_bytes, &log.distortions, exact));
        let received = |so_far: &Measurements<'_>| match (forecast, &weighted) {
            (None, _) => Vec::new(),
            (Some(forecast), Some(weighted)) => forecast(weighted),
            (Some(forecast), None) => forecast(&so_far.curve(header_bytes, &estimates)),
        };
        let bytes = header_bytes + body.len();
        let codestream = Codestream {
            shape,
            header_bytes,
            bytes,
            squared_error: estimates[bytes],
            stages: &log.stages,
        };
        let mut measurements = Measurements::new(self, picture, header.color_space());
        let curve_use = CurveUse::new(self.tuning, hints, shape, || received(&measurements));
        let (last, earlier) = codestream.checkpoints(&curve_use);
        measurements.measure(&state, last);
        drop(state);
        log.replay(&analysis.layout, header.scale, earlier, &mut measurements);

        // 4. Measure one more, where the first measurements leave the most doubt. They may have moved the plan.
        let doubtful = match curve_use {
            CurveUse::WholeOnly => {
                (measurements.restored_plane() > 0).then(|| codestream.short_prefix())
            }
            CurveUse::Received { prefixes, quick: false } => {
                // Measurements do not change the weighted curve, so a plan that was made on it stands.
                let prefixes = if weighted.is_some() { prefixes } else { received(&measurements) };
                codestream.least_known(&prefixes, &measurements.restored_prefixes())
            }
            _ => None,
        };
        log.replay(&analysis.layout, header.scale, Vec::from_iter(doubtful), &mut measurements);
        header.restored_plane = measurements.restored_plane();

        let psnr = measurements.curve(header_bytes, &estimates);
        let bytes = [header.to_bytes(), body].concat();
        Ok(match weighted {
            None => Encoded::new(bytes, psnr),
            Some(weighted) => Encoded::new(bytes, weighted).with_stand_in_curve(Some(psnr)),
        })
    }
}

/// The weighted error in dB, scaled so that it starts from the PSNR of a mid-grey picture.
fn weighted_curve(
    picture: &Picture,
    header_bytes: usize,
    distortions: &[Distortion],
    exact: bool,
) -> QualityCurve {
    let start = distortions[header_bytes];
    let scale = if start.weighted > 0.0 { start.unweighted / start.weighted } else { 1.0 };
    // The 1 keeps every other prefix below an exact picture, however light the weights are.
    let error = |distortion: &Distortion| distortion.weighted.max(0.0) * scale + 1.0;
    let mut errors: Vec<f64> = distortions.iter().map(error).collect();
    if exact {
        errors[distortions.len() - 1] = 0.0;
    }
    CurveEstimate::new(picture, header_bytes, errors).finish()
}

struct Writer<'a> {
    model: Model,
    encoder: Encoder,
    log: SymbolLog,
    quantizer: Quantizer<'a>,
}

impl Writer<'_> {
    fn finish(mut self, state: &CodingState<'_>) -> (Vec<u8>, SymbolLog) {
        let body = self.encoder.finish();
        self.log.end(body.len(), self.quantizer.distortion, state);
        (body, self.log)
    }
}

impl SymbolCoder for Writer<'_> {
    #[inline(always)]
    fn code(&mut self, state: &CodingState<'_>, symbol: Symbol<'_>, prior: f32) -> Option<bool> {
        let before = self.quantizer.distortion;
        let bit = || self.quantizer.bit(state, symbol);
        let bit = self.model.code(&mut self.encoder, state, symbol, prior, bit)?;
        self.log.record(bit, self.encoder.position(), before, state);
        Some(bit)
    }
}
