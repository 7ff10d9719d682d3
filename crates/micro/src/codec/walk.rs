//! One pass over the picture, which remembers a summary for each column of blocks.

pub(crate) use super::summary::Stored;
use super::{
    block::{Block, Visit},
    context::{Context, Neighbours},
    features::Situation,
    frame::{Band, Frame, Place},
    header::{Pass, Scale, Stage},
    model::Answer,
    summary::{self, Summary},
};

/// A band's summaries start with those of the last blocks of an even and an odd row, since a unit may have two.
const ROW_ENDS: usize = 2;

/// How many summaries a band with this many columns needs.
pub(crate) const fn summaries_for(columns: usize) -> usize {
    ROW_ENDS + columns
}

#[derive(Clone, Copy, Default)]
struct BandState {
    /// The index of its first summary, and of the one that was written last.
    start: usize,
    latest: usize,
    columns: usize,
    open: u64,
    open_count: usize,
}

pub(crate) struct Walk<'a> {
    frame: &'a Frame,
    scale: Scale,
    pass: Pass,
    bands: [BandState; Band::COUNT],
    summaries: &'a mut [Stored],
    context: Context,
}

impl<'a> Walk<'a> {
    #[inline(always)]
    pub(crate) fn new(
        frame: &'a Frame,
        scale: Scale,
        pass: Pass,
        summaries: &'a mut [Stored],
    ) -> Self {
        summaries.as_flattened_mut().fill(0);
        let (mut bands, mut start) = ([BandState::default(); Band::COUNT], 0);
        for band in frame.bands() {
            // A coefficient that was below twice the threshold is 0 if the quantizer's first step is not.
            let is_open = |&position: &usize| {
                pass.stage == Stage::First || scale.spacing(frame, band, position) >> pass.plane < 2
            };
            let open = (usize::from(!band.means)..64)
                .filter(is_open)
                .fold(0u64, |open, at| open | 1 << at);
            let (columns, open_count) = (frame.grid(band)[0], open.count_ones() as usize);
            bands[band.index()] = BandState { start, latest: start, columns, open, open_count };
            start += summaries_for(columns);
        }
        Self { frame, scale, pass, bands, summaries, context: Context::EMPTY }
    }

    /// Codes the next block. `None` is the end of the codestream.
    pub(crate) fn code(
        &mut self,
        place: Place,
        block: &mut Block,
        answers: &mut dyn Answer,
    ) -> Option<()> {
        let (band, state) = (place.band, self.bands[place.band.index()]);
        let (row_end, column) = (state.start + place.y % 2, state.start + ROW_ENDS + place.x);
        let stored = |exists: bool, index: usize| {
            Summary(self.summaries.get(index).filter(|_| exists).unwrap_or(&summary::EMPTY))
        };
        let neighbours = Neighbours {
            left: stored(place.x > 0, row_end),
            above: stored(true, column),
            ahead: stored(place.x + 1 < state.columns, column + 1),
            companion: stored(
                band.component > 0,
                self.bands[band.index().saturating_sub(1)].latest,
            ),
        };
        let mut summary = summary::EMPTY;
        let mut visit = Visit {
            frame: self.frame,
            scale: self.scale,
            pass: self.pass,
            open: state.open,
            block,
            answers,
            situation: Situation {
                band,
                first_pass: self.pass.stage == Stage::First,
                neighbours,
                open: state.open_count,
                zeros: 0,
                found_near: 0,
                found_far: 0,
            },
            known: 0,
            summary: &mut summary,
            context: &mut self.context,
            gathered: false,
        };
        visit.code()?;
        summary::copy(&summary, self.summaries.get_mut(row_end)?);
        summary::copy(&summary, self.summaries.get_mut(column)?);
        self.bands[band.index()].latest = row_end;
        Some(())
    }
}
