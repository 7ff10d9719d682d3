//! Codes a picture in memory, and measures what the prefixes are worth.

use alloc::{string::ToString, vec, vec::Vec};

use ulp_core::{DecodeLimits, EncodeHints, Encoded, QualityCurve, SourceError};
use ulp_raster::{Picture, squared_error};

use super::{analysis::Transformed, corrections, decode, net::Net, plane};
use crate::{
    Error,
    codec::{
        encode::{Encoder, Ending, memory_bytes},
        header,
        model::Answer,
        range::RangeEncoder,
    },
};

/// The header and the steps of a picture in memory take no more than this.
const MOST_HEADER_BYTES: usize = 16;

pub(super) fn encode(
    picture: &Picture,
    max_bytes: usize,
    hints: EncodeHints,
    net: &Net,
) -> Result<Encoded, SourceError> {
    let frame = header::frame_of(picture.shape())?;
    if max_bytes < MOST_HEADER_BYTES {
        return Err(SourceError::BudgetTooSmall { budget: max_bytes, needed: MOST_HEADER_BYTES });
    }
    let mut source = Transformed::new(&frame, plane::from_picture(picture));
    let likely_bytes = hints.likely_bytes.map_or(max_bytes, |likely| likely.min(max_bytes));
    let failed = |error: Error| SourceError::Invalid(error.to_string().into());
    let mut memory = vec![0; memory_bytes(&frame)];
    let mut encoder =
        Encoder::new(&mut source, &frame, &mut memory, likely_bytes).map_err(failed)?;

    // Even noise takes less than 8 bytes for each sample of its blocks.
    let blocks: usize = frame.bands().map(|band| frame.grid(band).iter().product::<usize>()).sum();
    let mut bytes = vec![0; max_bytes.min(blocks.saturating_mul(8 * 64))];
    let mut ending = Exact { picture, decoded: None, reached: false, marks: Vec::new() };
    let mut len = encoder.write(&mut bytes, &mut ending).map_err(failed)?;
    if ending.reached {
        // The corrections depend on the decoded picture, which is known only now.
        let decoded = decode(&bytes[..len], DecodeLimits::new(u64::MAX), net)?;
        ending = Exact { decoded, marks: Vec::new(), ..ending };
        len = encoder.write(&mut bytes, &mut ending).map_err(failed)?;
    }
    bytes.truncate(len);
    let mut marks = ending.marks;
    if hints.rough_curve {
        marks.truncate(1);
    }
    marks.extend([likely_bytes.max(marks[0]), len]);
    let curve = measure(picture, &bytes, marks, net)?;
    Ok(Encoded::new(bytes, curve))
}

/// Notes where the passes start, and ends the codestream with the corrections.
struct Exact<'a> {
    picture: &'a Picture,
    /// What all passes decode to, once that is known.
    decoded: Option<Picture>,
    /// Whether there was room for all passes.
    reached: bool,
    marks: Vec<usize>,
}

impl Ending for Exact<'_> {
    fn before_pass(&mut self, header_bytes: usize, coder: &RangeEncoder<'_>) {
        self.marks.push(header_bytes + coder.position());
    }

    fn code(&mut self, answers: &mut dyn Answer) {
        self.reached = true;
        let wrong = self.decoded.as_ref().filter(|&decoded| decoded != self.picture);
        if let (Some(true), Some(decoded)) = (answers.even(wrong.is_some()), wrong) {
            corrections::code(decoded, Some(self.picture), answers);
        }
    }
}

/// Decodes the prefixes of these lengths. Within a pass, each byte takes about as much off the squared error.
fn measure(
    picture: &Picture,
    bytes: &[u8],
    mut marks: Vec<usize>,
    net: &Net,
) -> Result<QualityCurve, SourceError> {
    marks.iter_mut().for_each(|mark| *mark = bytes.len().min(*mark));
    marks.sort_unstable();
    marks.dedup();
    let nothing = squared_error(picture, &Picture::mid_grey(picture.shape()))? as f64;
    let mut errors = vec![nothing; marks[0] + 1];
    for &mark in &marks[1..] {
        let decoded = decode(&bytes[..mark], DecodeLimits::new(u64::MAX), net)?;
        let error = decoded.map_or(Ok(nothing), |decoded| {
            squared_error(picture, &decoded).map(|error| error as f64)
        })?;
        let (before, span) = (errors[errors.len() - 1], mark + 1 - errors.len());
        let gain = (before - error).max(0.0);
        errors.extend((0..span).rev().map(|left| before - gain + gain * left as f64 / span as f64));
    }
    let mut best = f64::MIN;
    let rising = |error| {
        best = best.max(picture.shape().psnr_db(error));
        best
    };
    Ok(QualityCurve::from_every_byte(errors.into_iter().map(rising).collect())?)
}
