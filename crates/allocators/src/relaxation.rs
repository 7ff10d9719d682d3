//! The Lagrangian relaxation: an easier problem, in which the curve is concave and a stream can be divided.
//!
//! A byte in a stream of m data bytes takes 1/m of that stream, and arrives with the probability c(N − m) that at most
//! N − m packets are lost. Let each stream have the price λ. A stretch of the curve with slope s then chooses, without
//! regard to the others, the m that maximises its *profit* s · c(N − m) − λ/m. This is equation 9 of Davis and Danskin.
//!
//! Steeper stretches choose stronger codes. The slopes of a concave hull fall, so its data counts rise, as those of a
//! plan must. What remains is to find the lowest price at which the choices fit into L streams.

use alloc::{vec, vec::Vec};

use ulp_core::{Layer, Problem};

use crate::{
    equal,
    hull::{self, Code, CodeHull, Edge},
    plan::{self, Plan},
};

/// Steps of the curve are merged if their lengths differ by less than one part in this many.
const RESOLUTION: usize = 1024;
/// The bits to which a price is found.
const PRICE_BITS: u32 = 12;
/// At most this many layers are tried as the place for spare streams.
const MAX_CANDIDATE_LAYERS: usize = 16;

/// A plan, and the price at which it was found.
pub(crate) struct Solution {
    pub(crate) price: f64,
    pub(crate) plan: Plan,
}

/// The points of the curve at which a message may end, and the concave hull that leads to each.
#[derive(Debug)]
pub(crate) struct Relaxation<'a> {
    problem: Problem<'a>,
    /// `(bytes, quality)`, from 0 bytes on.
    points: Vec<(usize, f64)>,
    edges: Vec<Edge>,
    /// The point at the floor's bytes, through which every later hull passes.
    floor_point: usize,
    /// Merging has moved no step by more than this factor. The upper bound allows for it.
    bytes_slack: f64,
    /// The codes that meet the floor.
    floor_codes: CodeHull,
    codes: CodeHull,
}

impl<'a> Relaxation<'a> {
    pub(crate) fn new(problem: &Problem<'a>) -> Self {
        let (curve, floor) = (problem.curve(), plan::floor(problem));
        // Phase 1: list the steps of the curve that can be sent, with a point at the floor.
        let mut points = vec![(0, curve.at(0))];
        let mut merged =
            append_merged(curve.steps().take_while(|step| step.0 < floor.bytes), &mut points);
        if floor.bytes > 0 {
            points.push((floor.bytes, curve.at(floor.bytes)));
        }
        let (floor_point, capacity) = (points.len() - 1, Plan::weakest(problem).capacity());
        merged |= append_merged(curve.steps().take_while(|step| step.0 <= capacity), &mut points);

        // Phase 2: find the hull that leads to each point. Those after the floor must pass through it.
        let coordinates: Vec<_> =
            points.iter().map(|&(bytes, quality)| (bytes as f64, quality)).collect();
        let mut edges = hull::edges(&coordinates[..=floor_point]);
        let later = hull::edges(&coordinates[floor_point..]).into_iter().skip(1);
        edges.extend(later.map(|edge| Edge { from: floor_point + edge.from, ..edge }));

        debug_assert_eq!(edges.len(), points.len());

        // Phase 3: list the codes, from the weakest to the strongest.
        let code =
            |data| Code { data, cost: 1.0 / data as f64, survival: plan::survival(problem, data) };
        let codes: Vec<Code> = (1..=problem.packets()).rev().map(code).collect();
        Self {
            problem: *problem,
            points,
            edges,
            floor_point,
            // Even if nothing was merged, the bound must allow for rounding.
            bytes_slack: 1.0 + if merged { 1.0 / RESOLUTION as f64 } else { 1e-10 },
            floor_codes: CodeHull::new(&codes[problem.packets() - floor.received..]),
            codes: CodeHull::new(&codes),
        }
    }

    /// The steps of the curve that can be sent, from 0 bytes on.
    pub(crate) fn points(&self) -> &[(usize, f64)] {
        &self.points
    }

    /// The points at which a plan that meets the floor may end.
    pub(crate) fn end_points(&self) -> core::ops::Range<usize> {
        self.floor_point..self.points.len()
    }

