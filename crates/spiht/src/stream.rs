//! A whole picture as one embedded stream: a header, and then plane after plane.

use alloc::vec::Vec;

use ulp_core::{DecodeLimits, EncodeHints, Encoded, SourceError};
use ulp_range_coder::Decoder;
use ulp_raster::{Picture, StepScale};

use crate::{
    curve,
    forest::Forest,
    header::Header,
    model::Model,
    oracle::{DecoderOracle, EncoderOracle, Oracle},
    passes::{PassCoder, Passes},
    quantizer::LOWEST_PLANE,
    recorder::{Log, Recorder},
    replay::Replay,
};

/// A picture is tested for being exact only once the mean squared error of its coefficients is below this.
const NEARLY_EXACT: f64 = 0.05;

/// Codes planes from `top` down. A plain bit before each says whether the stream ends there, as `done` decides.
fn code_planes<O: Oracle, C: PassCoder>(
    passes: &mut Passes<'_, O, C>,
    top: u8,
    mut done: impl FnMut(&Passes<'_, O, C>) -> bool,
) -> Option<()> {
    for plane in (LOWEST_PLANE..=top).rev() {
        let ends = done(passes);
        if passes.coder.code(ulp_range_coder::EVEN, || ends)? {
            break;
        }
        passes.code_plane(plane)?;
    }
    Some(())
}

pub(crate) fn decode(
    prefix: &[u8],
    limits: DecodeLimits,
    model: &mut Model,
) -> Result<Option<Picture>, SourceError> {
    let Some((Header { shape, scale, top }, body)) = Header::read(prefix, limits)? else {
        return Ok(None);
    };
    let forest = Forest::new(shape, Forest::full_depth(shape));
    let (lsp, end) = {
        let mut passes = Passes::new(&forest, &DecoderOracle, model, Decoder::new(body));
        passes.expect_bytes(body.len());
        passes.add_roots(forest.all_roots());
        code_planes(&mut passes, top, |_| false);
        let end = passes.position();
        (passes.lsp, end)
    };
    let mut replay = Replay::new(&forest, &lsp, scale, Vec::new());
    // The replay has its own copy, so free this one before the picture is allocated.
    drop(lsp);
    Ok(Some(replay.picture(end)))
}

/// The coefficients of a picture, divided by the scale that suits the hints.
fn analyse(forest: &Forest, picture: &Picture, hints: EncodeHints) -> (EncoderOracle, StepScale) {
    let mut coefficients = forest.analyse(picture);
    let fit = |bytes| StepScale::fit(&coefficients, forest.shape.pixels(), bytes);
    let scale = hints.likely_bytes.map(fit).unwrap_or_default();
    if scale != StepScale::default() {
        let inverse = scale.factor().recip();
        coefficients.iter_mut().for_each(|value| *value *= inverse);
    }
    (EncoderOracle::new(forest, coefficients), scale)
}

pub(crate) fn encode(
    picture: &Picture,
    max_bytes: usize,
    hints: EncodeHints,
    model: &mut Model,
) -> Result<Encoded, SourceError> {
    let shape = picture.shape();
    let header_bytes = Header::len(shape);
    let too_small = SourceError::BudgetTooSmall { budget: max_bytes, needed: header_bytes };
    let body_bytes = max_bytes.checked_sub(header_bytes).ok_or(too_small)?;

    // Phase 1: transform the picture.
    let first_model = model.clone();
    let forest = Forest::new(shape, Forest::full_depth(shape));
    let (known, scale) = analyse(&forest, picture, hints);
    let header = Header::new(shape, scale, known.top_plane(forest.all_roots()));

    // Phase 2: code planes until the budget is full or the picture is exact.
    let (lsp, (body, log)) = {
        let recorder = Recorder::new(header_bytes, body_bytes, shape.samples(), known.energy());
        let mut passes = Passes::new(&forest, &known, model, recorder);
        passes.expect_bytes(body_bytes);
        passes.add_roots(forest.all_roots());
        code_planes(&mut passes, header.top, |passes| {
            passes.coder.squared_error < NEARLY_EXACT * shape.samples() as f64
                && Replay::new(&forest, &passes.lsp, scale, Vec::new())
                    .squared_error(picture, passes.position())
                    == 0
        });
        let end = passes.position();
        (passes.lsp, passes.coder.finish(end))
    };
    let mut bytes = header.to_bytes();
    bytes.extend(body);

    debug_assert!(bytes.len() <= max_bytes);
    debug_assert_eq!(log.position.len(), bytes.len() + 1);

    // Phase 3: if the picture is exact, cut off the bytes that it does not need. The LSP now holds all that matters
    // of the coefficients, so their memory is used for the measurements.
    let mut replay = Replay::new(&forest, &lsp, scale, known.into_coefficients());
    drop(lsp);
    let Log { position, mut squared_errors, pass_ends } = log;
    let mut measure = |len: usize| replay.squared_error(picture, position[len]);
    let mut last_error = measure(bytes.len());
    if last_error == 0 {
        // The log can be a byte ahead of a decoder, so a real decode must confirm that the shorter stream is exact.
        let short = shortest(header_bytes, bytes.len(), |len| measure(len) == 0) + 2;
        let error = |prefix: &[u8]| {
            let decoded = decode(prefix, DecodeLimits::new(u64::MAX), &mut first_model.clone());
            let Ok(Some(decoded)) = decoded else { return None };
            ulp_raster::squared_error(picture, &decoded).ok()
        };
        if bytes.get(..short).and_then(error) == Some(0) {
            bytes.truncate(short);
        } else {
            last_error = error(&bytes).expect("our own stream decodes");
        }
    }

    // Phase 4: turn the log into the quality curve.
    let len = bytes.len();
    squared_errors.truncate(len + 1);
    squared_errors
        .iter_mut()
        .for_each(|error| *error *= f64::from(scale.factor() * scale.factor()));
    let measure = |prefix| if prefix == len { last_error } else { measure(prefix) };
    Ok(Encoded::new(
        bytes,
        curve::fit(picture, header_bytes, squared_errors, &pass_ends, hints, measure),
    ))
}

/// Nearly the shortest length from `low` to `high` that is `exact`, given that `high` is. It bisects to one part in
/// 256.
fn shortest(mut low: usize, mut high: usize, mut exact: impl FnMut(usize) -> bool) -> usize {
    while high - low > high / 256 {
        let middle = low.midpoint(high);
        if exact(middle) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    high
}
