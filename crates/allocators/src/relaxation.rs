//! The problem with the curve made concave and the streams divisible.
//!
//! A byte in a stream of m data bytes takes 1/m of that stream. At a price λ for each stream, a stretch of the curve
//! with slope s then chooses for itself the m that maximises s · c(N − m) − λ/m: equation 9 of Davis and Danskin.
//! Steeper stretches choose stronger codes, so along a concave hull the choices are in order.

use alloc::{vec, vec::Vec};

use ulp_core::{Layer, Problem};

use crate::{
    equal,
    hull::{self, Code, Edge, Ladder},
    plan::{self, Plan},
};

/// Steps of the curve that lie within this share of each other's bytes count as one.
const RESOLUTION: usize = 1024;
/// The bits to which a price is found.
const PRICE_BITS: u32 = 12;
/// The most layers that compete for a spare stream.
const MOST_BIDDERS: usize = 16;

/// The points at which a plan may end, and the concave hull that leads to each.
#[derive(Debug)]
pub(crate) struct Relaxation<'a> {
    problem: Problem<'a>,
    /// `(bytes, quality)`, from 0 bytes on.
    points: Vec<(usize, f64)>,
    edges: Vec<Edge>,
    /// The point at the floor's bytes, through which every later hull passes.
    floor_point: usize,
    /// Merging steps has moved none by more than this factor.
    stretch: f64,
    /// The codes that meet the floor.
    floor_codes: Ladder,
    codes: Ladder,
}

impl<'a> Relaxation<'a> {
    pub(crate) fn new(problem: &Problem<'a>) -> Self {
        let (curve, floor) = (problem.curve(), plan::floor(problem));
        let mut points = vec![(0, curve.at(0))];
        let mut merged = thin(curve.steps().take_while(|step| step.0 < floor.bytes), &mut points);
        if floor.bytes > 0 {
            points.push((floor.bytes, curve.at(floor.bytes)));
        }
        let (floor_point, capacity) = (points.len() - 1, Plan::weakest(problem).capacity());
        merged |= thin(curve.steps().take_while(|step| step.0 <= capacity), &mut points);

        let plane: Vec<_> =
            points.iter().map(|&(bytes, quality)| (bytes as f64, quality)).collect();
        let mut edges = hull::edges(&plane[..=floor_point]);
        let later = hull::edges(&plane[floor_point..]).into_iter().skip(1);
        edges.extend(later.map(|edge| Edge { from: floor_point + edge.from, ..edge }));

        let code =
            |data| Code { data, cost: 1.0 / data as f64, survival: plan::survival(problem, data) };
        let codes: Vec<Code> = (1..=problem.packets()).rev().map(code).collect();
        Self {
            problem: *problem,
            points,
            edges,
            floor_point,
            // The smaller allowance is for rounding.
            stretch: 1.0 + if merged { 1.0 / RESOLUTION as f64 } else { 1e-10 },
            floor_codes: Ladder::new(&codes[problem.packets() - floor.received..]),
            codes: Ladder::new(&codes),
        }
    }

    /// The steps of the curve that can be sent, from 0 bytes on.
    pub(crate) fn points(&self) -> &[(usize, f64)] {
        &self.points
    }

    /// The points at which a plan that meets the floor may end.
    pub(crate) fn ends(&self) -> core::ops::Range<usize> {
        self.floor_point..self.points.len()
    }

    /// The quality that the bytes up to a point add.
    pub(crate) fn worth(&self, point: usize) -> f64 {
        self.points[point].1 - self.points[0].1
    }

    /// The corner before a point, on the hull that leads to it.
    pub(crate) fn before(&self, point: usize) -> usize {
        self.edges[point].from
    }

    fn code(&self, point: usize, price: f64) -> Code {
        let codes = if point <= self.floor_point { &self.floor_codes } else { &self.codes };
        codes.best(self.edges[point].slope, price)
    }

    /// What the edge that ends at a point earns under its best code, after paying for its streams.
    pub(crate) fn profit(&self, point: usize, price: f64) -> f64 {
        let (code, Edge { from, slope }) = (self.code(point, price), self.edges[point]);
        let bytes = self.points[point].0 - self.points[from].0;
        bytes as f64 * code.profit(slope, price)
    }

