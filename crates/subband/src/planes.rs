//! The nested dead-zone quantizers of section 3.1, and the coding of their refinements.
//!
//! Plane k takes a region from the quantizer Q_(k+1) to Q_(k+2). It splits the bin around 0 in three, and every other
//! bin in two:
//!
//! ```text
//! Q₁  ├───────────────────────0───────────────────────┤
//! Q₂  ├───────────┼───────────0───────────┼───────────┤
//! Q₃  ├─────┼─────┼─────┼─────0─────┼─────┼─────┼─────┤
//! ```
//!
//! Coefficients are held as integers, scaled so that the band's range is ±2³⁰.

use alloc::{vec, vec::Vec};

use ulp_range_coder::{AdaptiveBit, BitCoder, Decoder, EVEN};
use ulp_wavelet97::Orientation;

const RANGE_BITS: usize = 30;
const MAX_PLANES: usize = RANGE_BITS - 1;
/// The probability that another plane follows.
const MORE_PLANES: u16 = u16::MAX - (1 << 10);
/// The context of each sum of weights of significant neighbours; larger sums share the last.
const CONTEXTS: [u8; 14] = [0, 1, 2, 3, 3, 4, 4, 5, 5, 6, 6, 6, 6, 7];

/// The first byte of a stream: the band's coefficients lie within ±2^(scale / 8 − 4).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale(pub(crate) u8);

impl Scale {
    /// The least scale whose range holds this magnitude.
    pub(crate) fn holding(magnitude: f32) -> Self {
        let holds = |scale: &Self| scale.range() > f64::from(magnitude);
        (0..u8::MAX).map(Self).find(holds).unwrap_or(Self(u8::MAX))
    }

    fn range(self) -> f64 {
        libm::exp2(f64::from(self.0) / 8.0 - 4.0)
    }

    /// The size of the integers' unit.
    pub(crate) fn unit(self) -> f64 {
        self.range() / f64::from(1 << RANGE_BITS)
    }

    /// The planes that make bins narrower than ⅛, at which pictures are exact.
    pub(crate) fn planes(self) -> usize {
        usize::from(self.0 / 8).min(MAX_PLANES)
    }

    /// The width of a plane's bins, on the scale's own logarithmic axis.
    pub(crate) fn coarseness(self, plane: usize) -> usize {
        usize::from(self.0) - 8 * plane
    }
}

/// Where a decoder puts a coefficient. `known` is the middle of its bin, so the lowest set bit is half the bin's width.
///
/// Magnitudes crowd towards 0, most of all in the first bin beside the dead zone, so the guess lies below the middle.
#[inline(always)]
pub(crate) fn reconstruct(known: i32) -> f64 {
    let middle = known.abs();
    let half = middle & -middle;
    let pull = if middle >> 1 == half | half >> 1 { 0.2 } else { 0.06 };
    (f64::from(middle) - pull * f64::from(half)).copysign(f64::from(known))
}

/// What encoder and decoder both know of a region.
#[derive(Debug)]
pub(crate) struct RegionState {
    width: usize,
    /// The middle of each coefficient's bin.
    pub(crate) known: Vec<i32>,
    /// The summed weights of each coefficient's significant neighbours, with a border of one all round.
    activity: Vec<u8>,
    /// The weights of a neighbour in the same row and in the same column. One at a corner weighs 1.
    weights: [u8; 2],
    significance: [AdaptiveBit; 8],
    /// For a coefficient's first refinement after its sign, and for later ones.
    refinement: [AdaptiveBit; 2],
    pub(crate) planes_done: usize,
}

impl RegionState {
    pub(crate) fn new(width: usize, rows: usize, orientation: Orientation) -> Self {
        // Edges run along the direction that was not high-pass filtered.
        let weights = match orientation.is_high() {
            [true, false] => [2, 4],
            [false, true] => [4, 2],
            _ => [2, 2],
        };
        Self {
            width,
            known: vec![0; width * rows],
            activity: vec![0; (width + 2) * (rows + 2)],
            weights,
            significance: core::array::from_fn(|activity_class| {
                AdaptiveBit::new(1000 + 5000 * activity_class as u16, 4)
            }),
            refinement: [AdaptiveBit::new(EVEN, 16); 2],
            planes_done: 0,
        }
    }

    /// Codes whether another plane follows.
    pub(crate) fn code_more(coder: &mut impl BitCoder, more: bool) -> bool {
        coder.code(MORE_PLANES, || more) == Some(true)
    }

    /// Codes the next plane, row by row. Returns `None` if the stream ends first. Only an encoder calls `exact`, which
    /// gives a coefficient's value. `changed(coder, index, old, new)` is called for each bin that gets narrower.
    pub(crate) fn code_plane<C: BitCoder>(
        &mut self,
        coder: &mut C,
        exact: impl Fn(usize) -> i32,
        mut changed: impl FnMut(&C, usize, i32, i32),
    ) -> Option<()> {
        let step = 1 << (MAX_PLANES - self.planes_done);
        let (stride, [across, along]) = (self.width + 2, self.weights);
        for (y, row) in self.known.chunks_exact_mut(self.width.max(1)).enumerate() {
            let around = &mut self.activity[y * stride..][..3 * stride];
            for (x, known) in row.iter_mut().enumerate() {
                let (index, old) = (y * self.width + x, *known);
                let bit = || exact(index).abs() & step != 0;
                // A coefficient in the dead zone gets a significance test and perhaps a sign. Any other is refined.
                if old == 0 {
                    let activity_class =
                        usize::from(around[stride + x + 1]).min(CONTEXTS.len() - 1);
                    let model = &mut self.significance[usize::from(CONTEXTS[activity_class])];
                    if !coder.code_adaptive(model, bit)? {
                        continue;
                    }
                    let negative = coder.code(EVEN, || exact(index) < 0)?;
                    *known = (step + step / 2) * if negative { -1 } else { 1 };
                    let weights = [[1, along, 1], [across, 0, across], [1, along, 1]];
                    for (row, weights) in around.chunks_exact_mut(stride).zip(weights) {
                        row[x..x + 3]
                            .iter_mut()
                            .zip(weights)
                            .for_each(|(sum, weight)| *sum += weight);
                    }
                } else {
                    let model = &mut self.refinement[usize::from(old.abs() > 3 * step)];
                    let outwards = if coder.code_adaptive(model, bit)? { step } else { -step };
                    *known += old.signum() * outwards / 2;
                }
                changed(coder, index, old, *known);
            }
        }
        self.planes_done += 1;
        Some(())
    }
}

/// The coefficients that a prefix of a region's stream gives, row by row. Any bytes are a stream; `None` for no bytes.
pub(crate) fn decode(
    prefix: &[u8],
    width: usize,
    rows: usize,
    orientation: Orientation,
) -> Option<impl Iterator<Item = f32> + use<>> {
    let (&scale, rest) = prefix.split_first()?;
    let (scale, mut decoder) = (Scale(scale), Decoder::new(rest));
    let mut state = RegionState::new(width, rows, orientation);
    while state.planes_done < scale.planes() && RegionState::code_more(&mut decoder, false) {
        state.code_plane(&mut decoder, |_| 0, |_, _, _, _| ());
    }
    let unit = scale.unit();
    Some(state.known.into_iter().map(move |known| (reconstruct(known) * unit) as f32))
}
