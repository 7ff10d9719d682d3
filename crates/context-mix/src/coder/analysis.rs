//! From a picture to the coefficients that the scan codes.

use alloc::{vec, vec::Vec};

use ulp_raster::Picture;

use super::{
    Tuning,
    header::{Header, TuningFields},
    layout::{Layout, low_gain},
    masking,
    masking_map::MaskingMap,
};

/// A picture, ready for the scan.
pub struct Analysis {
    pub header: Header,
    /// Only the visual tuning has one.
    pub masking_map: Option<MaskingMap>,
    pub layout: Layout,
    /// Each coefficient times its visual weight, as cells.
    pub coefficients: Vec<f32>,
}

impl Analysis {
    /// Analyses a picture for which `header` was fitted.
    pub fn new(tuning: Tuning<'_>, picture: &Picture, header: Header) -> Self {
        let shape = picture.shape();
        let signal = header.color_space().to_signal(picture);
        let mut layout = Layout::new(shape);
        let mut masking_map = None;
        if let (Tuning::Visual(model), TuningFields::Visual { block_bits, .. }) =
            (tuning, header.fields)
        {
            let map = masking::estimate(model, shape, &signal[..shape.pixels()], block_bits);
            layout.set_weights(model, &map);
            masking_map = Some(map);
        }
        let coefficients = transform(&layout, signal);
        Self { header, masking_map, layout, coefficients }
    }
}

/// Splits some planes of a level's signal into coefficients, in place, and returns the next coarser level's planes.
pub fn split(layout: &Layout, index: usize, signal: &mut [f32]) -> Vec<f32> {
    let (level, gain) = (&layout.levels[index], low_gain(index));
    level.pyramid.forward(signal);
    let Some(low) = level.low() else { return Vec::new() };
    let mut coarser = Vec::with_capacity(signal.len() / level.area() * low.width * low.height);
    for plane in signal.chunks_exact(level.area()) {
        low.rows().for_each(|row| coarser.extend(plane[row].iter().map(|value| value * gain)));
    }
    coarser
}

/// The weighted coefficients of a signal, as cells. The signal's memory is given back plane by plane as the cells fill.
fn transform(layout: &Layout, mut signal: Vec<f32>) -> Vec<f32> {
    let mut cells = vec![0.0; layout.cells];
    for color in (0..layout.shape.planes()).rev() {
        let start = color * layout.shape.pixels();
        let mut coarser: Vec<f32> = Vec::new();
        for (index, level) in layout.levels.iter().enumerate() {
            let plane = if index == 0 { &mut signal[start..] } else { &mut coarser[..] };
            let next = split(layout, index, plane);
            for band in level.family(color) {
                for (y, (to, from)) in band.rows().zip(band.subband.rows()).enumerate() {
                    let row = &mut cells[to];
                    row.copy_from_slice(&plane[from]);
                    if let Some(weights) = &level.weights {
                        weights.for_each_run(band.kind(), y, row, |run, weight| {
                            run.iter_mut().for_each(|value| *value *= weight);
                        });
                    }
                }
            }
            coarser = next;
        }
        signal.truncate(start);
        signal.shrink_to_fit();
    }
    cells
}
