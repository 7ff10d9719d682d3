//! Transmissions over a memoryless channel, and what they say of the mean PSNR.
//!
//! A transmission that loses k packets is evidence about every chance of loss under which k is likely. So all trials
//! of a curve serve all its points, each weighted by the probability of its count of losses (Veach's balance heuristic).

use anyhow::Result;
use rand::RngExt;
use ulp_raster::Picture;
use ulp_simulation::Score;

/// The chances of loss.
pub(super) const CHANCES: [f64; 10] = [0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.07, 0.08, 0.09, 0.1];

/// Trials are added so many at a time, so that a lucky one does not end the run.
const BATCH: usize = 10;

/// An estimate for each chance of loss.
pub(super) type Curve = Vec<Estimate>;

/// A mean, and half the width of its 95% confidence interval.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    pub(super) db: f64,
    pub(super) margin_db: f64,
}

impl std::ops::Add for Estimate {
    type Output = Self;

    /// The sum of independent estimates.
    fn add(self, other: Self) -> Self {
        Self { db: self.db + other.db, margin_db: self.margin_db.hypot(other.margin_db) }
    }
}

/// When a run ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct Precision {
    /// The fewest trials that are drawn with each chance.
    pub(super) trials: usize,
    /// More are drawn until no margin is wider.
    pub(super) margin_db: f64,
}

/// The link that one picture's packets cross. Every scheme meets the same losses.
pub(super) struct Channel<'a> {
    pub(super) picture: &'a Picture,
    pub(super) packets: usize,
    pub(super) seed: u64,
}

impl Channel<'_> {
    pub(super) fn psnr_db(&self, received: Option<Picture>) -> Result<f64> {
        Ok(Score::new(self.picture, received.as_ref())?.psnr_db)
    }

    /// The mean of `measure(lost)` under each of the `chances`. The first `spared` packets always arrive.
    pub(super) fn estimate(
        &self,
        chances: &[f64],
        spared: usize,
        precision: Precision,
        mut measure: impl FnMut(&[bool]) -> Result<f64>,
    ) -> Result<Curve> {
        let mut sample = Sample::new(chances, self.packets - spared);
        let mut wanted: Vec<_> = (0..chances.len()).map(|at| (at, precision.trials)).collect();
        loop {
            for (at, trials) in wanted {
                for _ in 0..trials {
                    let lost = self.draw(chances[at], sample.drawn[at], spared);
                    sample.add(at, lost.iter().filter(|&&lost| lost).count(), measure(&lost)?);
                }
            }
            let curve = sample.curve();
            let is_vague = |&at: &usize| curve[at].margin_db > precision.margin_db;
            wanted = (0..chances.len()).filter(is_vague).map(|at| (at, BATCH)).collect();
            if wanted.is_empty() {
                return Ok(curve);
            }
        }
    }

    /// Which packets are lost in a trial.
    fn draw(&self, chance: f64, trial: usize, spared: usize) -> Vec<bool> {
        let percent = (100.0 * chance).round() as u64;
        let mut rng = ulp_testkit::rng(self.seed << 40 | percent << 32 | trial as u64);
        (0..self.packets).map(|index| rng.random_bool(chance) && index >= spared).collect()
    }
}

/// The trials of one curve.
struct Sample<'a> {
    chances: &'a [f64],
    /// The packets that can be lost.
    exposed: usize,
    /// How many trials were drawn with each chance.
    drawn: Vec<usize>,
    /// Each trial's count of losses, and what it measured.
    trials: Vec<(usize, f64)>,
}

impl<'a> Sample<'a> {
    fn new(chances: &'a [f64], exposed: usize) -> Self {
        Self { chances, exposed, drawn: vec![0; chances.len()], trials: Vec::new() }
    }

    fn add(&mut self, at: usize, lost: usize, db: f64) {
        self.drawn[at] += 1;
        self.trials.push((lost, db));
    }

    /// The probability of one pattern of losses under `chance`, over how often it is expected among all the draws.
    fn weight(&self, chance: f64, lost: usize) -> f64 {
        let log_probability = |chance: f64| {
            lost as f64 * chance.ln() + (self.exposed - lost) as f64 * (1.0 - chance).ln()
        };
        let draws = self.chances.iter().zip(&self.drawn).map(|(&other, &drawn)| {
            drawn as f64 * (log_probability(other) - log_probability(chance)).exp()
        });
        draws.sum::<f64>().recip()
    }

    fn curve(&self) -> Curve {
        let estimate = |&chance: &f64| {
            let weighted: Vec<_> =
                self.trials.iter().map(|&(lost, db)| (self.weight(chance, lost), db)).collect();
            let sum = |term: &dyn Fn(f64, f64) -> f64| -> f64 {
                weighted.iter().map(|&(weight, db)| term(weight, db)).sum()
            };
            let total = sum(&|weight, _| weight);
            let mean = sum(&|weight, db| weight * db) / total;
            let variance = sum(&|weight, db| (weight * (db - mean) / total).powi(2));
            // The weighted trials are worth this many plain ones, less the one that the mean takes.
            let freedom = (total.powi(2) / sum(&|weight, _| weight * weight) - 1.0).max(1.0);
            let margin_db = students_t(freedom) * (variance * (1.0 + 1.0 / freedom)).sqrt();
            Estimate { db: mean, margin_db }
        };
        self.chances.iter().map(estimate).collect()
    }
}

/// The 97.5th percentile, by its series in 1/ν, which is within 1% from ν = 2.
fn students_t(freedom: f64) -> f64 {
    [1.96, 2.372, 2.823, 2.556, 1.589].iter().rfold(0.0, |rest, term| term + rest / freedom)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn about_nineteen_intervals_in_twenty_hold_the_true_mean() {
        let picture = &ulp_testkit::pictures::camera();
        let (precision, mut held) = (Precision { trials: 30, margin_db: 0.5 }, 0);
        for seed in 0..20 {
            // A steady fall with the losses, and a cliff when any of three packets is among them.
            let measure = |lost: &[bool]| {
                let count = lost.iter().filter(|&&lost| lost).count() as f64;
                Ok(30.0 - count / 2.0 - 8.0 * f64::from(lost[10..13].contains(&true)))
            };
            let channel = Channel { picture, packets: 110, seed };
            let curve = channel.estimate(&CHANCES, 10, precision, measure).unwrap();
            for (chance, estimate) in CHANCES.into_iter().zip(curve) {
                let truth = 30.0 - 50.0 * chance - 8.0 * (1.0 - (1.0 - chance).powi(3));
                assert!(estimate.margin_db <= 0.5);
                held += usize::from((estimate.db - truth).abs() <= estimate.margin_db);
            }
        }
        assert!((176..200).contains(&held), "{held} of 200");
    }
}
