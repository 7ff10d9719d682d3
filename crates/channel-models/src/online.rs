use alloc::{collections::VecDeque, format, vec::Vec};

use ulp_core::{Error, LossEstimator, LossPmf};

use crate::{Exponential, check_packets};

/// A report is dropped after this many half-lives.
const HALF_LIVES_KEPT: f64 = 10.0;

/// A model that learns from receivers' reports of how many packets they missed.
///
/// Its PMF is a smoothed histogram of the reported loss rates, in which newer reports weigh more. The prior model
/// always counts as one report, so it rules at first and keeps unseen losses possible later.
///
/// ```
/// use ulp_channel_models::{Exponential, Online};
/// use ulp_core::LossEstimator;
///
/// let mut link = Online::new(Exponential::new(0.2)?);
/// for lost in [30, 34, 31, 33, 32, 29, 35] {
///     link.report(64, lost)?;
/// }
/// assert!((29.0..32.0).contains(&link.pmf(64)?.mean()));
/// # Ok::<(), ulp_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Online<P = Exponential> {
    prior: P,
    half_life: f64,
    /// Newest first.
    reports: VecDeque<Report>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Report {
    sent: f64,
    lost: f64,
}

impl<P> Online<P> {
    /// A model that starts out as `prior`, with a half-life of 32 reports.
    pub fn new(prior: P) -> Self {
        Self { prior, half_life: 32.0, reports: VecDeque::new() }
    }

    /// Sets the number of newer reports that halve a report's weight.
    ///
    /// # Errors
    /// The number is not between 1 and 1,000.
    pub fn half_life(self, reports: f64) -> Result<Self, Error> {
        let (name, allowed) = ("the half-life", "between 1 and 1,000 reports");
        let error = Error::Parameter { name, value: reports, allowed };
        (1.0..=1000.0)
            .contains(&reports)
            .then_some(Self { half_life: reports, ..self })
            .ok_or(error)
    }

    /// Learns that a receiver missed `lost` of `sent` packets. Reports need not be of equally many packets.
    ///
    /// # Errors
    /// `sent` is out of range, or less than `lost`.
    pub fn report(&mut self, sent: usize, lost: usize) -> Result<(), Error> {
        check_packets(sent)?;
        if lost > sent {
            return Err(Error::refused(format!(
                "a report says that {lost} of {sent} packets were lost: at most {sent} can be"
            )));
        }
        self.reports.push_front(Report { sent: sent as f64, lost: lost as f64 });
        self.reports.truncate((HALF_LIVES_KEPT * self.half_life) as usize);
        Ok(())
    }
}

impl Default for Online {
    fn default() -> Self {
        Self::new(Exponential::default())
    }
}

impl Report {
    /// Adds `weight` to the counts near this report's, falling off exponentially on both sides.
    fn spread(self, weight: f64, evidence: f64, weights: &mut [f64]) {
        let packets = (weights.len() - 1) as f64;
        let (magnified, rate) = (packets / self.sent, (self.lost + 0.5) / (self.sent + 1.0));
        // The report's own noise, narrowed as evidence grows, but wide enough to fill the gaps between its counts.
        let noise = libm::sqrt(packets * magnified.max(1.0) * rate * (1.0 - rate));
        let width = (noise / libm::cbrt(evidence)).max(magnified / 4.0).max(0.25);
        let middle = self.lost * magnified;
        let near = (middle - 20.0 * width) as usize..=(middle + 20.0 * width).min(packets) as usize;
        let height = |lost: usize| libm::exp(-(lost as f64 - middle).abs() / width);
        let heights: Vec<f64> = near.clone().map(height).collect();
        let scale = weight / heights.iter().sum::<f64>();
        weights[near].iter_mut().zip(heights).for_each(|(sum, height)| *sum += scale * height);
    }
}

impl<P: LossEstimator> LossEstimator for Online<P> {
    fn pmf(&self, packets: usize) -> Result<LossPmf, Error> {
        let mut weights = self.prior.pmf(packets)?.probabilities().to_vec();
        let weight = |age: usize| libm::exp2(-(age as f64) / self.half_life);
        let evidence = (0..self.reports.len()).map(weight).sum();
        for (age, report) in self.reports.iter().enumerate() {
            report.spread(weight(age), evidence, &mut weights);
        }
        LossPmf::from_weights(weights)
    }
}
