//! Models that give only the count of lost packets: every set of that size is equally likely.

use alloc::{vec, vec::Vec};

use rand::{Rng, RngExt};
use ulp_core::{Error, LossEstimator, LossPmf};

use crate::{check_packets, fraction};

fn from_weight(packets: usize, weight: impl Fn(f64) -> f64) -> Result<LossPmf, Error> {
    check_packets(packets)?;
    LossPmf::from_weights((0..=packets).map(|lost| weight(lost as f64)).collect())
}

/// The PMF in which pₙ₊₁ / pₙ is `ratio(n)`. Working outwards from near its peak, no weight can overflow.
pub(crate) fn from_ratio(
    packets: usize,
    peak: f64,
    ratio: impl Fn(f64) -> f64,
) -> Result<LossPmf, Error> {
    check_packets(packets)?;
    let peak = (peak as usize).min(packets);
    let mut weights = vec![1.0; packets + 1];
    // Subnormal numbers are slow, and may never round down to 0.
    let flushed = |weight: f64| if weight.is_normal() { weight } else { 0.0 };
    for lost in peak..packets {
        weights[lost + 1] = flushed(weights[lost] * ratio(lost as f64));
    }
    for lost in (0..peak).rev() {
        weights[lost] = flushed(weights[lost + 1] / ratio(lost as f64));
    }
    LossPmf::from_weights(weights)
}

/// Each packet is lost with the same probability, whatever happens to the others.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Binomial {
    loss_rate: f64,
}

impl Binomial {
    /// A link that loses each packet with this probability.
    ///
    /// # Errors
    /// The rate is not between 0 and 1.
    pub fn new(loss_rate: f64) -> Result<Self, Error> {
        Ok(Self { loss_rate: fraction("the loss rate", loss_rate)? })
    }
}

impl LossEstimator for Binomial {
    fn pmf(&self, packets: usize) -> Result<LossPmf, Error> {
        let (sent, rate) = (packets as f64, self.loss_rate);
        let odds = rate / (1.0 - rate);
        from_ratio(packets, (sent + 1.0) * rate, |lost| odds * (sent - lost) / (lost + 1.0))
    }

    fn sample(&self, packets: usize, rng: &mut dyn Rng) -> Result<Vec<bool>, Error> {
        check_packets(packets)?;
        Ok((0..packets).map(|_| rng.random_bool(self.loss_rate)).collect())
    }
}

/// Mostly few losses, sometimes many: pₙ ∝ exp(−n / (mean · N)), the model of Mohr et al.
///
/// The tail past N is cut off, so the true mean is lower: 19% for the default of 20%.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exponential {
    mean: f64,
}

impl Exponential {
    /// The model with this mean, as a share of the packets.
    ///
    /// # Errors
    /// The mean is not between 0 and 1.
    pub fn new(mean: f64) -> Result<Self, Error> {
        Ok(Self { mean: fraction("the mean loss rate", mean)? })
    }
}

impl Default for Exponential {
    fn default() -> Self {
        Self { mean: 0.2 }
    }
}

impl LossEstimator for Exponential {
    fn pmf(&self, packets: usize) -> Result<LossPmf, Error> {
        let scale = (self.mean * packets as f64).max(f64::MIN_POSITIVE);
        from_weight(packets, |lost| libm::exp(-lost / scale))
    }
}

/// Every count of losses up to a share of the packets is equally likely, and none above it occurs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Uniform {
    max: f64,
}

impl Uniform {
    /// The model that loses at most this share of the packets.
    ///
    /// # Errors
    /// The share is not between 0 and 1.
    pub fn new(max: f64) -> Result<Self, Error> {
        Ok(Self { max: fraction("the highest loss rate", max)? })
    }
}

impl LossEstimator for Uniform {
    fn pmf(&self, packets: usize) -> Result<LossPmf, Error> {
        // The allowance keeps 0.29 × 100 from falling short of 29.
        let most = self.max * packets as f64 + 1e-9;
        from_weight(packets, |lost| f64::from(lost <= most))
    }
}

/// pₙ ∝ (mean · N)ⁿ / n!, with the tail past N cut off.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Poisson {
    mean: f64,
}

impl Poisson {
    /// The model with this mean, as a share of the packets.
    ///
    /// # Errors
    /// The mean is not between 0 and 1.
    pub fn new(mean: f64) -> Result<Self, Error> {
        Ok(Self { mean: fraction("the mean loss rate", mean)? })
    }
}

impl LossEstimator for Poisson {
    fn pmf(&self, packets: usize) -> Result<LossPmf, Error> {
        let mean = self.mean * packets as f64;
        from_ratio(packets, mean, |lost| mean / (lost + 1.0))
    }
}

/// A heavy tail: pₙ ∝ 1 / (n + 1)ˢ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Zipf {
    exponent: f64,
}

impl Zipf {
    /// The model with this exponent s. The larger it is, the rarer are heavy losses.
    ///
    /// # Errors
    /// The exponent is negative or not finite.
    pub fn new(exponent: f64) -> Result<Self, Error> {
        let (name, allowed) = ("the Zipf exponent", "a finite number, 0 or more");
        let error = Error::Parameter { name, value: exponent, allowed };
        (0.0..f64::INFINITY).contains(&exponent).then_some(Self { exponent }).ok_or(error)
    }
}

impl LossEstimator for Zipf {
    fn pmf(&self, packets: usize) -> Result<LossPmf, Error> {
        from_weight(packets, |lost| libm::pow(lost + 1.0, -self.exponent))
    }
}
