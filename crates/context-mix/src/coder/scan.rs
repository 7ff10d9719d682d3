//! The order of the questions: the one traversal that encoder, decoder and trainer share.
//!
//! A stream may be cut anywhere, so each bit plane goes in passes, and the questions that remove the most error for
//! each bit come first. No net has a say in the order.

use alloc::vec::Vec;

use ulp_raster::StepScale;

use super::{
    activity::Odds,
    knowledge::{Due, Knowledge, LAST_PLANE},
    layout::{Band, Layout, RUN, Site},
};

/// A question about the current bit plane. "Reaches" means: is at least one step in size.
#[derive(Clone, Copy)]
pub(crate) enum Question<'a> {
    /// Does any coefficient of these bands, all 0 so far, reach?
    Wakes(&'a [Band]),
    /// Does any of the [`RUN`] coefficients from this cell on reach?
    Run(usize),
    /// Does this coefficient, 0 so far, reach?
    Significant(Site<'a>),
    /// Is the coefficient that has just become significant negative?
    Negative(Site<'a>),
    /// Does this significant coefficient lie in the upper half of its interval?
    Upper(Site<'a>),
    /// Does the picture come back exactly, so that the stream ends here?
    Exact,
}

/// Whoever answers the questions.
pub(crate) trait Witness {
    /// `chance` is a rough probability of yes. `None` ends the scan.
    fn answer(
        &mut self,
        known: &Knowledge<'_>,
        question: Question<'_>,
        chance: f32,
    ) -> Option<bool>;
}

#[derive(Clone, Copy)]
enum Pass {
    /// Tests the coefficients that have at least this chance.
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
pub(crate) const PASSES: usize = SCHEDULE.len();

/// Asks until the witness falls silent or the picture is exact, and returns what is then known.
pub(crate) fn scan<'a>(
    layout: &'a Layout,
    scale: StepScale,
    witness: &mut impl Witness,
) -> Knowledge<'a> {
    let (known, odds) = (Knowledge::new(layout, scale), [Odds::new(); Odds::CLASSES]);
    let mut scan = Scan { known, odds, witness };
    scan.planes();
    scan.known
}

struct Scan<'a, 'w, W> {
    known: Knowledge<'a>,
    odds: [Odds; Odds::CLASSES],
    witness: &'w mut W,
}

/// The bands of one level and colour. They are passed over until one of their coefficients reaches a step.
struct Family<'a> {
    bands: &'a [Band],
    awake: bool,
}

impl<W: Witness> Scan<'_, '_, W> {
    #[inline(always)]
    fn ask(&mut self, question: Question<'_>, chance: f32) -> Option<bool> {
        self.witness.answer(&self.known, question, chance)
    }

    fn planes(&mut self) -> Option<()> {
        let layout = self.known.layout;
        let levels = layout.levels.iter().rev();
        let families = levels.flat_map(|level| level.bands.chunk_by(|a, b| a.color == b.color));
        let mut families: Vec<_> = families.map(|bands| Family { bands, awake: false }).collect();
        // Each split doubles the coefficients, and the colour axes and the filters' ripple add less than three bits.
        let first_plane = i32::from(layout.shape.bit_depth()) + layout.levels.len() as i32;
        for plane in (LAST_PLANE..=first_plane).rev() {
            (self.known.plane, self.known.pass) = (plane, 0);
            self.known.step = libm::scalbnf(self.known.scale, plane);
            self.odds.iter_mut().for_each(Odds::age);
            self.open(&mut families)?;
            for (index, pass) in SCHEDULE.into_iter().enumerate() {
                self.known.pass = index;
                for band in families.iter().filter(|family| family.awake).flat_map(|f| f.bands) {
                    (0..band.subband.height).try_for_each(|y| self.row(pass, band, y))?;
                }
            }
            self.known.exact = self.ask(Question::Exact, 0.02)?;
            if self.known.exact {
                break;
            }
        }
        Some(())
    }

    fn open(&mut self, families: &mut [Family<'_>]) -> Option<()> {
        for band in families.iter().filter(|family| family.awake).flat_map(|family| family.bands) {
            self.known.open(band);
        }
        for index in 0..families.len() {
            let coarser = index.checked_sub(self.known.layout.shape.planes());
            let chance = if coarser.is_none_or(|c| families[c].awake) { 0.4 } else { 0.02 };
            let family = &mut families[index];
            if !family.awake && self.ask(Question::Wakes(family.bands), chance)? {
                family.awake = true;
                family.bands.iter().for_each(|band| self.known.open(band));
            }
        }
        Some(())
    }

    fn row(&mut self, pass: Pass, band: &Band, y: usize) -> Option<()> {
        let (due, least) = match pass {
            Pass::Likely(chance) => match self.odds[Odds::class(band)].least_activity(chance) {
                Some(least) => (Due::Significance, least),
                None => return Some(()),
            },
            Pass::Refine => (Due::Refinement, 0),
            Pass::Rest => (Due::Significance, 0),
        };
        for start in (0..band.subband.width).step_by(RUN) {
            let first = Site { band, x: start, y };
            let wanted = |known: &Knowledge<'_>| known.marks(first.cell(), due, least..=u8::MAX);
            let mut marks = wanted(&self.known);
            if marks == 0 {
                continue;
            }
            // A run that passes the end of its row is never quiet, since nothing is due in the margin.
            if least == 0 && self.known.marks(first.cell(), Due::Significance, 0..=0) == u16::MAX {
                self.quiet_run(first)?;
                marks = wanted(&self.known);
            }
            let inside = u16::MAX >> (start + RUN).saturating_sub(band.subband.width);
            marks &= inside;
            while marks != 0 {
                let site = Site { x: start + marks.trailing_zeros() as usize, ..first };
                let later = inside & !(marks ^ (marks - 1));
                // A new significant coefficient makes its neighbours more active.
                if self.visit(site, due)? {
                    marks = wanted(&self.known);
                }
                marks &= later;
            }
        }
        Some(())
    }

    /// Settles a run of cells with no activity, up to its first significant coefficient.
    fn quiet_run(&mut self, first: Site<'_>) -> Option<()> {
        let class = Odds::class(first.band);
        let any = self.ask(Question::Run(first.cell()), self.odds[class].quiet_run.chance())?;
        self.odds[class].quiet_run.count(any);
        if !any {
            self.known.due[first.cell()..][..RUN].fill(Due::Nothing);
            return Some(());
        }
        for passed in 0..RUN {
            if self.test(Site { x: first.x + passed, ..first }, 1.0 / (RUN - passed) as f32)? {
                break;
            }
        }
        Some(())
    }

    /// Asks what is due, and says whether the coefficient has become significant.
    fn visit(&mut self, site: Site<'_>, due: Due) -> Option<bool> {
        if due == Due::Refinement {
            let upper = self.ask(Question::Upper(site), 0.5)?;
            self.known.refine(site, upper);
            return Some(false);
        }
        let (class, activity) = (Odds::class(site.band), self.known.activity[site.cell()]);
        let chance = self.odds[class].at(activity).chance();
        let significant = self.test(site, chance)?;
        self.odds[class].at(activity).count(significant);
        Some(significant)
    }

    #[inline(always)]
    fn test(&mut self, site: Site<'_>, chance: f32) -> Option<bool> {
        let significant = self.ask(Question::Significant(site), chance)?;
        if significant {
            let negative = self.ask(Question::Negative(site), 0.5)?;
            self.known.make_significant(site, negative);
        } else {
            self.known.due[site.cell()] = Due::Nothing;
        }
        Some(significant)
    }
}
