use alloc::vec::Vec;
use core::fmt;

use rand::{Rng, RngExt};
use ulp_core::{Error, LossEstimator, LossPmf};

use crate::{check_packets, counts::from_ratio, sequence};

/// The share of the guess that is spread evenly over all counts of losses.
const UNIFORM_SHARE: f64 = 0.01;

/// A link as a log recorded it.
///
/// A transmission of N packets is a stretch of N from the log, starting anywhere and wrapping round at its end. A log
/// holds only so many separate stretches, so one more is added as a guess at what it missed: a broad beta-binomial
/// distribution with the log's loss rate and burst length, under which no count is impossible. A log shorter than N
/// gives the guess alone.
#[derive(Clone, PartialEq, Eq)]
pub struct Trace {
    lost: Vec<bool>,
}

impl Trace {
    /// The most packets that a log may span.
    pub const MAX_PACKETS: usize = sequence::MAX_SPAN;

    /// A log with a flag for each packet sent: `true` if it was lost.
    ///
    /// # Errors
    /// The log is empty, or longer than [`MAX_PACKETS`](Self::MAX_PACKETS).
    pub fn from_losses(lost: impl IntoIterator<Item = bool>) -> Result<Self, Error> {
        let lost: Vec<bool> = lost.into_iter().take(Self::MAX_PACKETS + 1).collect();
        match lost.len() {
            0 => Err(Error::refused("the trace is empty: it needs at least one packet")),
            1..=Self::MAX_PACKETS => Ok(Self { lost }),
            _ => Err(sequence::too_long(Self::MAX_PACKETS)),
        }
    }

    /// A log of the sequence numbers that arrived, in order of arrival. Those missing between the first and the last
    /// were lost.
    ///
    /// Numbers may start anywhere, be repeated, and come up to 64 places late. A counter of 8, 16 or 32 bits may wrap
    /// round, if the gap there is at most 32 or twice the longest before it.
    ///
    /// # Errors
    /// As [`from_losses`](Self::from_losses). [`Error::Entry`] gives the index of a number that could be read in more
    /// than one way, as when the sender starts again.
    pub fn from_sequence_numbers(received: impl IntoIterator<Item = u64>) -> Result<Self, Error> {
        Self::from_losses(sequence::losses(&received.into_iter().collect::<Vec<_>>())?)
    }

    /// The share of the logged packets that were lost.
    pub fn loss_rate(&self) -> f64 {
        self.lost.iter().filter(|&&lost| lost).count() as f64 / self.lost.len() as f64
    }

    /// The log from `start` on, round and round.
    fn replay(&self, start: usize) -> impl Iterator<Item = bool> {
        self.lost[start..].iter().chain(self.lost.iter().cycle()).copied()
    }

    /// The weight of the guess beside the log's own stretches.
    fn guess_share(&self, packets: usize) -> f64 {
        let logged = self.lost.len();
        if logged < packets { 1.0 } else { packets as f64 / (logged + packets) as f64 }
    }

    /// How many packets tell as much as one independent packet would, in a Markov chain fitted to the log.
    fn packets_per_observation(&self) -> f64 {
        let mut pairs = [[0.5; 2]; 2];
        for pair in self.lost.windows(2) {
            pairs[usize::from(pair[0])][usize::from(pair[1])] += 1.0;
        }
        let [after_ok, after_loss] = pairs.map(|[ok, lost]: [f64; 2]| lost / (ok + lost));
        let correlation = (after_loss - after_ok).max(0.0);
        (1.0 + correlation) / (1.0 - correlation)
    }

    fn guess(&self, packets: usize) -> Result<LossPmf, Error> {
        let (sent, rate) = (packets as f64, self.loss_rate());
        let observations = packets.min(self.lost.len()) as f64 / self.packets_per_observation();
        let [alpha, beta] = [rate, 1.0 - rate].map(|share| share * observations + 0.5);
        let broad = from_ratio(packets, sent * rate, |lost| {
            (sent - lost) * (lost + alpha) / ((lost + 1.0) * (sent - lost - 1.0 + beta))
        })?;
        let mixed = |p: &f64| (1.0 - UNIFORM_SHARE) * p + UNIFORM_SHARE / (sent + 1.0);
        LossPmf::from_weights(broad.probabilities().iter().map(mixed).collect())
    }
}

impl LossEstimator for Trace {
    fn pmf(&self, packets: usize) -> Result<LossPmf, Error> {
        check_packets(packets)?;
        let share = self.guess_share(packets);
        let mut weights: Vec<f64> =
            self.guess(packets)?.probabilities().iter().map(|p| p * share).collect();
        let each_start = (1.0 - share) / self.lost.len() as f64;
        let mut count = self.replay(0).take(packets).filter(|&lost| lost).count();
        for (&leaving, entering) in self.lost.iter().zip(self.replay(packets % self.lost.len())) {
            weights[count] += each_start;
            count = count + usize::from(entering) - usize::from(leaving);
        }
        LossPmf::from_weights(weights)
    }

    fn sample(&self, packets: usize, rng: &mut dyn Rng) -> Result<Vec<bool>, Error> {
        check_packets(packets)?;
        if rng.random_bool(self.guess_share(packets)) {
            return self.guess(packets)?.sample(packets, rng);
        }
        let start = rng.random_range(0..self.lost.len() as u32);
        Ok(self.replay(start as usize).take(packets).collect())
    }
}

impl fmt::Debug for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Trace({} packets, {:.1}% lost)", self.lost.len(), 100.0 * self.loss_rate())
    }
}
