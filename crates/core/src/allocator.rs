use alloc::boxed::Box;

use crate::{Assignment, Error, LossPmf, QualityCurve, error::check_streams};

/// A way to share protection among streams.
pub trait Allocator {
    /// Chooses an assignment with the problem's packets and streams that meets its [`Floor`], if it has one.
    ///
    /// # Errors
    /// The allocator cannot solve this problem, or cannot meet the floor.
    fn allocate(&self, problem: &Problem<'_>) -> Result<Allocation, Error>;
}

macro_rules! forward_allocator {
    ($($pointer:ty),*) => {$(
        impl<T: Allocator + ?Sized> Allocator for $pointer {
            fn allocate(&self, problem: &Problem<'_>) -> Result<Allocation, Error> {
                (**self).allocate(problem)
            }
        }
    )*};
}
forward_allocator!(&T, Box<T>);
#[cfg(target_has_atomic = "ptr")]
forward_allocator!(alloc::sync::Arc<T>);

/// An allocator's answer.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Allocation {
    /// The protection of each stream.
    pub assignment: Assignment,
    /// An expected quality that no assignment can pass, if the allocator has proved one.
    pub upper_bound: Option<f64>,
}

impl Allocation {
    /// Adds a proven upper bound.
    #[must_use]
    pub fn with_upper_bound(self, upper_bound: f64) -> Self {
        Self { upper_bound: Some(upper_bound), ..self }
    }
}

impl From<Assignment> for Allocation {
    fn from(assignment: Assignment) -> Self {
        Self { assignment, upper_bound: None }
    }
}

/// A demand that the first `bytes` bytes come back from any `received` packets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Floor {
    /// The length of the prefix that must arrive.
    pub bytes: usize,
    /// The most data bytes that a stream may have if it holds a part of that prefix.
    pub received: usize,
}

/// What an [`Allocator`] is asked: the best expected quality from L streams on this link.
#[derive(Clone, Copy, Debug)]
pub struct Problem<'a> {
    curve: &'a QualityCurve,
    loss: &'a LossPmf,
    streams: usize,
    floor: Option<Floor>,
}

impl<'a> Problem<'a> {
    /// The problem of sending `streams` bytes in each of the PMF's N packets.
    ///
    /// # Errors
    /// `streams` is out of range.
    pub fn new(curve: &'a QualityCurve, loss: &'a LossPmf, streams: usize) -> Result<Self, Error> {
        check_streams(streams)?;
        Ok(Self { curve, loss, streams, floor: None })
    }

    /// Demands that the first `bytes` bytes arrive with at least this probability.
    ///
    /// # Errors
    /// No assignment can keep that promise.
    pub fn with_floor(self, bytes: usize, probability: f64) -> Result<Self, Error> {
        if !(0.0..=1.0).contains(&probability) {
            let (name, allowed) = ("the floor's probability", "between 0 and 1");
            return Err(Error::Parameter { name, value: probability, allowed });
        }
        let received = self.packets() - self.loss.quantile(probability);
        if received == 0 || received * self.streams < bytes {
            let fewest = bytes.div_ceil(self.streams).max(1);
            let best = self.packets().checked_sub(fewest).map_or(0.0, |fec| self.loss.cdf(fec));
            return Err(Error::refused(alloc::format!(
                "the first {bytes} bytes arrive with probability {best:.6} at best, not {probability}: \
                 lower the floor or send more packets"
            )));
        }
        Ok(Self { floor: Some(Floor { bytes, received }), ..self })
    }

    /// What each prefix is worth.
    pub fn curve(&self) -> &'a QualityCurve {
        self.curve
    }

    /// The link.
    pub fn loss(&self) -> &'a LossPmf {
        self.loss
    }

    /// N, the number of packets.
    pub fn packets(&self) -> usize {
        self.loss.packets()
    }

    /// L, the number of streams.
    pub fn streams(&self) -> usize {
        self.streams
    }

    /// The floor, if there is one. Some assignment always meets it.
    pub fn floor(&self) -> Option<Floor> {
        self.floor
    }

    /// Whether the assignment has this problem's packets and streams and meets its floor.
    pub fn admits(&self, assignment: &Assignment) -> bool {
        assignment.packets() == self.packets()
            && assignment.streams() == self.streams
            && self.floor.is_none_or(|floor| assignment.prefix_len(floor.received) >= floor.bytes)
    }

    /// Expected quality: G(f), equation 1 of Mohr et al., plus the quality with nothing received.
    pub fn expected(&self, assignment: &Assignment) -> f64 {
        assignment.expected(self.loss, |bytes| self.curve.at(bytes))
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec;

    use super::*;

    #[test]
    fn equation_1_is_the_mean_over_loss_counts() {
        let curve = QualityCurve::from_steps((0..40).map(|b| (b, (b * b + 3) as f64))).unwrap();
        let loss = LossPmf::from_weights(vec![7.0, 6.0, 5.0, 4.0, 3.0, 2.0, 1.0]).unwrap();
        let assignment = Assignment::new(6, vec![3, 2, 2, 1, 1, 1, 0]).unwrap();
        let quality = |lost: usize| curve.at(assignment.prefix_len(6 - lost));
        let mean: f64 = loss.probabilities().iter().enumerate().map(|(n, p)| p * quality(n)).sum();
        let expected = Problem::new(&curve, &loss, 7).unwrap().expected(&assignment);
        assert!((expected - mean).abs() < 1e-9);
    }

    #[test]
    fn a_floor_caps_the_first_streams() {
        let curve = QualityCurve::from_steps([(0, 0.0), (3, 1.0)]).unwrap();
        let loss = LossPmf::from_weights(vec![1.0; 5]).unwrap();
        let free = Problem::new(&curve, &loss, 2).unwrap();
        let problem = free.with_floor(3, 0.55).unwrap();
        assert_eq!(problem.floor(), Some(Floor { bytes: 3, received: 2 }));
        assert!(problem.admits(&Assignment::new(4, vec![3, 2]).unwrap()));
        assert!(!problem.admits(&Assignment::new(4, vec![2, 1]).unwrap()));
        assert!(free.with_floor(3, 0.7).is_err());
    }
}
