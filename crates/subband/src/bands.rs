//! Between pictures and the coefficients of their bands.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use ulp_raster::{ColorAxes, Picture, Shape};
use ulp_wavelet97::{Orientation, Pyramid, Subband};

use crate::planes;

const LEVELS: usize = 5;
const AXES: ColorAxes = ColorAxes::OPPONENT;

/// Rows of one band that are coded as one stream: all of them, unless fragments are to be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Region {
    pub(crate) band: usize,
    pub(crate) top: usize,
    pub(crate) rows: usize,
}

/// The bands of a picture: its subbands from coarse to fine, and within each its colour axes.
#[derive(Clone, Debug)]
pub(crate) struct Bands {
    shape: Shape,
    pyramid: Pyramid,
    subbands: Vec<Subband>,
}

impl Bands {
    pub(crate) fn new(shape: Shape) -> Self {
        let pyramid = Pyramid::new(shape.width(), shape.height(), LEVELS);
        Self { shape, pyramid, subbands: pyramid.subbands().collect() }
    }

    pub(crate) fn count(&self) -> usize {
        self.subbands.len() * self.shape.planes()
    }

    fn subband(&self, band: usize) -> Subband {
        self.subbands[band / self.shape.planes()]
    }

    pub(crate) fn whole(&self, band: usize) -> Region {
        Region { band, top: 0, rows: self.subband(band).height }
    }

    /// The width of a region, and the filters that made it.
    pub(crate) fn form(&self, region: Region) -> (usize, Orientation) {
        let subband = self.subband(region.band);
        (subband.width, subband.orientation)
    }

    /// Where each row of a region lies among the coefficients.
    pub(crate) fn rows(&self, region: Region) -> impl Iterator<Item = Range<usize>> + use<> {
        let plane = region.band % self.shape.planes() * self.shape.pixels();
        let rows = self.subband(region.band).rows().skip(region.top).take(region.rows);
        rows.map(move |row| plane + row.start..plane + row.end)
    }

    /// The number that names a band and a length of 1 or more.
    pub(crate) fn tag(&self, band: usize, len: usize) -> usize {
        (len - 1) * self.count() + band
    }

    /// The band and the length that a tag names.
    pub(crate) fn untag(&self, tag: usize) -> (usize, usize) {
        (tag % self.count(), (tag / self.count()).saturating_add(1))
    }

    pub(crate) fn coefficients(&self, picture: &Picture) -> Vec<f32> {
        let mut signal = AXES.to_signal(picture);
        self.pyramid.forward(&mut signal);
        signal
    }

    /// The picture that a prefix of each region's stream gives. Coefficients that none covers are 0.
    pub(crate) fn decode(&self, streams: impl IntoIterator<Item = (Region, Vec<u8>)>) -> Picture {
        let mut signal = vec![0.0; self.shape.samples()];
        for (region, stream) in streams {
            let (width, orientation) = self.form(region);
            let Some(mut values) = planes::decode(&stream, width, region.rows, orientation) else {
                continue;
            };
            for row in self.rows(region) {
                signal[row].iter_mut().zip(&mut values).for_each(|(out, value)| *out = value);
            }
        }
        self.pyramid.inverse(&mut signal);
        AXES.to_picture(self.shape, &signal)
    }
}
