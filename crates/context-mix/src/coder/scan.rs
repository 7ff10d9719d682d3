//! The order of the symbols: the one traversal that encoder, decoder and trainer share.
//!
//! A codestream may be cut anywhere, so each bit plane goes in passes, and the symbols that remove the most error for
//! each bit come first. No net has a say in the order.
//!
//! ```text
//!   one bit plane:  new families │ significance, likely first │ refinement │ significance, the rest │ exact?
//!   passes:                        0   1   2   3   4   5            6        7   8   9
//! ```

use alloc::vec::Vec;

use ulp_raster::StepScale;

use super::{
    activity::SignificanceModel,
    layout::{Band, Layout, Position, RUN},
    state::{CodingState, Pending},
};

/// A binary symbol of the current bit plane: 1 for yes. A coefficient *reaches* if its size is at least one step.
#[derive(Clone, Copy)]
pub enum Symbol<'a> {
    /// Does any coefficient of these bands, all 0 so far, reach?
    FamilySignificance(&'a [Band]),
    /// Does any of the [`RUN`] coefficients from this cell on reach?
    RunSignificance(usize),
    /// Does this coefficient, 0 so far, reach?
    Significance(Position<'a>),
    /// Is the coefficient that has just become significant negative?
    Sign(Position<'a>),
    /// Does this significant coefficient lie in the upper half of its interval?
    Refinement(Position<'a>),
    /// Does the picture come back exactly, so that the codestream ends here?
    Exact,
}

/// What gives the scan its bits: an encoder, a decoder or a replay.
pub trait SymbolCoder {
    /// Codes a symbol and returns its bit. `prior` is a rough probability of a 1. `None` ends the scan.
    fn code(&mut self, state: &CodingState<'_>, symbol: Symbol<'_>, prior: f32) -> Option<bool>;
}

#[derive(Clone, Copy)]
enum Pass {
    /// Tests the coefficients that have at least this prior.
    Likely(f32),
    Refine,
    /// Tests all that are left.
    Rest,
}

const SCHEDULE: [Pass; 10] = [
    Pass::Likely(0.36),
    Pass::Likely(0.25),
    Pass::Likely(0.16),
    Pass::Likely(0.1),
    Pass::Likely(0.055),
    Pass::Likely(0.028),
    Pass::Refine,
    Pass::Likely(0.012),
    Pass::Likely(0.004),
    Pass::Rest,
];

/// The passes in a bit plane.
pub const PASSES: usize = SCHEDULE.len();

/// Codes symbols until the codestream ends or the picture is exact, and returns the state that they leave.
pub fn scan<'a>(
    layout: &'a Layout,
    scale: StepScale,
    coder: &mut impl SymbolCoder,
) -> CodingState<'a> {
    let (state, models) =
        (CodingState::new(layout, scale), [SignificanceModel::new(); SignificanceModel::CLASSES]);
    let mut scan = Scan { state, models, coder };
    scan.planes();
    scan.state
}

struct Scan<'a, 'c, C> {
    state: CodingState<'a>,
    models: [SignificanceModel; SignificanceModel::CLASSES],
    coder: &'c mut C,
}

/// The bands of one level and colour. They are passed over until one of their coefficients reaches a step.
struct Family<'a> {
    bands: &'a [Band],
    significant: bool,
}

impl<C: SymbolCoder> Scan<'_, '_, C> {
    #[inline(always)]
    fn code(&mut self, symbol: Symbol<'_>, prior: f32) -> Option<bool> {
        self.coder.code(&self.state, symbol, prior)
    }

    fn planes(&mut self) -> Option<()> {
        let layout = self.state.layout;
        let levels = layout.levels.iter().rev();
        let families = levels.flat_map(|level| level.bands.chunk_by(|a, b| a.color == b.color));
        let mut families: Vec<_> =
            families.map(|bands| Family { bands, significant: false }).collect();
        for plane in (layout.last_plane..=layout.first_plane).rev() {
            (self.state.plane, self.state.pass) = (plane, 0);
            self.state.step = libm::scalbnf(self.state.scale, plane);
            self.models.iter_mut().for_each(SignificanceModel::age);
            self.open(&mut families)?;
            for (index, pass) in SCHEDULE.into_iter().enumerate() {
                self.state.pass = index;
                for band in
                    families.iter().filter(|family| family.significant).flat_map(|f| f.bands)
                {
                    (0..band.subband.height).try_for_each(|y| self.row(pass, band, y))?;
                }
            }
            self.state.exact = self.code(Symbol::Exact, 0.02)?;
            if self.state.exact {
                break;
            }
        }
        Some(())
    }

