//! The encoder: a survey, and then one reading of the source for each pass.

use super::{
    ZIGZAG,
    block::Block,
    frame::{Band, Frame},
    header::{self, Pass, Scale},
    model::{Answer, Model},
    range::RangeEncoder,
    source::{Bands, MeansColumn, Source, Wanted},
    steps, survey,
    walk::{Stored, Walk, summaries_for},
};
use crate::Error;

/// The bytes that a component with this many columns of blocks needs.
const fn component_bytes(columns: usize) -> usize {
    let summaries = summaries_for(columns) + summaries_for(columns.div_ceil(8));
    columns * size_of::<MeansColumn>() + summaries * size_of::<Stored>()
}

/// The most memory that the encoder needs for a picture of this width. Each chroma component has
/// `chroma_columns` columns of blocks for every two of luma.
pub(crate) const fn most_memory_bytes(width: u16, chroma_columns: usize) -> usize {
    let pairs = (width as usize).div_ceil(16);
    let chroma = if chroma_columns == 0 { 0 } else { component_bytes(chroma_columns * pairs) };
    component_bytes(2 * pairs) + 2 * chroma
}

fn columns(frame: &Frame) -> impl Iterator<Item = usize> {
    (0..frame.component_count()).map(|component| frame.grid(Band { component, means: false })[0])
}

/// The encoder's memory for this frame.
pub(crate) fn memory_bytes(frame: &Frame) -> usize {
    columns(frame).map(component_bytes).sum()
}

pub(crate) struct Encoder<'a> {
    frame: &'a Frame,
    pub(crate) scale: Scale,
    bands: Bands<'a>,
    summaries: &'a mut [Stored],
    fingerprint: u32,
}

impl<'a> Encoder<'a> {
    /// Surveys the picture. `memory` must hold [`memory_bytes`].
    #[inline(always)]
    pub(crate) fn new(
        source: &'a mut dyn Source,
        frame: &'a Frame,
        memory: &'a mut [u8],
        likely_bytes: usize,
    ) -> Result<Self, Error> {
        let means_bytes = columns(frame).sum::<usize>() * size_of::<MeansColumn>();
        let memory = memory.get_mut(..memory_bytes(frame)).unwrap_or_default();
        let (means, summaries) = memory.split_at_mut_checked(means_bytes).unwrap_or_default();
        let mut bands = Bands::new(source, frame, means.as_chunks_mut().0.as_chunks_mut().0);
        let scale = survey::choose_scale(&mut bands, frame, likely_bytes)?;
        Ok(Self {
            frame,
            scale,
            fingerprint: bands.fingerprint,
            bands,
            summaries: summaries.as_chunks_mut().0,
        })
    }

    /// Writes as much of the codestream as `output` holds, and returns the length.
    #[inline(never)]
    pub(crate) fn write(
        &mut self,
        output: &mut [u8],
        ending: &mut dyn Ending,
    ) -> Result<usize, Error> {
        let mut header_bytes = 0;
        header::write(self.frame, self.scale, &mut |byte| {
            output.get_mut(header_bytes).into_iter().for_each(|place| *place = byte);
            header_bytes += 1;
        });
        let mut model =
            Model::new(RangeEncoder::new(output.get_mut(header_bytes..).ok_or(Error::NO_ROOM)?));
        code_steps(self.frame, &mut model).ok_or(Error::NO_ROOM)?;
        let mut whole = true;
        for pass in self.scale.passes(self.frame) {
            ending.before_pass(header_bytes, &model.coder);
            whole = self.code_pass(pass, &mut model)?;
            if !whole {
                break;
            }
        }
        if whole {
            ending.before_pass(header_bytes, &model.coder);
            ending.code(&mut model);
        }
        Ok(header_bytes + model.coder.finish())
    }

    /// Codes a pass, and says whether all of it found room.
    #[inline(never)]
    pub(crate) fn code_pass(
        &mut self,
        pass: Pass,
        answers: &mut dyn Answer,
    ) -> Result<bool, Error> {
        let Self { frame, scale, ref mut bands, .. } = *self;
        let mut wanted: [Wanted; 3] = [[0; 64]; 3];
        for (component, wanted) in wanted.iter_mut().enumerate() {
            for (bits, &position) in wanted.iter_mut().zip(&ZIGZAG) {
                let spacing =
                    scale.spacing(frame, Band { component, means: false }, position.into());
                let least = ((1u32 << pass.plane) - 1).checked_div(spacing).unwrap_or(0) + 1;
                *bits = (u32::BITS - least.leading_zeros()) as u8;
            }
        }
        let (mut walk, mut block) = (Walk::new(frame, scale, pass, self.summaries), Block::EMPTY);
        bands.rewind().map_err(Error::on_second_reading)?;
        // The last pass reads on when the output is full, so that its fingerprint can be compared too.
        let mut has_room = true;
        let read = frame.for_each_block(&mut |place| {
            let coefficients = bands.read(place, &wanted[place.band.component.min(2)])?;
            if has_room {
                (block.nonzero, block.negative) = (0, 0);
                for (position, value) in coefficients.iter() {
                    let amplitude = u32::from(value.unsigned_abs())
                        * scale.spacing(frame, place.band, position);
                    if amplitude >> pass.plane != 0 {
                        block.magnitudes[position] = amplitude >> pass.plane;
                        block.nonzero |= 1 << position;
                        block.negative |= u64::from(value < 0) << position;
                    }
                }
                has_room = walk.code(place, &mut block, answers).is_some();
            }
            Ok(())
        });
        read.map_err(Error::on_second_reading)?;
        if bands.fingerprint == self.fingerprint { Ok(has_room) } else { Err(Error::Changed) }
    }
}

/// Keeps the frame's copy off the stack of the passes.
#[inline(never)]
fn code_steps(frame: &Frame, answers: &mut dyn Answer) -> Option<()> {
    steps::code(&mut frame.clone(), answers)
}

/// What a larger computer adds to the encoder. The defaults are a microcontroller's.
pub(crate) trait Ending {
    /// Is told where each pass starts, and where the last one ends.
    fn before_pass(&mut self, _header_bytes: usize, _coder: &RangeEncoder<'_>) {}

    /// Codes what follows the last pass: by default, that no corrections do.
    fn code(&mut self, answers: &mut dyn Answer) {
        answers.even(false);
    }
}

/// The ending of a microcontroller's codestream.
pub(crate) struct Plain;

impl Ending for Plain {}
