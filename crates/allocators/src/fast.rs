use alloc::{vec, vec::Vec};

use ulp_core::{Allocation, Allocator, Error, Problem};

use crate::{
    Exact, equal,
    plan::Plan,
    relaxation::Relaxation,
    stairs,
    trellis::{self, Trellis},
};

/// Problems of up to this many cells are solved exactly, in no more time than the search would take.
const SMALL_CELLS: f64 = 400_000.0;
/// The most ends for which the relaxation is solved.
const MOST_ENDS: usize = 6;
/// The cells that local search may visit, unless one narrow pass needs more.
const SEARCH_CELLS: usize = 300_000;
/// How many strides a stream's data count may move in one pass.
const DATA_REACH: usize = 2;

/// A plan close to the optimum, quickly and at any size, with a proven upper bound on the optimum.
///
/// It solves the problem on the curve's concave hull for the most promising lengths of the message, then improves
/// the best of those plans on the true curve; a curve of few steps gets a second search, step by step. It
/// is never worse than [`Equal`](crate::Equal), so for a file that is of use only when whole it finds the best code
/// rate. Small problems are solved exactly.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fast;

impl Allocator for Fast {
    fn allocate(&self, problem: &Problem<'_>) -> Result<Allocation, Error> {
        if trellis::whole_size(problem).0 <= SMALL_CELLS {
            return Exact::default().allocate(problem);
        }
        let equal = equal::best_plan(problem);
        let relaxation = Relaxation::new(problem);
        let (on_hull, most_gain) = solve_on_hulls(&relaxation, equal.clone());
        let improved = |start| search_locally(problem, start).tightened(problem);
        let by_steps = stairs::search(problem, relaxation.points()).map(improved);
        let best = by_steps.into_iter().fold(improved(on_hull), Plan::or);
        let best = if best.beats(&equal) { best } else { equal };
        let allocation = best.finish(problem, "fast")?;
        let bound = problem.expected(&allocation.assignment).max(problem.curve().at(0) + most_gain);
        Ok(allocation.with_upper_bound(bound))
    }
}

/// Branch and bound over the point of the curve at which the message ends. Returns the best plan, and a gain that
/// none can pass.
///
/// One hull for the whole curve would mislead where the budget ends in a hollow, so each end has its own. Solving for
/// one end gives a price, and any price bounds all ends at once.
fn solve_on_hulls(relaxation: &Relaxation<'_>, mut best: Plan) -> (Plan, f64) {
    let ends = relaxation.ends();
    let mut bounds = vec![f64::NEG_INFINITY; ends.start];
    bounds.extend(ends.clone().map(|end| relaxation.worth(end)));
    // The ends that may beat the best plan, and the corners that lead to them.
    let mut open: Vec<usize> = (1..ends.end).collect();
    let mut duals = vec![0.0; ends.end];
    let mut tried = Vec::new();
    let mut solved = Some(relaxation.solve());
    while let Some((price, plan)) = solved {
        best = best.or(plan);

        duals[0] = relaxation.budget(price);
        for &point in &open {
            duals[point] = duals[relaxation.before(point)] + relaxation.profit(point, price);
            bounds[point] = bounds[point].min(duals[point]);
        }
        let mut needed = vec![false; ends.end];
        for &point in open.iter().rev() {
            needed[point] |= bounds[point] > best.gain;
            needed[relaxation.before(point)] |= needed[point];
        }
        open.retain(|&point| needed[point]);

        let untried = open.iter().filter(|&end| bounds[*end] > best.gain && !tried.contains(end));
        let next = untried.copied().max_by(|&a, &b| bounds[a].total_cmp(&bounds[b]));
        solved = next.filter(|_| tried.len() < MOST_ENDS).map(|end| relaxation.solve_to(end));
        tried.extend(next);
    }
    (best, bounds.into_iter().fold(0.0, f64::max))
}

/// Finds the best plan in a corridor around the last one, first in long strides and then in short ones.
fn search_locally(problem: &Problem<'_>, mut best: Plan) -> Plan {
    let rows = problem.streams() * (2 * DATA_REACH + 1);
    let bytes_reach = (SEARCH_CELLS / 8 / rows).clamp(4, 64);
    let passes = (SEARCH_CELLS / (rows * (2 * bytes_reach + 1))).clamp(1, 32);
    let mut stride = (problem.packets() / 32).max(1);
    for passes_left in (0..passes).rev() {
        // The last pass must be free to move by single bytes.
        stride = stride.min(4usize.saturating_pow(passes_left as u32));
        let corridor = Trellis::around(problem, &best, stride, [DATA_REACH, bytes_reach]);
        match corridor.search(problem).filter(|found| found.beats(&best)) {
            Some(found) => best = found,
            None if stride == 1 => break,
            None => stride = stride.div_ceil(3),
        }
    }
    best
}