    fn open(&mut self, families: &mut [Family<'_>]) -> Option<()> {
        for band in
            families.iter().filter(|family| family.significant).flat_map(|family| family.bands)
        {
            self.state.open(band);
        }
        for index in 0..families.len() {
            let coarser = index.checked_sub(self.state.layout.shape.planes());
            let prior = if coarser.is_none_or(|c| families[c].significant) { 0.4 } else { 0.02 };
            let family = &mut families[index];
            if !family.significant && self.code(Symbol::FamilySignificance(family.bands), prior)? {
                family.significant = true;
                family.bands.iter().for_each(|band| self.state.open(band));
            }
        }
        Some(())
    }

    fn row(&mut self, pass: Pass, band: &Band, y: usize) -> Option<()> {
        let (pending, least) = match pass {
            Pass::Likely(prior) => {
                match self.models[SignificanceModel::class(band)].least_activity(prior) {
                    Some(least) => (Pending::Significance, least),
                    None => return Some(()),
                }
            }
            Pass::Refine => (Pending::Refinement, 0),
            Pass::Rest => (Pending::Significance, 0),
        };
        for start in (0..band.subband.width).step_by(RUN) {
            let first = Position { band, x: start, y };
            let wanted =
                |state: &CodingState<'_>| state.selected(first.cell(), pending, least..=u8::MAX);
            let mut selected = wanted(&self.state);
            if selected == 0 {
                continue;
            }
            // A run that passes the end of its row is never inactive, since nothing is pending in the margin.
            if least == 0
                && self.state.selected(first.cell(), Pending::Significance, 0..=0) == u16::MAX
            {
                self.inactive_run(first)?;
                selected = wanted(&self.state);
            }
            let inside = u16::MAX >> (start + RUN).saturating_sub(band.subband.width);
            selected &= inside;
            while selected != 0 {
                let position = Position { x: start + selected.trailing_zeros() as usize, ..first };
                let later = inside & !(selected ^ (selected - 1));
                // A new significant coefficient makes its neighbours more active.
                if self.visit(position, pending)? {
                    selected = wanted(&self.state);
                }
                selected &= later;
            }
        }
        Some(())
    }

    /// Settles a run of cells with no activity, up to its first significant coefficient.
    fn inactive_run(&mut self, first: Position<'_>) -> Option<()> {
        let class = SignificanceModel::class(first.band);
        let any = self
            .code(Symbol::RunSignificance(first.cell()), self.models[class].inactive_run.prior())?;
        self.models[class].inactive_run.count(any);
        if !any {
            self.state.pending[first.cell()..][..RUN].fill(Pending::Nothing);
            return Some(());
        }
        for passed in 0..RUN {
            if self.test(Position { x: first.x + passed, ..first }, 1.0 / (RUN - passed) as f32)? {
                break;
            }
        }
        Some(())
    }

    /// Codes what is pending, and says whether the coefficient has become significant.
    fn visit(&mut self, position: Position<'_>, pending: Pending) -> Option<bool> {
        if pending == Pending::Refinement {
            let upper = self.code(Symbol::Refinement(position), 0.5)?;
            self.state.refine(position, upper);
            return Some(false);
        }
        let (class, activity) =
            (SignificanceModel::class(position.band), self.state.activity[position.cell()]);
        let prior = self.models[class].at(activity).prior();
        let significant = self.test(position, prior)?;
        self.models[class].at(activity).count(significant);
        Some(significant)
    }

    #[inline(always)]
    fn test(&mut self, position: Position<'_>, prior: f32) -> Option<bool> {
        let significant = self.code(Symbol::Significance(position), prior)?;
        if significant {
            let negative = self.code(Symbol::Sign(position), 0.5)?;
            self.state.make_significant(position, negative);
        } else {
            self.state.pending[position.cell()] = Pending::Nothing;
        }
        Some(significant)
    }
}
