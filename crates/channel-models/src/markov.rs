//! Links with a good and a bad state.

use alloc::{vec, vec::Vec};

use rand::{Rng, RngExt};
use ulp_core::{Error, LossEstimator, LossPmf};

use crate::{
    check_packets,
    fourier::{self, Complex},
    fraction,
};

/// Up to this many packets the PMF is built packet by packet, in time of order N².
const MOST_DIRECT: usize = 4096;

/// Bursts of losses: whether a packet is lost depends on whether the one before it was.
///
/// This is [`GilbertElliott`] with a good state that loses nothing and a bad one that loses all.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gilbert(GilbertElliott);

impl Gilbert {
    /// A link with these probabilities of a loss after a packet that arrived, and after one that was lost.
    ///
    /// # Errors
    /// A probability is not between 0 and 1, or they are 0 and 1, so that the link never changes.
    pub fn new(loss_after_ok: f64, loss_after_loss: f64) -> Result<Self, Error> {
        let to_bad = fraction("the loss rate after an arrival", loss_after_ok)?;
        let to_good = 1.0 - fraction("the loss rate after a loss", loss_after_loss)?;
        GilbertElliott::new(to_bad, to_good, 0.0, 1.0).map(Self)
    }
}

impl LossEstimator for Gilbert {
    fn pmf(&self, packets: usize) -> Result<LossPmf, Error> {
        self.0.pmf(packets)
    }

    fn sample(&self, packets: usize, rng: &mut dyn Rng) -> Result<Vec<bool>, Error> {
        self.0.sample(packets, rng)
    }
}

/// A link that moves between a good and a bad state, each with its own loss rate.
///
/// The first packet finds it in each state as often as it is there in the long run. Past 4,096 packets the PMF comes
/// from a Fourier transform: each probability is then right to about 10⁻¹², and smaller ones may be given as 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GilbertElliott {
    /// The probability of leaving the good state, and the bad one, after a packet.
    leave: [f64; 2],
    loss: [f64; 2],
}

impl GilbertElliott {
    /// A link with these probabilities of changing state after a packet, and these loss rates in its states.
    ///
    /// # Errors
    /// A probability is not between 0 and 1, or the link never changes state.
    pub fn new(to_bad: f64, to_good: f64, loss_good: f64, loss_bad: f64) -> Result<Self, Error> {
        let leave = [
            fraction("the probability of turning bad", to_bad)?,
            fraction("the probability of turning good", to_good)?,
        ];
        let loss = [
            fraction("the loss rate in the good state", loss_good)?,
            fraction("the loss rate in the bad state", loss_bad)?,
        ];
        if leave == [0.0; 2] {
            return Err(Error::refused(
                "a link that never changes state has no one loss rate: let bursts start or end, or use a \
                 binomial model",
            ));
        }
        Ok(Self { leave, loss })
    }

    /// The long-run share of the good state, and of the bad one.
    fn stationary(&self) -> [f64; 2] {
        let [to_bad, to_good] = self.leave;
        [to_good, to_bad].map(|arrivals| arrivals / (to_bad + to_good))
    }

    /// Carries the probability of each (count of losses, state) through the packets.
    fn direct_weights(&self, packets: usize) -> Vec<f64> {
        let ([to_bad, to_good], [loss_good, loss_bad]) = (self.leave, self.loss);
        let mut counts = vec![[0.0; 2]; packets + 1];
        counts[0] = self.stationary();
        for sent in 1..=packets {
            let mut one_fewer = [0.0; 2];
            for count in &mut counts[..=sent] {
                let good = count[0] * (1.0 - loss_good) + one_fewer[0] * loss_good;
                let bad = count[1] * (1.0 - loss_bad) + one_fewer[1] * loss_bad;
                one_fewer = *count;
                let next =
                    [good * (1.0 - to_bad) + bad * to_good, bad * (1.0 - to_good) + good * to_bad];
                // Subnormal numbers would slow this loop a hundredfold.
                *count = next.map(|weight| if weight < 1e-290 { 0.0 } else { weight });
            }
        }
        counts.iter().map(|[good, bad]| good + bad).collect()
    }

    /// Σ pₙ zⁿ, from the N-th power of the matrix that describes one packet.
    fn generating_function(&self, packets: usize, z: Complex) -> Complex {
        let [to_bad, to_good] = self.leave;
        let [good, bad] = self.loss.map(|loss| z * loss + Complex::real(1.0 - loss));
        let mut matrix =
            [[good * (1.0 - to_bad), good * to_bad], [bad * to_good, bad * (1.0 - to_good)]];
        let times = |row: [Complex; 2], matrix: &[[Complex; 2]; 2]| {
            [0, 1].map(|column| (row[0] * matrix[0][column] + row[1] * matrix[1][column]).flushed())
        };
        let mut states = self.stationary().map(Complex::real);
        for bit in 0..=packets.ilog2() {
            if packets >> bit & 1 == 1 {
                states = times(states, &matrix);
            }
            matrix = matrix.map(|row| times(row, &matrix));
        }
        states[0] + states[1]
    }

    fn fourier_weights(&self, packets: usize) -> Vec<f64> {
        fourier::probabilities(packets + 1, |z| self.generating_function(packets, z))
    }
}

impl LossEstimator for GilbertElliott {
    fn pmf(&self, packets: usize) -> Result<LossPmf, Error> {
        check_packets(packets)?;
        LossPmf::from_weights(match packets {
            ..=MOST_DIRECT => self.direct_weights(packets),
            _ => self.fourier_weights(packets),
        })
    }

    fn sample(&self, packets: usize, rng: &mut dyn Rng) -> Result<Vec<bool>, Error> {
        check_packets(packets)?;
        let mut state = usize::from(rng.random_bool(self.stationary()[1]));
        let send = |_| {
            let lost = rng.random_bool(self.loss[state]);
            state ^= usize::from(rng.random_bool(self.leave[state]));
            lost
        };
        Ok((0..packets).map(send).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_methods_agree() {
        let links = [
            [0.1, 0.4, 0.0, 1.0],
            [1e-4, 1e-3, 0.01, 0.7],
            [1.0, 1.0, 0.0, 1.0],
            [1e-6, 0.5, 0.0, 1.0],
            [0.0, 0.3, 0.0, 0.5],
        ];
        for [to_bad, to_good, loss_good, loss_bad] in links {
            let link = GilbertElliott::new(to_bad, to_good, loss_good, loss_bad).unwrap();
            for packets in [4095, 4097] {
                let pairs =
                    link.direct_weights(packets).into_iter().zip(link.fourier_weights(packets));
                let worst = pairs.map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
                assert!(worst < 1e-12, "{worst} for {link:?}");
            }
        }
    }
}
