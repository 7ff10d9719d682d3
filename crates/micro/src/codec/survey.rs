//! The encoder's first reading, which chooses the bit planes so that a pass ends about where the bytes do.

use super::{frame::Frame, header::Scale, source::Bands};
use crate::Error;

/// The histogram's bins for each doubling of the amplitude, as a power of 2.
const FINE_BITS: u32 = 3;
const BINS_PER_OCTAVE: usize = 1 << FINE_BITS;
const BINS: usize = 22 * BINS_PER_OCTAVE;
/// The least gain of luma is 2 to this power.
const GAIN_BITS: u32 = 5;

/// The coefficients that pass the last threshold, for each 64 bytes. It was tuned on the training pictures.
const COEFFICIENTS_PER_64_BYTES: usize = 115;

/// The square root of the error in red, green and blue that an error in a component causes, in 32nds of luma's.
fn weight(frame: &Frame, component: usize) -> u32 {
    let [across, down] = frame.halved(component);
    let weights = [[32, 45, 64], [33, 46, 64], [29, 40, 56]];
    weights[component.min(2)][usize::from(across) + usize::from(down)]
}

fn bin(amplitude: u32) -> usize {
    let octave = (amplitude | 1 << FINE_BITS).ilog2();
    let fine = amplitude >> (octave - FINE_BITS) & (BINS_PER_OCTAVE as u32 - 1);
    ((octave << FINE_BITS | fine) as usize).min(BINS - 1)
}

/// Reads the whole picture, and chooses the scale for a codestream of which `likely_bytes` will arrive.
#[inline(never)]
pub(crate) fn choose_scale(
    bands: &mut Bands<'_>,
    frame: &Frame,
    likely_bytes: usize,
) -> Result<Scale, Error> {
    let weights = [weight(frame, 0), weight(frame, 1), weight(frame, 2)];
    let (mut counts, mut blocks) = ([0u32; BINS], 0u32);
    bands.rewind()?;
    frame.for_each_block(&mut |place| {
        let weight = weights[place.band.component.min(2)];
        for (position, value) in bands.read(place, &[0; 64])?.iter() {
            let magnitude = u32::from(value.unsigned_abs()) * frame.step(place.band, position);
            counts[bin(magnitude * weight)] += u32::from(value != 0);
        }
        blocks += 1;
        Ok(())
    })?;
    let mut sum = 0u32;
    for count in counts.iter_mut().rev() {
        sum = sum.saturating_add(*count);
        *count = sum;
    }
    let reaching = |bin: usize| counts.get(bin).copied().unwrap_or(0);

    // Bytes are nearly in proportion to significant coefficients: He and Mitra's ρ-domain model.
    let affordable = (likely_bytes.min(1 << 24) * COEFFICIENTS_PER_64_BYTES / 64) as u32;
    let lowest = (GAIN_BITS << FINE_BITS) as usize;
    let mut top = (lowest..BINS).find(|&bin| reaching(bin) <= affordable).unwrap_or(BINS);
    // The first pass fills the picture from the top down, so it must be short. But each plane costs two readings.
    while reaching(top) > affordable.min(blocks + 256) / 8 {
        top += BINS_PER_OCTAVE;
    }

    // The gains bring the bin's threshold up to the next power of 2.
    let threshold = (BINS_PER_OCTAVE + top % BINS_PER_OCTAVE) as u32;
    let gain = |weight: u32| (((weight << (FINE_BITS + 1)) + threshold / 2) / threshold) as u8;
    let gains = [gain(weights[0]), gain(weights[1]), gain(weights[2])];
    Ok(Scale { gains, top_plane: (top / BINS_PER_OCTAVE + 1) as u8 })
}
