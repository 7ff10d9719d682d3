//! Transmissions over a memoryless channel, and what they say of the mean PSNR.

use anyhow::Result;
use rand::RngExt;
use ulp_raster::Picture;
use ulp_simulation::Score;

/// The chances of loss: 1% to 10%.
pub(super) fn chances() -> impl Iterator<Item = f64> {
    (1..=10).map(|percent| f64::from(percent) / 100.0)
}

/// A mean, and half the width of its 95% confidence interval.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    pub(super) db: f64,
    pub(super) margin_db: f64,
}

impl Estimate {
    pub(super) fn of(samples: &[f64]) -> Self {
        let (count, freedom) = (samples.len() as f64, samples.len() as f64 - 1.0);
        let db = samples.iter().sum::<f64>() / count;
        let variance = samples.iter().map(|sample| (sample - db).powi(2)).sum::<f64>() / freedom;
        // Student's t by its series in 1/ν, which is within 1% from ν = 2.
        let t = [1.96, 2.372, 2.823, 2.556, 1.589]
            .iter()
            .rfold(0.0, |rest, term| term + rest / freedom);
        Self { db, margin_db: t * (variance / count).sqrt() }
    }
}

/// The losses of one picture's packets. Every scheme meets the same, and a higher chance only adds to them.
pub(super) struct Channel<'a> {
    pub(super) picture: &'a Picture,
    pub(super) packets: usize,
    /// By trial and packet: a packet is lost if its draw is under the chance.
    draws: Vec<Vec<f64>>,
}

impl<'a> Channel<'a> {
    pub(super) fn new(picture: &'a Picture, packets: usize, trials: usize, seed: u64) -> Self {
        let mut rng = ulp_testkit::rng(seed);
        let draws = (0..trials).map(|_| (0..packets).map(|_| rng.random()).collect()).collect();
        Self { picture, packets, draws }
    }

    pub(super) fn trials(&self) -> usize {
        self.draws.len()
    }

    /// The PSNR of the first `trials` transmissions, of which the first `spared` packets always arrive.
    pub(super) fn run(
        &self,
        chance: f64,
        trials: usize,
        spared: usize,
        mut receive: impl FnMut(&[bool]) -> Result<Option<Picture>>,
    ) -> Result<Vec<f64>> {
        let qualities = self.draws[..trials].iter().map(|draws| {
            let lost: Vec<_> = draws
                .iter()
                .enumerate()
                .map(|(index, &draw)| index >= spared && draw < chance)
                .collect();
            Ok(Score::new(self.picture, receive(&lost)?.as_ref())?.psnr_db)
        });
        qualities.collect()
    }

    /// The mean of all trials.
    pub(super) fn estimate(
        &self,
        chance: f64,
        spared: usize,
        receive: impl FnMut(&[bool]) -> Result<Option<Picture>>,
    ) -> Result<Estimate> {
        Ok(Estimate::of(&self.run(chance, self.trials(), spared, receive)?))
    }
}
