//! The levels of damage that are tried, and the trying.

use std::{
    collections::BTreeSet,
    num::NonZeroUsize,
    sync::atomic::{AtomicUsize, Ordering},
    thread,
};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use ulp::{
    LossPmf, Receiver,
    loss::BinarySymmetric,
    rand::{SeedableRng, rngs::Xoshiro256PlusPlus},
};

use super::Contender;
use crate::trial::{self, Judge};

pub(super) struct Sweep {
    /// Counts of lost packets, or bit error rates.
    pub(super) levels: Vec<f64>,
    /// The places in `levels` that the table and the pictures show.
    pub(super) shown: Vec<usize>,
    /// The link, if the levels count lost packets.
    pub(super) loss: Option<LossPmf>,
    seed: u64,
}

impl Sweep {
    /// Every 5% of loss, more finely at the start, and both sides of the loss at which each plan gives out.
    pub(super) fn of_losses(loss: LossPmf, contenders: &[Contender], seed: u64) -> Self {
        let packets = loss.packets();
        let lost = |percent: usize| (packets * percent + 50) / 100;
        let plans = contenders.iter().filter_map(|contender| contender.sent.plan.as_ref());
        let cliffs = plans.map(|plan| plan.assignment().fec()[0]).flat_map(|fec| [fec, fec + 1]);
        let counts: BTreeSet<usize> =
            (0..=100).step_by(5).chain(1..=3).map(lost).chain(cliffs).collect();
        let mut shown = [0, 5, 10, 20, 30, 40, 60]
            .map(|percent| counts.range(..lost(percent)).count())
            .to_vec();
        shown.dedup();
        Self {
            levels: counts.into_iter().map(|count| count as f64).collect(),
            shown,
            loss: Some(loss),
            seed,
        }
    }

    /// From a clean link to one with twice the errors that were planned for.
    pub(super) fn of_bit_errors(planned: f64, seed: u64) -> Self {
        let factors = [0.0, 0.5, 0.8, 0.9, 1.0, 1.05, 1.1, 1.15, 1.2, 1.3, 1.4, 1.5, 1.75, 2.0];
        let levels = factors.map(|factor| (planned * factor * 1e9).round() / 1e9).into();
        Self { levels, shown: vec![0, 4, 6, 8, 11], loss: None, seed }
    }

    pub(super) fn heading(&self, level: f64) -> String {
        match &self.loss {
            Some(loss) => format!("{:.0}% lost", 100.0 * level / loss.packets() as f64),
            None => format!("BER {level}"),
        }
    }

    /// What a receiver holds after one draw. All contenders meet the same draws.
    pub(super) fn damage(
        &self,
        contender: &Contender,
        level: f64,
        draw: usize,
    ) -> Result<Receiver> {
        let (packets, seed) =
            (&contender.sent.packets, self.seed.wrapping_add((draw as u64) << 32));
        if self.loss.is_some() {
            let order = trial::loss_order(packets.len(), seed);
            return trial::hear(
                &contender.receiver,
                order[level as usize..].iter().map(|&index| &packets[index]),
            );
        }
        let (noise, mut rng) =
            (BinarySymmetric::new(level)?, Xoshiro256PlusPlus::seed_from_u64(seed));
        let mut packets = packets.clone();
        packets.iter_mut().for_each(|packet| _ = noise.flip(packet, &mut rng));
        trial::hear(&contender.receiver, &packets)
    }

    /// The mean PSNR of each contender at each level, on all cores.
    pub(super) fn measure(
        &self,
        contenders: &[Contender],
        judge: &Judge<'_>,
        trials: usize,
    ) -> Result<Vec<Vec<f64>>> {
        let (levels, next) = (self.levels.len(), AtomicUsize::new(0));
        let jobs = contenders.len() * levels;
        // The bar draws itself only on a terminal.
        let style = ProgressStyle::with_template("decoding {bar:40} {percent}%")?;
        let bar = ProgressBar::new(jobs as u64).with_style(style);
        let mean = |job: usize| {
            let contender = &contenders[job / levels];
            // Under Reed–Solomon protection it matters only how many packets are lost, not which.
            let protected =
                contender.sent.plan.as_ref().is_some_and(|plan| plan.assignment().fec()[0] > 0);
            let level = self.levels[job % levels];
            let draws = if protected || level == 0.0 { 1 } else { trials };
            let psnr_db = |draw| judge.psnr_db(&self.damage(contender, level, draw)?);
            let sum: f64 = (0..draws).map(psnr_db).sum::<Result<_>>()?;
            bar.inc(1);
            Ok((job, sum / draws as f64))
        };
        let work = || {
            let own_jobs = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            own_jobs.take_while(|&job| job < jobs).map(mean).collect::<Result<Vec<_>>>()
        };
        let cores = thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let shares: Vec<_> = thread::scope(|scope| {
            let workers: Vec<_> = (0..cores).map(|_| scope.spawn(work)).collect();
            workers.into_iter().map(thread::ScopedJoinHandle::join).collect()
        });
        bar.finish_and_clear();
        let mut psnr_db = vec![vec![0.0; levels]; contenders.len()];
        for share in shares {
            for (job, mean) in share.unwrap_or_else(|panic| std::panic::resume_unwind(panic))? {
                psnr_db[job / levels][job % levels] = mean;
            }
        }
        Ok(psnr_db)
    }
}
