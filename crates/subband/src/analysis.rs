//! Coding every band, and noting what each of its bytes is worth.

use alloc::{vec, vec::Vec};

use ulp_range_coder::Encoder;
use ulp_raster::Picture;

use crate::{
    bands::{Bands, Region},
    planes::{Scale, State, reconstruct},
};

/// Once the budget is full, planes down to this many eighths of an octave finer are still coded, since slopes do not
/// follow the widths of bins exactly.
const MARGIN: usize = 4;

/// A distortion that adds up over coefficients.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Norm {
    Squared,
    Absolute,
}

/// The embedded stream of one region.
#[derive(Debug)]
pub(crate) struct Stream {
    pub(crate) region: Region,
    pub(crate) bytes: Vec<u8>,
    /// The bytes that hold the first 0, 1, 2 … planes.
    pub(crate) plane_ends: Vec<usize>,
    /// The distortion after each count of bytes, in each norm.
    errors: Vec<[f64; 2]>,
}

impl Stream {
    pub(crate) fn error(&self, norm: Norm, bytes: usize) -> f64 {
        self.errors[bytes][norm as usize]
    }
}

/// A stream in the making.
struct Writer {
    stream: Stream,
    scale: Scale,
    truth: Vec<i32>,
    state: State,
    encoder: Encoder,
    /// The distortion after all decisions so far.
    error: [f64; 2],
}

fn miss(truth: i32, known: i32, unit: f64) -> [f64; 2] {
    let difference = (f64::from(truth) - reconstruct(known)) * unit;
    [difference * difference, difference.abs()]
}

impl Writer {
    fn new(bands: &Bands, coefficients: &[f32], region: Region, scale: Scale) -> Self {
        let ((width, orientation), per_unit) = (bands.form(region), 1.0 / scale.unit());
        let mut truth = Vec::with_capacity(width * region.rows);
        for row in bands.rows(region) {
            truth.extend(
                coefficients[row].iter().map(|&value| (f64::from(value) * per_unit) as i32),
            );
        }
        let mut writer = Self {
            stream: Stream { region, bytes: Vec::new(), plane_ends: vec![0], errors: Vec::new() },
            scale,
            truth,
            state: State::new(width, region.rows, orientation),
            encoder: Encoder::new(usize::MAX),
            error: [0.0; 2],
        };
        writer.measure();
        writer
    }

    /// Sums the distortion afresh. A running sum would lose the fine planes in the rounding of the coarse ones.
    fn measure(&mut self) {
        let unit = self.scale.unit();
        let misses = self.truth.iter().zip(&self.state.known).map(|(&t, &k)| miss(t, k, unit));
        self.error = misses.fold([0.0; 2], |sum, miss| [sum[0] + miss[0], sum[1] + miss[1]]);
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
        let Self { stream, truth, state, encoder, error, scale } = self;
        let unit = scale.unit();
        State::code_more(encoder, true);
        let note = |encoder: &Encoder, index: usize, old, new| {
            // Shorter prefixes do not hold this change.
            stream.errors.resize(1 + encoder.position(), *error);
            let [before, after] = [old, new].map(|known| miss(truth[index], known, unit));
            *error = [0, 1].map(|norm| (error[norm] + (after[norm] - before[norm])).max(0.0));
        };
        state.code_plane(encoder, |index| truth[index], note);
        self.measure();
        self.stream.plane_ends.push(self.len());
    }

    fn finish(mut self) -> Stream {
        State::code_more(&mut self.encoder, false);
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
) -> Vec<Vec<Stream>> {
    let bands = Bands::new(picture.shape());
    let coefficients = bands.coefficients(picture);
    let start = |band| {
        let whole = bands.whole(band);
        let values = bands.rows(whole).flat_map(|row| &coefficients[row]);
        let scale = Scale::holding(values.fold(0.0, |largest, value| value.abs().max(largest)));
        let rows = whole.rows.div_ceil(slices(band).max(1)).max(1);
        let slice = |top| Region { band, top, rows: rows.min(whole.rows - top) };
        let regions = (0..whole.rows.max(1)).step_by(rows).map(slice);
        regions.map(|region| Writer::new(&bands, &coefficients, region, scale)).collect()
    };
    let mut writers: Vec<Vec<Writer>> = (0..bands.count()).map(start).collect();
    drop(coefficients);

    let mut finest = 0;
    for coarseness in (0..=usize::from(u8::MAX)).rev() {
        if coarseness < finest {
            break;
        }
        let due =
            writers.iter_mut().flatten().filter(|writer| writer.coarseness() == Some(coarseness));
        due.for_each(Writer::code_plane);
        let started = writers.iter().flatten().filter(|writer| writer.state.planes_done > 0);
        if started.map(Writer::len).sum::<usize>() >= max_bytes {
            finest = finest.max(coarseness.saturating_sub(MARGIN));
        }
    }
    writers.into_iter().map(|band| band.into_iter().map(Writer::finish).collect()).collect()
}
