use alloc::{format, vec, vec::Vec};

use ulp_core::{Allocation, Allocator, Error, Layer, Problem};

use crate::plan::{self, Plan};

/// Priority encoding transmission (Albanese et al.): the caller cuts the message into fragments and gives each a
/// priority, the share of the packets that must be enough to decode it.
///
/// The default is three fragments of equal size with the priorities 60, 80 and 95% that Mohr et al. quote from
/// Leicher. The loss model plays no part. If the priorities do not meet the problem's floor, allocating fails.
#[derive(Clone, Debug, PartialEq)]
pub struct Pet {
    priorities: Vec<f64>,
    sizes: Sizes,
}

/// How long the fragments are.
#[derive(Clone, Debug, PartialEq)]
enum Sizes {
    /// All have the same size, which is the largest that the packets can hold.
    Equal,
    /// The caller gave the bytes of each.
    Given(Vec<usize>),
}

impl Pet {
    /// Fragments of equal size, as large as the packets allow, with these priorities.
    ///
    /// # Errors
    /// There is no priority, or one is not above 0 and at most 1, or is less than the one before it.
    pub fn from_priorities(priorities: impl IntoIterator<Item = f64>) -> Result<Self, Error> {
        Self { priorities: priorities.into_iter().collect(), sizes: Sizes::Equal }.checked()
    }

    /// Fragments given as `(bytes, priority)`. If they leave room, it carries more of the message at the last
    /// priority. If they do not fit, allocating fails.
    ///
    /// # Errors
    /// As [`from_priorities`](Self::from_priorities), or a fragment is empty.
    pub fn from_fragments(
        fragments: impl IntoIterator<Item = (usize, f64)>,
    ) -> Result<Self, Error> {
        let (sizes, priorities) = fragments.into_iter().unzip();
        Self { priorities, sizes: Sizes::Given(sizes) }.checked()
    }

    fn checked(self) -> Result<Self, Error> {
        let refuse = |index, fault| Err(Error::Entry { list: "fragments", index, fault });
        if self.priorities.is_empty() {
            return refuse(0, "at least one fragment is needed");
        }
        if let Some(index) = self.priorities.iter().position(|&p| !(p > 0.0 && p <= 1.0)) {
            return refuse(index, "a priority must be above 0 and at most 1");
        }
        if let Some(index) = self.priorities.windows(2).position(|pair| pair[0] > pair[1]) {
            return refuse(
                index + 1,
                "a fragment cannot need fewer packets than the one before it",
            );
        }
        if let Sizes::Given(sizes) = &self.sizes
            && let Some(index) = sizes.iter().position(|&bytes| bytes == 0)
        {
            return refuse(index, "a fragment needs at least one byte");
        }
        Ok(self)
    }
}

impl Default for Pet {
    fn default() -> Self {
        Self { priorities: vec![0.6, 0.8, 0.95], sizes: Sizes::Equal }
    }
}

impl Allocator for Pet {
    fn allocate(&self, problem: &Problem<'_>) -> Result<Allocation, Error> {
        let (packets, streams) = (problem.packets(), problem.streams());
        // The allowance keeps 0.29 × 100 from rounding down to 28.
        let data_count = |priority: &f64| ((priority * packets as f64 + 1e-9) as usize).max(1);
        let data_counts: Vec<usize> = self.priorities.iter().map(data_count).collect();
        let mut layers = Vec::new();
        let mut fits = |sizes: &[usize]| {
            let ends = sizes.iter().scan(0usize, |end, &size| {
                *end = end.saturating_add(size);
                Some(*end)
            });
            plan::cover(ends.zip(data_counts.iter().copied()), &mut layers);
            plan::streams(&layers) <= streams
        };
        let sizes = match &self.sizes {
            Sizes::Given(sizes) => sizes.clone(),
            Sizes::Equal => {
                let equal = |size| vec![size; data_counts.len()];
                equal(plan::first_where(1..=packets * streams, |size| !fits(&equal(size + 1))))
            }
        };
        if !fits(&sizes) {
            return Err(Error::refused(format!(
                "at their priorities the `pet` allocator's fragments need {} streams, but there are {streams}: \
                 send more or larger packets, or shrink the fragments",
                plan::streams(&layers)
            )));
        }
        // The streams that are left carry more of the message, at the last priority.
        let data = data_counts[data_counts.len() - 1];
        layers.push(Layer { streams: streams - plan::streams(&layers), data });
        Plan::new(problem, layers).with_spare_as_fec(problem).into_allocation(problem, "pet")
    }
}
