//! Timing of rivals in one run.

use std::time::{Duration, Instant};

use anyhow::Result;

/// The best time of each rival, in seconds. They take turns, so that a noisy moment hits all alike, for at least
/// three rounds and until `budget` is spent.
pub(crate) fn race<const N: usize>(
    budget: Duration,
    mut rivals: [&mut dyn FnMut() -> Result<()>; N],
) -> Result<[f64; N]> {
    let mut best = [f64::INFINITY; N];
    let (start, mut rounds) = (Instant::now(), 0);
    while rounds < 3 || start.elapsed() < budget {
        for (best, rival) in best.iter_mut().zip(&mut rivals) {
            let lap = Instant::now();
            rival()?;
            *best = best.min(lap.elapsed().as_secs_f64());
        }
        rounds += 1;
    }
    Ok(best)
}
