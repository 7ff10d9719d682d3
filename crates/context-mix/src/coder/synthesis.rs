//! The wavelet transform, one level at a time, between a signal and cells.

use alloc::{vec, vec::Vec};

use super::{
    knowledge::{Knowledge, estimate},
    layout::Layout,
};

/// The factor on a level's low band. It keeps the coarser basis functions at about unit length, so that an error
/// weighs the same in every band.
fn low_gain(level: usize) -> f32 {
    [1.0, 1.07, 1.04].get(level).copied().unwrap_or(1.02)
}

/// Splits the signal of a level into its coefficients, in place, and returns the signal of the next coarser one.
pub(crate) fn split(layout: &Layout, index: usize, signal: &mut [f32]) -> Vec<f32> {
    let (level, gain) = (&layout.levels[index], low_gain(index));
    level.pyramid.forward(signal);
    let Some(low) = level.low() else { return Vec::new() };
    let mut coarser = Vec::with_capacity(layout.shape.planes() * low.width * low.height);
    for plane in signal.chunks_exact(level.area()) {
        low.rows().for_each(|row| coarser.extend(plane[row].iter().map(|value| value * gain)));
    }
    coarser
}

/// The coefficients of a signal, as cells.
pub(crate) fn analyse(layout: &Layout, mut signal: Vec<f32>) -> Vec<f32> {
    let mut cells = vec![0.0; layout.cells];
    for (index, level) in layout.levels.iter().enumerate() {
        let coarser = split(layout, index, &mut signal);
        for band in &level.bands {
            let plane = &signal[band.color * level.area()..];
            for (to, from) in band.rows().zip(band.subband.rows()) {
                cells[to].copy_from_slice(&plane[from]);
            }
        }
        signal = coarser;
    }
    cells
}

/// The estimated coefficients of a level, around the signal of the next coarser one.
pub(crate) fn assemble(known: &Knowledge<'_>, index: usize, coarser: &[f32]) -> Vec<f32> {
    let (level, gain) = (&known.layout.levels[index], low_gain(index).recip());
    let mut planes = vec![0.0; known.layout.shape.planes() * level.area()];
    if let Some(low) = level.low() {
        let mut rows = coarser.chunks_exact(low.width);
        for plane in planes.chunks_exact_mut(level.area()) {
            for (to, from) in low.rows().zip(&mut rows) {
                plane[to].iter_mut().zip(from).for_each(|(to, from)| *to = from * gain);
            }
        }
    }
    for band in &level.bands {
        let plane = &mut planes[band.color * level.area()..];
        for (from, to) in band.rows().zip(band.subband.rows()) {
            let cells = known.floors[from.clone()].iter().zip(&known.due[from]);
            for (to, (&floor, &due)) in plane[to].iter_mut().zip(cells) {
                *to = estimate(floor, known.width(due));
            }
        }
    }
    planes
}

/// The signal of the whole picture. `improve` may change each level's coefficients before they are merged.
pub(crate) fn synthesise(
    known: &Knowledge<'_>,
    mut improve: impl FnMut(usize, &mut [f32]),
) -> Vec<f32> {
    let mut signal = Vec::new();
    for (index, level) in known.layout.levels.iter().enumerate().rev() {
        signal = assemble(known, index, &signal);
        improve(index, &mut signal);
        level.pyramid.inverse(&mut signal);
    }
    signal
}

/// The signal from the first estimates alone.
pub(crate) fn plain_signal(known: &Knowledge<'_>) -> Vec<f32> {
    synthesise(known, |_, _| ())
}
