//! Sharing a budget among bands.

use alloc::{vec, vec::Vec};

use super::{
    band::{Band, Move},
    problem::{Choice, Grain},
};
use crate::hull::{self, Code, CodeHull};

/// The bits to which the multiplier is found. Points of the hull whose slopes differ by less count as one.
const PRICE_BITS: u32 = 32;

/// The code of each plane that is sent, band by band.
#[derive(Clone, Debug)]
pub(super) struct Selection {
    sent: Vec<Vec<Code>>,
    cost: f64,
    reduction: f64,
}

impl Selection {
    fn nothing(bands: &[Band]) -> Self {
        Self { sent: vec![Vec::new(); bands.len()], cost: 0.0, reduction: 0.0 }
    }

    fn totals(&self, bands: &[Band]) -> (f64, f64) {
        let outcomes = bands.iter().zip(&self.sent).map(|(band, sent)| band.outcome(sent));
        outcomes.fold((0.0, 0.0), |sum, outcome| (sum.0 + outcome.0, sum.1 + outcome.1))
    }

    fn or_better(self, other: Self) -> Self {
        if other.reduction > self.reduction { other } else { self }
    }

    /// Shoham and Gersho's search: the last point of the convex hull within the budget.
    fn on_hull(bands: &[Band], codes: &[Code], grain: Grain, budget: f64) -> Self {
        let (code_hull, mut selection) = (CodeHull::new(codes), Self::nothing(bands));
        let mut fits = |price| {
            for (band, sent) in bands.iter().zip(&mut selection.sent) {
                band.choose_at_price(&code_hull, grain, price, sent);
            }
            (selection.cost, selection.reduction) = selection.totals(bands);
            selection.cost <= budget
        };
        let price = hull::lowest_price(PRICE_BITS, &mut fits);
        if fits(price) { selection } else { Self::nothing(bands) }
    }

    /// Marginal analysis: makes the move that adds most for each byte, while any fits.
    fn with_leftover_spent(
        mut self,
        bands: &[Band],
        codes: &[Code],
        grain: Grain,
        budget: f64,
    ) -> Self {
        let best_move_of = |selection: &Self, band: usize| {
            // The margin keeps rounding from carrying the sum past the budget.
            let room = budget * (1.0 - 1e-13) - selection.cost;
            bands[band].best_move(codes, grain, &selection.sent[band], room)
        };
        let mut moves: Vec<Option<Move>> =
            (0..bands.len()).map(|band| best_move_of(&self, band)).collect();
        loop {
            let open =
                moves.iter().enumerate().filter_map(|(band, best)| Some((band, best.as_ref()?)));
            let Some((band, best)) =
                open.max_by(|a, b| a.1.gain_per_byte.total_cmp(&b.1.gain_per_byte))
            else {
                break;
            };
            // Other bands may have used up the room since this move was found. Either way the band needs a new move.
            if self.cost + best.cost <= budget {
                best.apply(grain, &mut self.sent[band]);
                self.cost += best.cost;
            }
            moves[band] = best_move_of(&self, band);
        }
        self.reduction = self.totals(bands).1;
        self
    }

    pub(super) fn into_choice(self, bands: &[Band]) -> Choice {
        let sizes = bands.iter().zip(&self.sent).map(|(band, sent)| band.sum(0..sent.len()).0);
        Choice {
            data: self
                .sent
                .iter()
                .map(|sent| sent.iter().map(|code| code.data).collect())
                .collect(),
            source_bytes: sizes.sum::<f64>() as usize,
            bytes: self.cost,
            reduction: self.reduction,
        }
    }
}

/// The best selection found at this grain.
pub(super) fn best(bands: &[Band], codes: &[Code], grain: Grain, budget: f64) -> Selection {
    let coarser = match grain {
        Grain::Uniform => return best_uniform(bands, codes, budget),
        Grain::Subband => Grain::Uniform,
        Grain::BitPlane => Grain::Subband,
    };
    // Between points of the hull, the coarser grain's planes may happen to fill the budget better.
    let into_allocation = |start: Selection| start.with_leftover_spent(bands, codes, grain, budget);
    let own = into_allocation(Selection::on_hull(bands, codes, grain, budget));
    own.or_better(into_allocation(best(bands, codes, coarser, budget)))
}

/// Runs the source allocation of section 3.1 under each code that could be the best.
fn best_uniform(bands: &[Band], codes: &[Code], budget: f64) -> Selection {
    let edges = bands.iter().flat_map(|band| band.edges().map(|planes| band.sum(planes)));
    let mut edges: Vec<(f64, f64)> = edges.filter(|edge| edge.1 > 0.0).collect();
    edges.sort_by(|a, b| (b.1 / b.0).total_cmp(&(a.1 / a.0)));
    // An upper bound for one code: fill the budget with the steepest edges, and take a fraction of the last one.
    let bound = |code: &Code| {
        let (mut room, mut sum) = (budget / code.cost, 0.0);
        for &(bytes, reduction) in &edges {
            sum += reduction * (room / bytes).clamp(0.0, 1.0);
            room -= bytes;
        }
        (sum * code.survival, *code)
    };
    let mut bounds: Vec<(f64, Code)> = codes.iter().map(bound).collect();
    bounds.sort_by(|a, b| b.0.total_cmp(&a.0));

    // Try the codes in order of falling bound, until no bound is above the best selection.
    let mut best = Selection::nothing(bands);
    for (bound, code) in bounds {
        if bound <= best.reduction {
            break;
        }
        let start = Selection::on_hull(bands, &[code], Grain::Uniform, budget);
        best = best.or_better(start.with_leftover_spent(bands, &[code], Grain::Uniform, budget));
    }
    best
}
