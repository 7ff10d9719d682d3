use alloc::format;

use ulp_core::{Allocation, Allocator, Error, Layer, Problem};

use crate::plan::{self, Plan};

/// A problem is refused if the climb would evaluate more layers than this, by a rough estimate.
const MAX_STEPS: f64 = 1e10;

/// The hill climb of Mohr et al., section IV.
///
/// It starts with no protection, or the least that meets the floor. Each round tries 1 to Q more and fewer FEC bytes
/// on every stream and keeps the best change, until none helps. It refuses a problem that would take minutes, which
/// starts near 1,000 packets of 1,000 streams.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HillClimb {
    search_distance: usize,
}

impl HillClimb {
    /// A climb with this search distance Q. The default is 8.
    ///
    /// # Errors
    /// The distance is 0.
    pub fn new(search_distance: usize) -> Result<Self, Error> {
        let error =
            Error::Parameter { name: "the search distance", value: 0.0, allowed: "1 or more" };
        (search_distance > 0).then_some(Self { search_distance }).ok_or(error)
    }
}

impl Default for HillClimb {
    fn default() -> Self {
        Self { search_distance: 8 }
    }
}

impl Allocator for HillClimb {
    fn allocate(&self, problem: &Problem<'_>) -> Result<Allocation, Error> {
        let (packets, streams) = (problem.packets(), problem.streams());
        let distance = self.search_distance.min(packets);
        let layers = packets.min(streams) as f64;
        let rounds = (packets / distance) as f64 + layers;
        if rounds * 2.0 * distance as f64 * streams as f64 * layers > MAX_STEPS {
            return Err(Error::refused(format!(
                "{packets} packets of {streams} streams are too many for the `hill-climb` allocator with a \
                 search distance of {distance}: use `fast`"
            )));
        }
        let mut plan = Plan::weakest(problem);
        while let Some(better) = best_neighbour(problem, &plan, distance) {
            plan = better;
        }
        plan.with_spare_as_fec(problem).into_allocation(problem, "hill-climb")
    }
}

/// The best plan that one change of at most `distance` bytes can reach, if it is better than `plan`.
fn best_neighbour(problem: &Problem<'_>, plan: &Plan, distance: usize) -> Option<Plan> {
    let mut best = plan.clone();
    for (index, layer) in plan.layers.iter().enumerate() {
        let fewest = layer.data.saturating_sub(distance).max(1);
        let most = (layer.data + distance).min(problem.packets());
        for place in 0..layer.streams {
            for data in (fewest..=most).filter(|&data| data != layer.data) {
                let changed = || change(&plan.layers, index, place, data);
                if plan::gain(problem, changed()) > best.gain {
                    best = best.or_better(Plan::new(problem, changed()));
                }
            }
        }
    }
    best.is_clearly_better(plan).then_some(best)
}

/// Gives `data` data bytes to the stream at `place` in the layer at `index`. Its neighbours are pushed along as far as
/// is needed, so that the data counts never fall from one stream to the next.
///
/// ```text
/// before   2 2 4 4 4 5 7
/// after    2 2 4 6 6 6 7      the fourth stream was given 6
/// ```
fn change(
    layers: &[Layer],
    index: usize,
    place: usize,
    data: usize,
) -> impl Iterator<Item = Layer> {
    let own = layers[index];
    let before = layers[..index].iter().copied().chain([Layer { streams: place, ..own }]);
    let after = [Layer { streams: own.streams - place - 1, ..own }].into_iter();
    let after = after.chain(layers[index + 1..].iter().copied());
    before
        .map(move |layer| Layer { data: layer.data.min(data), ..layer })
        .chain([Layer { streams: 1, data }])
        .chain(after.map(move |layer| Layer { data: layer.data.max(data), ..layer }))
}
