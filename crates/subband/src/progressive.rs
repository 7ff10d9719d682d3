//! One progressive stream for the whole picture.
//!
//! ```text
//! │ shape │ tag │ chunk │ tag │ chunk │ …
//! ```
//!
//! A chunk is the next few bit planes of one band, and its tag gives that band and the chunk's length. The chunk that
//! removes the most error for each byte comes first.

use alloc::{vec, vec::Vec};

use ulp_core::{CodecId, DecodeLimits, Encoded, ProgressiveSource, SourceError};
use ulp_raster::{CurveEstimate, Picture, Shape, squared_error};

use crate::{
    analysis::{self, CodedRegion, Norm},
    bands::Bands,
    bisect::last_where,
    varint,
};

/// When chunks are compared, each counts as this much longer than it is, so that very short planes share a chunk.
const CHUNK_OVERHEAD_BYTES: usize = 4;
/// A picture is tested for being exact only if the mean squared error of its coefficients is below this.
const NEARLY_EXACT: f64 = 0.1;

/// The subband coder as a progressive source, with its bit planes sorted by slope. Its codec number is 3.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Subband;

impl ProgressiveSource for Subband {
    type Item = Picture;

    fn id(&self) -> CodecId {
        CodecId(3)
    }

    fn encode(&self, picture: &Picture, max_bytes: usize) -> Result<Encoded, SourceError> {
        // Phase 1: write the header, code the bands and interleave their chunks.
        let mut bytes = Vec::new();
        picture.shape().write(&mut bytes);
        let header_bytes = bytes.len();
        if max_bytes < header_bytes {
            return Err(SourceError::BudgetTooSmall { budget: max_bytes, needed: header_bytes });
        }
        let streams: Vec<CodedRegion> =
            analysis::code_bands(picture, max_bytes, |_| 1).into_iter().flatten().collect();
        let mut errors = interleave(&Bands::new(picture.shape()), &streams, max_bytes, &mut bytes);

        // Phase 2: if the picture is exact, cut off the bytes that it does not need.
        let real_error = |len: usize| {
            let decoded = self.decode(&bytes[..len], DecodeLimits::new(u64::MAX)).ok().flatten();
            decoded.and_then(|decoded| squared_error(picture, &decoded).ok()).unwrap_or(u64::MAX)
        };
        let mut len = bytes.len();
        let threshold = NEARLY_EXACT * picture.shape().samples() as f64;
        if errors[len] < threshold && real_error(len) == 0 {
            // Bisect, in 64ths, the end of the stream over which the picture is nearly exact.
            let nearly_exact_bytes =
                errors[header_bytes..].iter().rev().take_while(|&&error| error < threshold);
            let nearly_exact_bytes = nearly_exact_bytes.count() - 1;
            let without = |parts: usize| {
                bytes.len() - (nearly_exact_bytes as u64 * parts as u64 / 64) as usize
            };
            len = without(last_where(0, 64, |parts| real_error(without(parts)) == 0));
        }

        // Phase 3: correct the estimated errors by real decodes, which gives the quality curve.
        errors.truncate(len + 1);
        let mut estimate = CurveEstimate::new(picture, header_bytes, errors);
        estimate.measure(real_error);
        bytes.truncate(len);
        Ok(Encoded::new(bytes, estimate.finish()))
    }

    fn decode(&self, prefix: &[u8], limits: DecodeLimits) -> Result<Option<Picture>, SourceError> {
        let Some((shape, mut rest)) = Shape::read(prefix, limits)? else { return Ok(None) };
        let bands = Bands::new(shape);
        let mut streams = vec![Vec::new(); bands.count()];
        while let Some(tag) = varint::read(&mut rest)? {
            let (band, len) = bands.untag(tag);
            let (chunk, after) = rest.split_at(len.min(rest.len()));
            streams[band].extend_from_slice(chunk);
            rest = after;
        }
        Ok(Some(bands.decode((0..bands.count()).map(|band| bands.whole(band)).zip(streams))))
    }
}

/// Appends chunks to `out` until it is full or none helps. Returns the squared error after each count of its bytes.
fn interleave(
    bands: &Bands,
    streams: &[CodedRegion],
    max_bytes: usize,
    out: &mut Vec<u8>,
) -> Vec<f64> {
    let error = |band: usize, bytes: usize| streams[band].error(Norm::Squared, bytes);
    let mut sent = vec![0; streams.len()];
    let mut errors = vec![(0..streams.len()).map(|band| error(band, 0)).sum(); out.len() + 1];
    while out.len() < max_bytes {
        let chunks = sent.iter().enumerate().flat_map(|(band, &start)| {
            streams[band].plane_ends.iter().filter(move |&&end| end > start).map(move |&end| {
                let charged = (end - start + CHUNK_OVERHEAD_BYTES) as f64;
                ((error(band, start) - error(band, end)) / charged, band, end)
            })
        });
        let steepest = chunks.filter(|chunk| chunk.0 > 0.0).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, band, end)) = steepest else { break };
        let start = core::mem::replace(&mut sent[band], end);
        let others = (0..streams.len()).filter(|&other| other != band);
        let others: f64 = others.map(|other| error(other, sent[other])).sum();

        varint::write(bands.tag(band, end - start), out);
        errors.resize(out.len() + 1, others + error(band, start));
        out.extend_from_slice(&streams[band].bytes[start..end]);
        errors.extend((start + 1..=end).map(|bytes| others + error(band, bytes)));
    }
    out.truncate(max_bytes);
    errors.truncate(out.len() + 1);
    errors
}
