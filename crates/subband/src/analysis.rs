//! Codes every band, and records the distortion that is left after each of its bytes.

use alloc::{vec, vec::Vec};

use ulp_range_coder::Encoder;
use ulp_raster::Picture;

use crate::{
    bands::{Bands, Region},
    planes::{RegionState, Scale, reconstruct},
};

/// Coding goes on past the full budget, for planes whose bins are up to this many eighths of an octave narrower. The
/// width of a plane's bins predicts its gain for each byte only roughly, so some of those planes may be worth sending.
const MARGIN: usize = 4;

/// A distortion that adds up over coefficients.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Norm {
    Squared,
    Absolute,
}

/// The coded bytes of one region, every prefix of which decodes.
#[derive(Debug)]
pub(crate) struct CodedRegion {
    pub(crate) region: Region,
    pub(crate) bytes: Vec<u8>,
    /// The bytes that hold the first 0, 1, 2 … planes.
    pub(crate) plane_ends: Vec<usize>,
    /// The distortion after each count of bytes, in each norm.
    errors: Vec<[f64; 2]>,
}

impl CodedRegion {
    pub(crate) fn error(&self, norm: Norm, bytes: usize) -> f64 {
        self.errors[bytes][norm as usize]
    }
}

/// The encoder of one region, which codes a plane at a time.
struct RegionEncoder {
    stream: CodedRegion,
    scale: Scale,
    exact: Vec<i32>,
    state: RegionState,
    encoder: Encoder,
    /// The distortion after all decisions so far.
    error: [f64; 2],
}

/// The squared and the absolute error of a coefficient whose bin has the middle `known`.
fn distortion_of(exact: i32, known: i32, unit: f64) -> [f64; 2] {
    let difference = (f64::from(exact) - reconstruct(known)) * unit;
    [difference * difference, difference.abs()]
}

impl RegionEncoder {
    fn new(bands: &Bands, coefficients: &[f32], region: Region, scale: Scale) -> Self {
        let ((width, orientation), per_unit) = (bands.form(region), 1.0 / scale.unit());
        let mut exact = Vec::with_capacity(width * region.rows);
        for row in bands.rows(region) {
            exact.extend(
                coefficients[row].iter().map(|&value| (f64::from(value) * per_unit) as i32),
            );
        }
        let mut region_encoder = Self {
            stream: CodedRegion {
                region,
                bytes: Vec::new(),
                plane_ends: vec![0],
                errors: Vec::new(),
            },
            scale,
            exact,
            state: RegionState::new(width, region.rows, orientation),
            encoder: Encoder::new(usize::MAX),
            error: [0.0; 2],
        };
        region_encoder.measure();
        region_encoder
    }

    /// Sums the distortion afresh. A running sum would lose the fine planes in the rounding of the coarse ones.
    fn measure(&mut self) {
        let unit = self.scale.unit();
        let distortions =
            self.exact.iter().zip(&self.state.known).map(|(&t, &k)| distortion_of(t, k, unit));
        self.error = distortions.fold([0.0; 2], |sum, distortion_of| {
            [sum[0] + distortion_of[0], sum[1] + distortion_of[1]]
        });
    }

    /// The length of the stream so far, with its scale.
    fn len(&self) -> usize {
        1 + self.encoder.position()
    }

    /// How wide the bins of the next plane are, if there is one.
    fn coarseness(&self) -> Option<usize> {
        let plane = self.state.planes_done;
        (plane < self.scale.planes()).then(|| self.scale.coarseness(plane))
    }

    fn code_plane(&mut self) {
        let Self { stream, exact, state, encoder, error, scale } = self;
        let unit = scale.unit();
        RegionState::code_more(encoder, true);
        let note = |encoder: &Encoder, index: usize, old, new| {
            // Shorter prefixes do not hold this change.
            stream.errors.resize(1 + encoder.position(), *error);
            let [before, after] = [old, new].map(|known| distortion_of(exact[index], known, unit));
            *error = [0, 1].map(|norm| (error[norm] + (after[norm] - before[norm])).max(0.0));
        };
        state.code_plane(encoder, |index| exact[index], note);
        self.measure();
        self.stream.plane_ends.push(self.len());
    }

    fn finish(mut self) -> CodedRegion {
        RegionState::code_more(&mut self.encoder, false);
        let mut stream = self.stream;
        stream.bytes = [self.scale.0].into_iter().chain(self.encoder.finish()).collect();
        stream.errors.resize(stream.bytes.len() + 1, self.error);
        // Only the whole stream is sure to settle the last decisions.
        if let [_, .., last] = &mut stream.plane_ends[..] {
            *last = stream.bytes.len();
        }
        stream
    }
}

/// Codes the planes that could be among the best `max_bytes` bytes. Each band becomes `slices(band)` streams of whole
/// rows, all with the same planes.
pub(crate) fn code_bands(
    picture: &Picture,
    max_bytes: usize,
    slices: impl Fn(usize) -> usize,
) -> Vec<Vec<CodedRegion>> {
    let bands = Bands::new(picture.shape());
    let coefficients = bands.coefficients(picture);
    // Phase 1: start an encoder for each region.
    let start = |band| {
        let whole = bands.whole(band);
        let values = bands.rows(whole).flat_map(|row| &coefficients[row]);
        let scale = Scale::holding(values.fold(0.0, |largest, value| value.abs().max(largest)));
        let rows = whole.rows.div_ceil(slices(band).max(1)).max(1);
        let slice = |top| Region { band, top, rows: rows.min(whole.rows - top) };
        let regions = (0..whole.rows.max(1)).step_by(rows).map(slice);
        regions.map(|region| RegionEncoder::new(&bands, &coefficients, region, scale)).collect()
    };
    let mut encoders: Vec<Vec<RegionEncoder>> = (0..bands.count()).map(start).collect();
    drop(coefficients);

    // Phase 2: code the planes of all regions together, from the widest bins to the narrowest.
    let mut finest = 0;
    for coarseness in (0..=usize::from(u8::MAX)).rev() {
        if coarseness < finest {
            break;
        }
        let at_this_width = encoders
            .iter_mut()
            .flatten()
            .filter(|region_encoder| region_encoder.coarseness() == Some(coarseness));
        at_this_width.for_each(RegionEncoder::code_plane);
        let started =
            encoders.iter().flatten().filter(|region_encoder| region_encoder.state.planes_done > 0);
        if started.map(RegionEncoder::len).sum::<usize>() >= max_bytes {
            finest = finest.max(coarseness.saturating_sub(MARGIN));
        }
    }
    encoders.into_iter().map(|band| band.into_iter().map(RegionEncoder::finish).collect()).collect()
}
