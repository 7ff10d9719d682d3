use std::num::NonZeroUsize;

use rayon::prelude::*;
use ulp::{Error, Protection};

use crate::{Damage, Trial};

/// Levels of damage to try, and how often to try each.
///
/// The default loses 0%, 5% and so on to 100% of the packets, with three draws at each level.
#[derive(Clone, Debug)]
pub struct Sweep {
    levels: Vec<Damage>,
    draws: NonZeroUsize,
    seed: u64,
}

impl Default for Sweep {
    fn default() -> Self {
        Self::new((0..=20).map(|step| Damage::share_lost(f64::from(step) / 20.0)))
    }
}

impl Sweep {
    /// A sweep of these levels, with three draws at each.
    pub fn new(levels: impl IntoIterator<Item = Damage>) -> Self {
        let draws = const { NonZeroUsize::new(3).unwrap() };
        Self { levels: levels.into_iter().collect(), draws, seed: 1 }
    }

    /// How many random draws are averaged at each level. There is always at least one.
    #[must_use]
    pub fn draws(self, draws: usize) -> Self {
        Self { draws: NonZeroUsize::new(draws).unwrap_or(NonZeroUsize::MIN), ..self }
    }

    /// The seed of the first draw, from which those of the others follow. The default is 1.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The levels, in the order of the results.
    pub fn levels(&self) -> &[Damage] {
        &self.levels
    }

    /// The mean PSNR in dB at each level, measured on all cores. Every trial meets the same draws.
    ///
    /// # Errors
    /// As [`Trial::run`].
    pub fn psnr_db(&self, trial: &Trial<'_>) -> Result<Vec<f64>, Error> {
        self.levels.par_iter().map(|damage| self.mean_psnr_db(trial, damage)).collect()
    }

    fn mean_psnr_db(&self, trial: &Trial<'_>, damage: &Damage) -> Result<f64, Error> {
        let draws = if one_draw_will_do(trial, damage)? { 1 } else { self.draws.get() };
        let seeds = (0..draws).into_par_iter().map(|d| self.seed.wrapping_add((d as u64) << 32));
        let scores: Vec<_> = seeds.map(|seed| trial.run(damage, seed)).collect::<Result<_, _>>()?;
        Ok(scores.iter().map(|score| score.psnr_db).sum::<f64>() / draws as f64)
    }
}

/// Under Reed–Solomon protection it matters how many packets are lost, and hardly at all which.
fn one_draw_will_do(trial: &Trial<'_>, damage: &Damage) -> Result<bool, Error> {
    let protected = matches!(
        trial.sent().protection(),
        Protection::AcrossPackets(plan) if plan.assignment().fec()[0] > 0
    );
    let lost = damage.lost_count(trial.sent().len())?;
    Ok(!damage.flips_bits() && lost.is_some_and(|lost| protected || lost == 0))
}
