//! Plans: assignments in the form of layers, on which the allocators work.
//!
//! A layer's *data count* is the m of its streams: the bytes of the message that each holds, and so the packets that
//! decode it. A plan's *gain* is its expected quality, less the quality with nothing received.

use alloc::{format, vec::Vec};
use core::ops::RangeInclusive;

use ulp_core::{Allocation, Assignment, Error, Layer, Problem};

/// The first `bytes` bytes must come back from any `received` packets.
#[derive(Clone, Copy)]
pub(crate) struct Floor {
    pub(crate) bytes: usize,
    pub(crate) received: usize,
}

/// The problem's floor, or one that demands nothing.
pub(crate) fn floor(problem: &Problem<'_>) -> Floor {
    match problem.floor() {
        Some(ulp_core::Floor { bytes: bytes @ 1.., received, .. }) => Floor { bytes, received },
        _ => Floor { bytes: 0, received: problem.packets() },
    }
}

/// The probability that a stream of `data` data bytes can be decoded.
pub(crate) fn survival(problem: &Problem<'_>, data: usize) -> f64 {
    problem.loss().cdf(problem.packets() - data)
}

/// The gain G(f), equation 1 of Mohr et al. It is −∞ if the layers do not meet the floor.
pub(crate) fn gain(problem: &Problem<'_>, layers: impl IntoIterator<Item = Layer>) -> f64 {
    let (curve, floor) = (problem.curve(), floor(problem));
    let (mut bytes, mut guaranteed) = (0, 0);
    let (mut reached, mut gain) = (curve.at(0), 0.0);
    // The hill climb passes chained iterators, which `for_each` runs faster than a `for` loop does.
    layers.into_iter().for_each(|layer| {
        bytes += layer.streams * layer.data;
        if layer.data <= floor.received {
            guaranteed = bytes;
        }
        let quality = curve.at(bytes);
        gain += survival(problem, layer.data) * (quality - reached);
        reached = quality;
    });
    if guaranteed < floor.bytes { f64::NEG_INFINITY } else { gain }
}

/// The first number in the range that passes a test, or the last one if none does. It bisects, so every number after
/// one that passes must pass too.
pub(crate) fn first_where(
    range: RangeInclusive<usize>,
    mut passes: impl FnMut(usize) -> bool,
) -> usize {
    let (mut low, mut high) = range.into_inner();
    while low < high {
        let middle = low + (high - low) / 2;
        if passes(middle) { high = middle } else { low = middle + 1 }
    }
    low
}

/// Adds streams to the end of a list of layers.
fn append(layers: &mut Vec<Layer>, layer: Layer) {
    match layers.last_mut() {
        Some(last) if last.data == layer.data => last.streams += layer.streams,
        _ if layer.streams > 0 => layers.push(layer),
        _ => {}
    }
}

/// Replaces `layers` by the fewest streams that carry the message up to each target, given as `(end, data count)`.
///
/// Streams are whole, so a layer usually reaches past its target. The next layer starts from there.
pub(crate) fn cover(targets: impl Iterator<Item = (usize, usize)>, layers: &mut Vec<Layer>) {
    layers.clear();
    let mut bytes = 0;
    for (target, data) in targets {
        let streams = target.saturating_sub(bytes).div_ceil(data);
        bytes = bytes.saturating_add(streams.saturating_mul(data));
        append(layers, Layer { streams, data });
    }
}

/// The streams of all layers together.
pub(crate) fn streams(layers: &[Layer]) -> usize {
    layers.iter().map(|layer| layer.streams).sum()
}

/// Layers in which the data counts rise, with their [`gain`].
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub(crate) layers: Vec<Layer>,
    pub(crate) gain: f64,
}

impl Plan {
    pub(crate) fn new(problem: &Problem<'_>, parts: impl IntoIterator<Item = Layer>) -> Self {
        let mut layers = Vec::new();
        parts.into_iter().for_each(|layer| append(&mut layers, layer));
        debug_assert!(
            layers.is_sorted_by(|a, b| a.data < b.data),
            "data counts must rise: {layers:?}"
        );
        Self { gain: gain(problem, layers.iter().copied()), layers }
    }

    /// The plan with the most data that meets the floor.
    pub(crate) fn weakest(problem: &Problem<'_>) -> Self {
        let floor = floor(problem);
        let for_floor =
            Layer { streams: floor.bytes.div_ceil(floor.received), data: floor.received };
        let rest =
            Layer { streams: problem.streams() - for_floor.streams, data: problem.packets() };
        Self::new(problem, [for_floor, rest])
    }

    /// The bytes of the message that the plan carries.
    pub(crate) fn capacity(&self) -> usize {
        self.capped(usize::MAX).map(|layer| layer.streams * layer.data).sum()
    }

    /// The layers, with every data count lowered to at most `max_data`.
    fn capped(&self, max_data: usize) -> impl Iterator<Item = Layer> + '_ {
        self.layers.iter().map(move |layer| Layer { data: layer.data.min(max_data), ..*layer })
    }

    /// Gives up the bytes at the end that add no quality, and spends their room on FEC for the weakest streams. No
    /// useful byte moves to a weaker stream, so the gain cannot fall.
    pub(crate) fn with_spare_as_fec(self, problem: &Problem<'_>) -> Self {
        let (curve, capacity) = (problem.curve(), self.capacity());
        let quality = curve.at(capacity);
        let useful = first_where(0..=capacity, |bytes| curve.at(bytes) >= quality);
        let needed = useful.max(floor(problem).bytes);
        let max_data = first_where(1..=problem.packets(), |max_data| {
            self.capped(max_data).map(|layer| layer.streams * layer.data).sum::<usize>() >= needed
        });
        Self::new(problem, self.capped(max_data))
    }

    /// The better of two plans; this one if they tie.
    pub(crate) fn or_better(self, other: Self) -> Self {
        if other.gain > self.gain { other } else { self }
    }

    /// Whether this plan's lead over another is more than rounding could explain.
    pub(crate) fn is_clearly_better(&self, other: &Self) -> bool {
        self.gain > other.gain * (1.0 + 1e-13)
    }

    /// Turns the plan into the answer of the allocator called `name`, or into its error if the plan misses the floor.
    pub(crate) fn into_allocation(
        self,
        problem: &Problem<'_>,
        name: &str,
    ) -> Result<Allocation, Error> {
        let assignment = Assignment::from_layers(problem.packets(), self.layers)?;
        if problem.admits(&assignment) {
            return Ok(assignment.into());
        }
        let Floor { bytes, received } = floor(problem);
        Err(Error::refused(format!(
            "the `{name}` allocator misses the floor, which needs the first {bytes} bytes back from any \
             {received} packets: use `fast`, or lower the floor"
        )))
    }
}
