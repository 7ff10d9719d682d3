use alloc::{vec, vec::Vec};

use ulp_allocators::tables::Plane;
use ulp_raster::Picture;

use crate::analysis::{self, CodedRegion, Norm};

/// What each bit plane of a picture costs and gains, ready for [`ulp_allocators::tables`].
///
/// Errors are summed over wavelet coefficients, scaled so that squared error is about the same in the pixels.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tables {
    /// In squared error, L².
    pub squared: Table,
    /// In absolute error, L¹.
    pub absolute: Table,
}

/// The planes of a picture under one measure of distortion.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Table {
    /// The distortion when no plane arrives.
    pub distortion: f64,
    /// The planes of each subband, from coarse subbands to fine; in colour, three axes for each. A plane that takes no
    /// byte of its own is joined to the one before.
    pub bands: Vec<Vec<Plane>>,
}

impl Tables {
    /// Codes a picture finely enough for any budget up to `max_bytes`.
    pub fn new(picture: &Picture, max_bytes: usize) -> Self {
        let bands = analysis::code_bands(picture, max_bytes, |_| 1);
        let cuts: Vec<Cuts> = bands.iter().map(|band| Cuts::new(band, usize::MAX)).collect();
        let table = |norm| Table {
            distortion: bands.iter().flatten().map(|stream| stream.error(norm, 0)).sum(),
            bands: cuts.iter().map(|cuts| cuts.planes(norm)).collect(),
        };
        Self { squared: table(Norm::Squared), absolute: table(Norm::Absolute) }
    }
}

/// The places at which an allocator may cut the streams of one band.
#[derive(Debug)]
pub(crate) struct Cuts<'a> {
    pub(crate) streams: &'a [CodedRegion],
    /// For each cut, from that at 0 on, the bytes of each stream before it.
    pub(crate) places: Vec<Vec<usize>>,
}

impl<'a> Cuts<'a> {
    /// Cuts after each plane, and evenly within a plane of more than `max_bytes`.
    pub(crate) fn new(streams: &'a [CodedRegion], max_bytes: usize) -> Self {
        let mut places = vec![vec![0; streams.len()]];
        for plane in 1..streams[0].plane_ends.len() {
            let spans = streams.iter().map(|stream| {
                (
                    stream.plane_ends[plane - 1],
                    stream.plane_ends[plane] - stream.plane_ends[plane - 1],
                )
            });
            let parts = spans.clone().map(|(_, len)| len).sum::<usize>().div_ceil(max_bytes);
            let place =
                |part| spans.clone().map(|(start, len)| start + len * part / parts).collect();
            places.extend((1..=parts).map(place));
        }
        places.dedup();
        Self { streams, places }
    }

    /// What lies between each cut and the next.
    pub(crate) fn planes(&self, norm: Norm) -> Vec<Plane> {
        let between = |pair: &[Vec<usize>]| {
            let mut plane = Plane { bytes: 0, reduction: 0.0 };
            for (stream, (&start, &end)) in self.streams.iter().zip(pair[0].iter().zip(&pair[1])) {
                plane.bytes += end - start;
                plane.reduction += stream.error(norm, start) - stream.error(norm, end);
            }
            plane
        };
        self.places.windows(2).map(between).collect()
    }
}
