use alloc::{boxed::Box, vec::Vec};

use rand::{Rng, RngExt};

use crate::{Error, error::check_packets};

/// A model of a link: how many of N packets it loses, and which.
pub trait LossEstimator {
    /// The probability of each count of lost packets, out of `packets`.
    ///
    /// # Errors
    /// The model cannot describe this many packets.
    fn pmf(&self, packets: usize) -> Result<LossPmf, Error>;

    /// Draws one transmission: `true` for each packet that is lost.
    ///
    /// The default draws the count from [`pmf`](Self::pmf) and makes every set of that size equally likely.
    /// A model with bursts overrides it.
    ///
    /// # Errors
    /// The model cannot describe this many packets.
    fn sample(&self, packets: usize, rng: &mut dyn Rng) -> Result<Vec<bool>, Error> {
        let mut to_lose = self.pmf(packets)?.quantile(1.0 - rng.random::<f64>()) as u32;
        let mut draw = |left: u32| {
            let lost = rng.random_range(0..left) < to_lose;
            to_lose -= u32::from(lost);
            lost
        };
        Ok((1..=packets as u32).rev().map(&mut draw).collect())
    }
}

macro_rules! forward_loss_estimator {
    ($($pointer:ty),*) => {$(
        impl<T: LossEstimator + ?Sized> LossEstimator for $pointer {
            fn pmf(&self, packets: usize) -> Result<LossPmf, Error> {
                (**self).pmf(packets)
            }

            fn sample(&self, packets: usize, rng: &mut dyn Rng) -> Result<Vec<bool>, Error> {
                (**self).sample(packets, rng)
            }
        }
    )*};
}
forward_loss_estimator!(&T, Box<T>);
#[cfg(target_has_atomic = "ptr")]
forward_loss_estimator!(alloc::sync::Arc<T>);

/// The probabilities p₀ … p_N that 0 … N of N packets are lost.
#[derive(Clone, Debug, PartialEq)]
pub struct LossPmf {
    probabilities: Vec<f64>,
    cumulative: Vec<f64>,
}

impl LossPmf {
    /// Scales N + 1 weights so that they add up to 1.
    ///
    /// # Errors
    /// N is out of range, a weight is negative or not finite, or all are zero.
    pub fn from_weights(mut weights: Vec<f64>) -> Result<Self, Error> {
        check_packets(weights.len().saturating_sub(1))?;
        if let Some(index) = weights.iter().position(|w| !w.is_finite() || *w < 0.0) {
            let fault = "a weight must be a finite number, 0 or more";
            return Err(Error::Entry { list: "loss weights", index, fault });
        }
        // Dividing by the largest first keeps the sum finite.
        let largest = weights.iter().copied().fold(0.0, f64::max);
        if largest == 0.0 {
            return Err(Error::refused("every loss weight is 0: at least one must be positive"));
        }
        weights.iter_mut().for_each(|weight| *weight /= largest);
        let mut total = 0.0;
        let mut cumulative = Vec::with_capacity(weights.len());
        for weight in &weights {
            total += weight;
            cumulative.push(total);
        }
        weights.iter_mut().chain(&mut cumulative).for_each(|value| *value /= total);
        Ok(Self { probabilities: weights, cumulative })
    }

    /// N, the number of packets sent.
    pub fn packets(&self) -> usize {
        self.probabilities.len() - 1
    }

    /// p₀ … p_N.
    pub fn probabilities(&self) -> &[f64] {
        &self.probabilities
    }

    /// c(k) of Mohr et al.: the probability that at most `lost` packets are lost.
    #[inline]
    pub fn cdf(&self, lost: usize) -> f64 {
        self.cumulative.get(lost).copied().unwrap_or(1.0)
    }

    /// The smallest k with c(k) ≥ `probability`, or N if there is none.
    pub fn quantile(&self, probability: f64) -> usize {
        self.cumulative.partition_point(|&c| c < probability).min(self.packets())
    }

    /// The expected number of lost packets.
    pub fn mean(&self) -> f64 {
        self.probabilities.iter().enumerate().map(|(lost, p)| lost as f64 * p).sum()
    }
}

/// A PMF is a model of exactly its own number of packets.
impl LossEstimator for LossPmf {
    fn pmf(&self, packets: usize) -> Result<LossPmf, Error> {
        if packets == self.packets() {
            return Ok(self.clone());
        }
        let own = self.packets();
        Err(Error::refused(alloc::format!(
            "the PMF describes {own} packets, not {packets}: give a weight for each of 0 to {packets} lost"
        )))
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec;

    use rand::{SeedableRng, rngs::Xoshiro256PlusPlus};

    use super::*;

    #[test]
    fn weights_are_normalised_however_large() {
        let pmf = LossPmf::from_weights(vec![f64::MAX, 0.0, f64::MAX]).unwrap();
        assert_eq!(pmf.probabilities(), [0.5, 0.0, 0.5]);
        assert_eq!([pmf.cdf(1), pmf.cdf(2), pmf.mean()], [0.5, 1.0, 1.0]);
        assert_eq!([pmf.quantile(0.5), pmf.quantile(0.51)], [0, 2]);
    }

    #[test]
    fn bad_weights_are_refused() {
        for weights in [vec![], vec![1.0], vec![0.0, 0.0], vec![1.0, -1.0], vec![f64::NAN, 1.0]] {
            assert!(LossPmf::from_weights(weights).is_err());
        }
    }

    #[test]
    fn the_default_sampler_loses_every_packet_equally_often() {
        let two_of_four = LossPmf::from_weights(vec![0.0, 0.0, 1.0, 0.0, 0.0]).unwrap();
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let mut counts = [0; 4];
        for _ in 0..4000 {
            let lost = two_of_four.sample(4, &mut rng).unwrap();
            assert_eq!(lost.iter().filter(|&&lost| lost).count(), 2);
            counts.iter_mut().zip(lost).for_each(|(count, lost)| *count += usize::from(lost));
        }
        assert!(counts.iter().all(|count| (1880..2120).contains(count)), "{counts:?}");
    }
}