    /// The quality that the bytes up to a point add.
    pub(crate) fn lossless_gain(&self, point: usize) -> f64 {
        self.points[point].1 - self.points[0].1
    }

    /// The corner before a point, on the hull that leads to it.
    pub(crate) fn previous_corner(&self, point: usize) -> usize {
        self.edges[point].from
    }

    /// The best code at this price for the edge that ends at a point.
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
    pub(crate) fn price_of_all_streams(&self, price: f64) -> f64 {
        price * self.problem.streams() as f64 * self.bytes_slack
    }

    /// Solves the problem on the hull of the whole curve. An edge is sent only if it makes a profit or the floor needs
    /// it.
    pub(crate) fn solve(&self) -> Solution {
        let corners = hull::corners(&self.edges, self.points.len() - 1);
        let pays = |corner, price| corner <= self.floor_point || self.profit(corner, price) > 0.0;
        self.fit(|price| &corners[..corners.partition_point(|&corner| pays(corner, price))])
    }

    /// Solves the problem when everything up to the point `end` must be sent.
    pub(crate) fn solve_to(&self, end: usize) -> Solution {
        let corners = hull::corners(&self.edges, end);
        self.fit(|_| &corners)
    }

    /// Finds the lowest price at which the message fits the streams. `wanted(price)` gives the corners to send at a
    /// price.
    fn fit<'c>(&self, wanted: impl Fn(f64) -> &'c [usize]) -> Solution {
        let (mut targets, mut layers) = (Vec::new(), Vec::new());
        let mut lay_out = |price| {
            self.choose_codes(wanted(price), price, &mut targets);
            plan::cover(targets.iter().rev().copied(), &mut layers);
            plan::streams(&layers) <= self.problem.streams()
        };
        let price = hull::lowest_price(PRICE_BITS, &mut lay_out);
        let fits = lay_out(price);
        let plan =
            if fits { self.place_spare_streams(layers) } else { Plan::weakest(&self.problem) };
        Solution { price, plan }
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
    fn place_spare_streams(&self, mut layers: Vec<Layer>) -> Plan {
        let problem = &self.problem;
        let mut spare = problem.streams() - plan::streams(&layers);
        let so_far = Plan::new(problem, layers.iter().copied());
        if spare == 0 {
            return so_far.with_spare_as_fec(problem);
        }
        // The first choice: add the spare streams at the end, with the last layer's code or with the best weaker one.
        let with_tail = |tail| {
            Plan::new(problem, layers.iter().copied().chain([tail])).with_spare_as_fec(problem)
        };
        let data = layers.last().map_or(1, |last| last.data);
        let more = equal::best_layer(problem, so_far.capacity(), spare, data..=problem.packets());
        let at_the_end = with_tail(Layer { streams: spare, data }).or_better(with_tail(more));
        if layers.is_empty() {
            return at_the_end;
        }

        // The second choice: give half of the spare streams to the layer that gains most, until none is left.
        while spare > 0 {
            let streams = spare.div_ceil(2);
            let gain_if_grown = |candidate: usize| {
                let grown = layers.iter().enumerate().map(|(index, layer)| Layer {
                    streams: layer.streams + if index == candidate { streams } else { 0 },
                    data: layer.data,
                });
                plan::gain(problem, grown)
            };
            let candidates = (0..layers.len()).step_by(layers.len().div_ceil(MAX_CANDIDATE_LAYERS));
            let (best, _) = candidates
                .map(|candidate| (candidate, gain_if_grown(candidate)))
                .max_by(|(_, a), (_, b)| a.total_cmp(b))
                .expect("there is at least one layer");
            layers[best].streams += streams;
            spare -= streams;
        }
        debug_assert_eq!(plan::streams(&layers), problem.streams());
        at_the_end.or_better(Plan::new(problem, layers).with_spare_as_fec(problem))
    }
}

/// Appends to `points` the steps that raise the quality. Of steps that lie close together, it keeps only the last.
/// Returns whether that left any out.
fn append_merged(
    steps: impl Iterator<Item = (usize, f64)>,
    points: &mut Vec<(usize, f64)>,
) -> bool {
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
