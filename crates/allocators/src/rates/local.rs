use alloc::vec::Vec;

use ulp_core::{Error, QualityCurve};

use super::{Family, FastOptimal, RateAllocator, RatePlan, Run};

/// A search for the most expected quality on a source's own curve.
///
/// The plan with the most expected bytes does not give the best picture. Early bytes are worth far more than late ones,
/// and bytes past the end of the message are worth nothing.
///
/// The search starts twice: from the plan of [`FastOptimal`], and from the best single code for the curve. It moves the
/// ends of runs as long as that helps, so its plan is never worse than either start.
#[derive(Clone, Copy, Debug)]
pub struct LocalSearch<'a> {
    curve: &'a QualityCurve,
}

impl<'a> LocalSearch<'a> {
    /// A search on this curve.
    pub fn new(curve: &'a QualityCurve) -> Self {
        Self { curve }
    }

    /// The plan in which `ends[k]` packets have useful code k or a stronger one.
    fn candidate(&self, family: &Family, ends: Vec<usize>) -> Result<Candidate, Error> {
        let starts = core::iter::once(&0).chain(&ends);
        let runs = family.useful().iter().zip(starts.zip(&ends));
        let plan = RatePlan::new(runs.map(|(choice, (start, end))| Run {
            code: choice.index_in_family,
            packets: end - start,
        }))?;
        Ok(Candidate { quality: family.expected_quality(&plan, self.curve), ends, plan })
    }

    /// Takes the best move until none helps, first with long strides and then with ever shorter ones.
    fn climb(&self, family: &Family, mut current: Candidate) -> Result<Candidate, Error> {
        let mut stride = current.plan.packets().div_ceil(2);
        while stride > 0 {
            let start = current.ends.clone();
            let mut improved = false;
            for ends in neighbours(&start, stride) {
                let candidate = self.candidate(family, ends)?;
                if candidate.quality > current.quality {
                    (current, improved) = (candidate, true);
                }
            }
            if !improved {
                stride /= 2;
            }
        }
        Ok(current)
    }
}

struct Candidate {
    quality: f64,
    ends: Vec<usize>,
    plan: RatePlan,
}

impl Candidate {
    fn or_better(self, other: Self) -> Self {
        if other.quality > self.quality { other } else { self }
    }
}

/// The plans in which one run ends `stride` packets sooner or later, and pushes any ends in its way.
fn neighbours(ends: &[usize], stride: usize) -> impl Iterator<Item = Vec<usize>> {
    let packets = ends[ends.len() - 1];
    let moved = move |code: usize, to: usize| {
        let (stronger, weaker) = (&ends[..code], &ends[code + 1..]);
        let (stronger, weaker) =
            (stronger.iter().map(|&end| end.min(to)), weaker.iter().map(|&end| end.max(to)));
        (to != ends[code]).then(|| stronger.chain([to]).chain(weaker).collect())
    };
    (0..ends.len() - 1).flat_map(move |code| {
        let targets = [ends[code].saturating_sub(stride), packets.min(ends[code] + stride)];
        targets.into_iter().filter_map(move |to| moved(code, to))
    })
}

impl RateAllocator for LocalSearch<'_> {
    fn allocate(&self, family: &Family, packets: usize) -> Result<RatePlan, Error> {
        let from_runs = |runs: &[Run]| {
            let up_to = |index_in_family| {
                runs.iter().filter(|run| run.code <= index_in_family).map(|run| run.packets).sum()
            };
            self.candidate(
                family,
                family.useful().iter().map(|choice| up_to(choice.index_in_family)).collect(),
            )
        };
        let most_bytes = from_runs(FastOptimal.allocate(family, packets)?.runs())?;
        let single = |code| from_runs(&[Run { code, packets }]);
        let mut equal = single(family.useful()[0].index_in_family)?;
        for choice in &family.useful()[1..] {
            equal = equal.or_better(single(choice.index_in_family)?);
        }
        Ok(self.climb(family, equal)?.or_better(self.climb(family, most_bytes)?).plan)
    }
}