    /// The price of all streams. With the profits along a hull, it bounds the gain of every plan that ends there.
    pub(crate) fn budget(&self, price: f64) -> f64 {
        price * self.problem.streams() as f64 * self.stretch
    }

    /// The price and the plan when each edge of the whole curve's hull is sent only if it pays.
    pub(crate) fn solve(&self) -> (f64, Plan) {
        let corners = hull::corners(&self.edges, self.points.len() - 1);
        let pays = |corner, price| corner <= self.floor_point || self.profit(corner, price) > 0.0;
        self.fit(|price| &corners[..corners.partition_point(|&corner| pays(corner, price))])
    }

    /// The price and the plan when everything up to this point must be sent.
    pub(crate) fn solve_to(&self, end: usize) -> (f64, Plan) {
        let corners = hull::corners(&self.edges, end);
        self.fit(|_| &corners)
    }

    /// The lowest price at which the corners that it makes `wanted` fit the streams, and the plan for that price.
    fn fit<'c>(&self, wanted: impl Fn(f64) -> &'c [usize]) -> (f64, Plan) {
        let (mut targets, mut layers) = (Vec::new(), Vec::new());
        let mut lay_out = |price| {
            self.choose_codes(wanted(price), price, &mut targets);
            plan::cover(targets.iter().rev().copied(), &mut layers);
            plan::streams(&layers) <= self.problem.streams()
        };
        let price = hull::lowest_price(PRICE_BITS, &mut lay_out);
        let fits = lay_out(price);
        (price, if fits { self.spend_spare(layers) } else { Plan::weakest(&self.problem) })
    }

    /// Lists `(last byte, data count)` for each run of edges with one code, from the last run to the first.
    fn choose_codes(&self, corners: &[usize], price: f64, runs: &mut Vec<(usize, usize)>) {
        runs.clear();
        for &corner in corners.iter().rev() {
            // The hull may bend upwards at the floor. The stronger code then serves the bytes before it too.
            let data = self.code(corner, price).data;
            if runs.last().is_none_or(|&(_, later)| data < later) {
                runs.push((self.points[corner].0, data));
            }
        }
    }

    /// Marginal analysis: gives the streams that are left over to the layers that gain most from them.
    fn spend_spare(&self, mut layers: Vec<Layer>) -> Plan {
        let problem = &self.problem;
        let mut spare = problem.streams() - plan::streams(&layers);
        let so_far = Plan::new(problem, layers.iter().copied());
        if spare == 0 {
            return so_far.tightened(problem);
        }
        let with_tail =
            |tail| Plan::new(problem, layers.iter().copied().chain([tail])).tightened(problem);
        let data = layers.last().map_or(1, |last| last.data);
        let more = equal::best_layer(problem, so_far.capacity(), spare, data..=problem.packets());
        let at_the_end = with_tail(Layer { streams: spare, data }).or(with_tail(more));
        if layers.is_empty() {
            return at_the_end;
        }
        while spare > 0 {
            let streams = spare.div_ceil(2);
            let bid = |bidder: usize| {
                let grown = layers.iter().enumerate().map(|(index, layer)| Layer {
                    streams: layer.streams + if index == bidder { streams } else { 0 },
                    data: layer.data,
                });
                (plan::gain(problem, grown), bidder)
            };
            let bids = (0..layers.len()).step_by(layers.len().div_ceil(MOST_BIDDERS)).map(bid);
            let winner = bids.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |bid| bid.1);
            layers[winner].streams += streams;
            spare -= streams;
        }
        at_the_end.or(Plan::new(problem, layers).tightened(problem))
    }
}

/// Appends the steps that rise above the last point, keeping only the last of each close group. Returns whether it
/// left any of them out.
fn thin(steps: impl Iterator<Item = (usize, f64)>, points: &mut Vec<(usize, f64)>) -> bool {
    let (mut last, mut group_end, mut merged) = (points[points.len() - 1], 0, false);
    points.pop();
    for (bytes, quality) in steps {
        if quality <= last.1 {
            continue;
        }
        if bytes > group_end {
            points.push(last);
            group_end = bytes.saturating_add(bytes / RESOLUTION);
        } else {
            merged = true;
        }
        last = (bytes, quality);
    }
    points.push(last);
    merged
}
