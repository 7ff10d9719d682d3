//! Upper concave hulls, and the search for a Lagrange multiplier along them.
//!
//! ```text
//! y │           3───────5      The hull that ends at point 5 has the corners 1, 3 and 5.
//!   │       ╱       4          Points 2 and 4 lie below it. The hull that ends at point 4
//!   │   1   2                  has the corners 1, 3 and 4.
//!   │ ╱
//!   0────────────────────── x
//! ```
//!
//! The multiplier λ is called the *price*: it is the quality that one unit of cost must buy to be worth spending.

use alloc::vec::Vec;

/// The last edge of the hull that ends at a point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    /// The index of the point where it starts.
    pub(crate) from: usize,
    pub(crate) slope: f64,
}

/// For each point `(x, y)`, the last edge of the hull over the points up to that one. The x values must rise.
///
/// To get a point's whole hull, follow the edges back from it. The first point has an edge of infinite slope.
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
    /// The expected gain from one byte, less the price of sending it with this code: equation 9 of Davis and Danskin.
    pub(crate) fn profit(self, gain_per_byte: f64, price: f64) -> f64 {
        gain_per_byte * self.survival - price * self.cost
    }
}

/// The codes on the concave hull of survival against cost. No other code is the best at any price.
#[derive(Clone, Debug)]
pub(crate) struct CodeHull {
    /// The codes at the corners of the hull, from the weakest to the strongest.
    corners: Vec<Code>,
    /// The survival that a unit of cost buys between each code and the next. These slopes fall.
    slopes: Vec<f64>,
}

impl CodeHull {
    /// The hull of one or more codes, whose costs must rise.
    pub(crate) fn new(codes: &[Code]) -> Self {
        let edges = edges(&codes.iter().map(|code| (code.cost, code.survival)).collect::<Vec<_>>());
        let mut corners = corners(&edges, codes.len() - 1);
        corners.retain(|&corner| edges[corner].slope > 0.0);
        let slopes = corners.iter().map(|&corner| edges[corner].slope).collect();
        Self { corners: [0].iter().chain(&corners).map(|&corner| codes[corner]).collect(), slopes }
    }

    /// The code with the highest [`Code::profit`].
    pub(crate) fn best(&self, gain_per_byte: f64, price: f64) -> Code {
        self.corners[self.slopes.partition_point(|slope| gain_per_byte * slope > price)]
    }
}

/// The lowest price λ at which a plan `fits` its budget, to `precision` bits. This is Shoham and Gersho's bisection.
pub(crate) fn lowest_price(precision: u32, mut fits: impl FnMut(f64) -> bool) -> f64 {
    // Positive floats have the same order as their bit patterns. Bisecting the patterns therefore covers every scale.
    let (mut low, mut high) = (0, f64::INFINITY.to_bits());
    while high - low > 1 << (f64::MANTISSA_DIGITS - 1 - precision) {
        let middle = low.midpoint(high);
        if fits(f64::from_bits(middle)) { high = middle } else { low = middle }
    }
    f64::from_bits(high)
}
