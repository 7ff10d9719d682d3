use alloc::{vec, vec::Vec};

use ulp_core::{Allocation, Allocator, Error, Problem};

use crate::{
    Exact, equal,
    plan::{self, Plan},
    relaxation::Relaxation,
    stairs,
    trellis::{self, Corridor, Trellis},
};

/// A problem whose full trellis has at most this many cells is solved exactly, which is no slower than the search.
const MAX_EXACT_CELLS: f64 = 400_000.0;
/// The relaxation is solved for at most this many end points of the message.
const MAX_END_POINTS: usize = 6;
/// The cells that the local search may visit, unless a single narrow pass needs more.
const SEARCH_CELLS: usize = 300_000;
/// How many strides a stream's data count may move in one pass.
const DATA_REACH: usize = 2;

/// A plan close to the optimum, found quickly at any size, with a proven upper bound on the optimum.
///
/// It first replaces the quality curve by its concave hull, and solves that easier problem for the most promising
/// lengths of the message. It then improves the best of those plans on the true curve. A curve with only a few steps
/// gets a second search, which gives each step a layer. Small problems are solved exactly.
///
/// The plan is never worse than that of [`Equal`](crate::Equal). So for a file that is of use only when it is whole,
/// `Fast` finds the best code rate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fast;

impl Allocator for Fast {
    fn allocate(&self, problem: &Problem<'_>) -> Result<Allocation, Error> {
        if trellis::full_size(problem).cells <= MAX_EXACT_CELLS {
            Exact::default().allocate(problem)
        } else {
            search(problem)
        }
    }
}

/// The search that serves all but the smallest problems.
fn search(problem: &Problem<'_>) -> Result<Allocation, Error> {
    // Phase 1: solve the problem on concave hulls, which also gives the upper bound.
    let equal = equal::best_plan(problem);
    let relaxation = Relaxation::new(problem);
    let (on_hull, gain_bound) = solve_on_hulls(&relaxation, equal.clone());
    debug_assert_eq!(plan::streams(&on_hull.layers), problem.streams());

    // Phase 2: improve that plan on the true curve.
    let improve = |start| search_locally(problem, start).with_spare_as_fec(problem);
    let mut best = improve(on_hull);

    // Phase 3: if the curve has few steps, do the same from a plan with a layer for each step.
    if let Some(by_steps) = stairs::search(problem, relaxation.points()) {
        best = best.or_better(improve(by_steps));
    }
    debug_assert_eq!(plan::streams(&best.layers), problem.streams());

    // Equal protection wins a tie, as it does in `Exact`.
    let best = if best.is_clearly_better(&equal) { best } else { equal };
    let allocation = best.into_allocation(problem, "fast")?;
    let bound = problem.expected(&allocation.assignment).max(problem.curve().at(0) + gain_bound);
    Ok(allocation.with_upper_bound(bound))
}

/// Branch and bound over the point of the curve at which the message ends. Returns the best plan that it finds, and an
/// upper bound on the gain of any plan.
///
/// A single hull over the whole curve would mislead if the message ended where the curve lies far below that hull. So
/// each end point has a hull of its own. Solving for one end point gives a price, and by Lagrangian duality any price
/// gives an upper bound for every end point.
fn solve_on_hulls(relaxation: &Relaxation<'_>, mut best: Plan) -> (Plan, f64) {
    let ends = relaxation.end_points();
    // No plan that ends at a point gains more than a link without loss would.
    let mut bounds = vec![f64::NEG_INFINITY; ends.start];
    bounds.extend(ends.clone().map(|end| relaxation.lossless_gain(end)));
    // The end points that may still beat the best plan, and the corners of the hulls that lead to them.
    let mut open: Vec<usize> = (1..ends.end).collect();
    let mut duals = vec![0.0; ends.end];
    let mut tried = Vec::new();
    let mut solution = relaxation.solve();
    loop {
        best = best.or_better(solution.plan);

        // Bound: sum the profits along each hull at the new price.
        duals[0] = relaxation.price_of_all_streams(solution.price);
        for &point in &open {
            duals[point] =
                duals[relaxation.previous_corner(point)] + relaxation.profit(point, solution.price);
            bounds[point] = bounds[point].min(duals[point]);
        }

        // Prune: close the points that neither can beat the best plan nor lead to one that can.
        let mut needed = vec![false; ends.end];
        for &point in open.iter().rev() {
            needed[point] |= bounds[point] > best.gain;
            needed[relaxation.previous_corner(point)] |= needed[point];
        }
        open.retain(|&point| needed[point]);

        // Branch: solve for the untried end point with the highest bound.
        let untried = open.iter().filter(|&end| bounds[*end] > best.gain && !tried.contains(end));
        match untried.copied().max_by(|&a, &b| bounds[a].total_cmp(&bounds[b])) {
            Some(end) if tried.len() < MAX_END_POINTS => {
                tried.push(end);
                solution = relaxation.solve_to(end);
            }
            _ => return (best, bounds.into_iter().fold(0.0, f64::max)),
        }
    }
}

/// Improves a plan by searching a narrow corridor of the trellis around it, again and again. The corridor's cells lie
/// far apart at first, so that the plan can move a long way, and close together at the end.
fn search_locally(problem: &Problem<'_>, mut best: Plan) -> Plan {
    let rows = problem.streams() * (2 * DATA_REACH + 1);
    let bytes_reach = (SEARCH_CELLS / 8 / rows).clamp(4, 64);
    let passes = (SEARCH_CELLS / (rows * (2 * bytes_reach + 1))).clamp(1, 32);
    let mut stride = (problem.packets() / 32).max(1);
    for passes_left in (0..passes).rev() {
        // The last pass must be free to move by single bytes.
        stride = stride.min(4usize.saturating_pow(passes_left as u32));
        let corridor = Corridor { stride, data_reach: DATA_REACH, bytes_reach };
        match Trellis::around(problem, &best, corridor)
            .search(problem)
            .filter(|found| found.is_clearly_better(&best))
        {
            Some(found) => best = found,
            None if stride == 1 => break,
            None => stride = stride.div_ceil(3),
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*};
    use ulp_core::{LossPmf, QualityCurve};

    use super::*;
    use crate::Equal;

    proptest! {
        #![proptest_config(ulp_testkit::cases(400))]

        /// `Fast` would hand problems of this size to `Exact`, so the test calls the search itself.
        #[test]
        fn the_search_lies_between_equal_protection_and_the_optimum_and_bounds_it(
            rises in vec(prop_oneof![3 => Just(0.0), 1 => 0.0..9.0], 1..200),
            weights in vec(0.001..1.0, 2..18),
            streams in 1..14usize,
            floor_bytes in 0..20usize,
        ) {
            let qualities = (0..=rises.len()).map(|bytes| rises[..bytes].iter().sum());
            let curve = QualityCurve::from_every_byte(qualities.collect())?;
            let loss = LossPmf::from_weights(weights)?;
            let free = Problem::new(&curve, &loss, streams)?;
            let problem = free.with_floor(floor_bytes, 0.5).unwrap_or(free);

            let found = search(&problem)?;
            let quality = problem.expected(&found.assignment);
            let optimum = problem.expected(&Exact::default().allocate(&problem)?.assignment);
            prop_assert!(problem.admits(&found.assignment));
            prop_assert!(quality >= problem.expected(&Equal.allocate(&problem)?.assignment));
            prop_assert!(quality <= optimum + 1e-9);
            prop_assert!(found.upper_bound.is_some_and(|bound| bound >= optimum - 1e-9));
        }
    }
}
