use core::f64::consts::{LN_2, TAU};

use ulp_core::{Error, LossPmf};

/// The trade between source and channel coding for many Gaussian samples under one erasure code: section 2.1 of
/// Davis and Danskin.
///
/// A *rate* r is the share of the packets that hold data. The quantizer is ideal, so what arrives has the distortion
/// 2^(−2Rr) of the variance, and a message that cannot be decoded is lost whole. The two estimates take losses to be
/// independent and use only the PMF's N and mean.
///
/// ```
/// use ulp_allocators::GaussianSource;
/// use ulp_channel_models::Binomial;
/// use ulp_core::LossEstimator;
///
/// let (source, loss) = (GaussianSource::new(2.0)?, Binomial::new(0.1)?.pmf(10_000)?);
/// assert!((source.estimated_rate(&loss) - source.best_rate(&loss)).abs() < 0.001);
/// assert!((GaussianSource::limiting_rate(&loss) - 0.891).abs() < 0.001);
/// # Ok::<(), ulp_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GaussianSource {
    bits_per_sample: f64,
}

impl GaussianSource {
    /// A source sent with R bits for each sample, data and protection together.
    ///
    /// # Errors
    /// R is not a finite number above 0.
    pub fn new(bits_per_sample: f64) -> Result<Self, Error> {
        let (name, allowed) = ("the number of bits a sample", "finite and above 0");
        let valid = bits_per_sample > 0.0 && bits_per_sample.is_finite();
        let error = Error::Parameter { name, value: bits_per_sample, allowed };
        valid.then_some(Self { bits_per_sample }).ok_or(error)
    }

    /// E(D) / σ², equation 4, with the exact probability of failure. The rate is rounded to whole packets.
    pub fn distortion(&self, loss: &LossPmf, rate: f64) -> f64 {
        let packets = loss.packets();
        let data = (libm::round(rate * packets as f64) as usize).min(packets);
        let (success, rate) = (loss.cdf(packets - data), data as f64 / packets as f64);
        1.0 - success + success * libm::exp2(-2.0 * self.bits_per_sample * rate)
    }

    /// The rate with the least [`distortion`](Self::distortion), found by trying every one.
    pub fn best_rate(&self, loss: &LossPmf) -> f64 {
        let rates = (0..=loss.packets()).map(|data| data as f64 / loss.packets() as f64);
        let tried = rates.map(|rate| (self.distortion(loss, rate), rate));
        tried.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0.0, |best| best.1)
    }

    /// The best rate by equation 6, which rests on the normal approximation.
    ///
    /// The paper prints its second logarithm as that of √(2π) / (p(1 − p)). Its derivation gives √(2π p(1 − p)).
    pub fn estimated_rate(&self, loss: &LossPmf) -> f64 {
        let (p, variance) = delivery(loss);
        if variance == 0.0 {
            return p;
        }
        // With d = p − r and a = 2R ln 2, the equation is d² = 2s² (a (p − d) − ln(a s √(2π))).
        let a = 2.0 * LN_2 * self.bits_per_sample;
        let constant = a * p - libm::log(a * libm::sqrt(TAU * variance));
        let half = a * variance;
        let margin = libm::sqrt((half * half + 2.0 * variance * constant).max(0.0)) - half;
        (p - margin).clamp(0.0, 1.0)
    }

    /// The best rate by equation 7, which holds when N is so large that R no longer matters.
    pub fn limiting_rate(loss: &LossPmf) -> f64 {
        let (p, variance) = delivery(loss);
        (p - libm::sqrt(variance * libm::log(loss.packets() as f64))).max(0.0)
    }
}

/// p, the probability that a packet arrives, and s², the variance of the share that do.
fn delivery(loss: &LossPmf) -> (f64, f64) {
    let packets = loss.packets() as f64;
    let p = (1.0 - loss.mean() / packets).clamp(0.0, 1.0);
    (p, p * (1.0 - p) / packets)
}
