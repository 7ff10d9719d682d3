//! What a prefix of a codestream says about each coefficient.

use alloc::{vec, vec::Vec};

use ulp_range_coder::{BitCoder, Decoder};

use crate::codec::{
    block::Block,
    frame::{Band, Frame},
    header::{Pass, Scale, Stage},
    holds,
    model::{Answer, Coder},
    walk::{Walk, summaries_for},
};

impl Coder for Decoder<'_> {
    fn code(&mut self, probability: u16, _: bool) -> Option<bool> {
        BitCoder::code(self, probability, || false)
    }
}

/// A block, and the last pass that came to it.
#[derive(Clone)]
pub(crate) struct Known {
    pub(crate) block: Block,
    pub(crate) pass: Pass,
}

pub(crate) struct Knowledge {
    pub(crate) frame: Frame,
    pub(crate) scale: Scale,
    /// The last pass that was begun.
    pub(crate) pass: Pass,
    /// Whether all passes were read to their ends.
    pub(crate) whole: bool,
    /// Each band's blocks, row by row.
    bands: [Vec<Known>; Band::COUNT],
}

/// What a coefficient can be.
pub(crate) struct Estimate {
    pub(crate) likely: f32,
    pub(crate) least: f32,
    pub(crate) most: f32,
}

impl Knowledge {
    /// Follows the passes for as long as there are answers.
    pub(crate) fn read(frame: Frame, scale: Scale, answers: &mut dyn Answer) -> Self {
        let mut pass = Pass { plane: scale.top_plane, stage: Stage::First };
        let mut bands: [Vec<Known>; Band::COUNT] = Default::default();
        let (mut columns, mut summaries) = ([0; Band::COUNT], Vec::new());
        for band in frame.bands() {
            let [across, down] = frame.grid(band);
            bands[band.index()] = vec![Known { block: Block::EMPTY, pass }; across * down];
            columns[band.index()] = across;
            summaries.resize(summaries.len() + summaries_for(across), [0; _]);
        }
        let whole = scale.passes(&frame).all(|next| {
            pass = next;
            let mut walk = Walk::new(&frame, scale, pass, &mut summaries);
            let ended = frame.for_each_block(&mut |place| {
                let band = place.band.index();
                let known = &mut bands[band][place.y * columns[band] + place.x];
                if pass.stage == Stage::Near {
                    known.block.magnitudes.iter_mut().for_each(|magnitude| *magnitude *= 2);
                    known.block.settled = 0;
                }
                known.pass = pass;
                walk.code(place, &mut known.block, answers).ok_or(())
            });
            ended.is_ok()
        });
        Self { frame, scale, pass, whole, bands }
    }

    pub(crate) fn blocks(&self, band: Band) -> &[Known] {
        &self.bands[band.index()]
    }

    /// The value of a coefficient before the camera quantized it.
    pub(crate) fn estimate(&self, band: Band, known: &Known, position: usize) -> Estimate {
        let (Known { block, pass }, step) = (known, self.frame.step(band, position) as f32);
        let settled = holds(block.settled, position);
        if !settled && pass.stage == Stage::First {
            return Estimate { likely: 0.0, least: f32::MIN, most: f32::MAX };
        }
        // The first and last multiples of the step that lie in the interval.
        let (magnitude, spacing) =
            (block.magnitudes[position], self.scale.spacing(&self.frame, band, position));
        let last = ((((magnitude + 2 - u32::from(settled)) << pass.plane) - 1) / spacing) as f32;
        if magnitude == 0 {
            return Estimate {
                likely: 0.0,
                least: -(last + 0.5) * step,
                most: (last + 0.5) * step,
            };
        }
        let first = ((magnitude << pass.plane).div_ceil(spacing) as f32).min(last);
        // Small magnitudes are more common than large ones, most of all in the first interval.
        let share = if magnitude + u32::from(settled) == 2 { 0.375 } else { 0.4375 };
        let [likely, least, most] =
            [first + (last - first) * share, first - 0.5, last + 0.5].map(|steps| steps * step);
        if holds(block.negative, position) {
            Estimate { likely: -likely, least: -most, most: -least }
        } else {
            Estimate { likely, least, most }
        }
    }
}
