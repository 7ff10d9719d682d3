//! Upper concave hulls, and the search for a Lagrange multiplier along them.

use alloc::vec::Vec;

/// The last edge of the hull that ends at a point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    /// The index of the point where it starts.
    pub(crate) from: usize,
    pub(crate) slope: f64,
}

/// For each of the points `(x, y)`, whose x must rise, the last edge of the hull of the points up to it.
/// Following the edges back from any point gives that whole hull. The first point's edge has infinite slope.
pub(crate) fn edges(points: &[(f64, f64)]) -> Vec<Edge> {
    let mut edges = Vec::with_capacity(points.len());
    edges.push(Edge { from: 0, slope: f64::INFINITY });
    for (index, &(x, y)) in points.iter().enumerate().skip(1) {
        let edge_from = |from: usize| {
            let (x0, y0) = points[from];
            Edge { from, slope: (y - y0) / (x - x0) }
        };
        let mut edge = edge_from(index - 1);
        while edge.from > 0 && edges[edge.from].slope <= edge.slope {
            edge = edge_from(edges[edge.from].from);
        }
        edges.push(edge);
    }
    edges
}

/// The corners of the hull that ends at point `end`, in order and without the first point.
pub(crate) fn corners(edges: &[Edge], end: usize) -> Vec<usize> {
    let back = core::iter::successors(Some(end), |&point| Some(edges[point].from));
    let mut corners: Vec<usize> = back.take_while(|&point| point > 0).collect();
    corners.reverse();
    corners
}

/// An erasure code, as a Lagrangian search sees it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Code {
    /// m: the packets that hold data.
    pub(crate) data: usize,
    /// What it takes to send one byte.
    pub(crate) cost: f64,
    /// The probability that a byte arrives.
    pub(crate) survival: f64,
}

impl Code {
    /// What a byte of this worth earns, after paying `price` for each unit of cost: equation 9 of Davis and Danskin.
    pub(crate) fn profit(self, worth: f64, price: f64) -> f64 {
        worth * self.survival - price * self.cost
    }
}

/// The codes that are best at some price.
#[derive(Clone, Debug)]
pub(crate) struct Ladder {
    /// From weakest to strongest.
    rungs: Vec<Code>,
    /// The survival that each step up buys for a unit of cost. It falls.
    slopes: Vec<f64>,
}

impl Ladder {
    /// The ladder of one or more codes, whose costs must rise.
    pub(crate) fn new(codes: &[Code]) -> Self {
        let edges = edges(&codes.iter().map(|code| (code.cost, code.survival)).collect::<Vec<_>>());
        let mut corners = corners(&edges, codes.len() - 1);
        corners.retain(|&corner| edges[corner].slope > 0.0);
        let rungs = [0].iter().chain(&corners).map(|&corner| codes[corner]).collect();
        Self { rungs, slopes: corners.iter().map(|&corner| edges[corner].slope).collect() }
    }

    /// The code with the highest [`Code::profit`].
    pub(crate) fn best(&self, worth: f64, price: f64) -> Code {
        self.rungs[self.slopes.partition_point(|slope| worth * slope > price)]
    }
}

/// The lowest price λ at which a plan `fits`, to `precision` bits: Shoham and Gersho's bisection.
pub(crate) fn lowest_price(precision: u32, mut fits: impl FnMut(f64) -> bool) -> f64 {
    // Positive floats are ordered as their bits are, so this needs no guess at the scale.
    let (mut low, mut high) = (0, f64::INFINITY.to_bits());
    while high - low > 1 << (f64::MANTISSA_DIGITS - 1 - precision) {
        let middle = low.midpoint(high);
        if fits(f64::from_bits(middle)) { high = middle } else { low = middle }
    }
    f64::from_bits(high)
}
