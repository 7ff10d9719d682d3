//! Wrong bits as a number of packets lost, for a receiver that corrects them across the packets.

use alloc::{format, vec, vec::Vec};

use ulp_core::{Error, LossEstimator, LossPmf};

use crate::Binomial;

/// Wrong bytes can be corrected in codes of up to this many packets.
const MAX_PACKETS: usize = 256;
/// A correction is taken to count if noise would pass for it with at most this chance. The receiver asks for 2⁻³², but
/// the packets' CRCs confirm most corrections that fall a symbol short.
const MAX_CHANCE_OF_ERROR: f64 = 1.0 / (1 << 24) as f64;
/// The share of a packet's bytes whose streams must all be corrected. A prefix ends at the first stream that fails,
/// but the streams before that one are not lost, and later rounds of repair save some that failed at first.
const SHARE_OF_STREAMS: f64 = 1.0 / 32.0;

/// A link that loses packets as another model says, and flips each bit of the rest with the same probability.
///
/// Its PMF is that of the *parity that the damage uses up*, so any allocator plans for wrong bits as it does for loss.
/// A lost packet uses one symbol of every stream. A wrong byte uses two of its own stream, and a few more confirm the
/// correction. Where that is dearer than giving up the damaged packets, they count as lost.
///
/// A draw from it marks that many packets as lost. To flip real bits, use [`BinarySymmetric`](crate::BinarySymmetric).
///
/// ```
/// use ulp_channel_models::{Binomial, WrongBits};
/// use ulp_core::LossEstimator;
///
/// // Hardly one packet in 400 arrives whole, yet well over half of their bytes can be data.
/// let link = WrongBits::new(Binomial::new(0.1)?, 0.003, 256)?;
/// assert!((14.0..24.0).contains(&link.pmf(64)?.mean()));
/// # Ok::<(), ulp_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WrongBits<L> {
    loss: L,
    bit_error_rate: f64,
    packet_bytes: usize,
}

/// The highest rate that [`WrongBits`] takes. There one byte in seven is wrong, and a turbo code does better.
pub const MAX_REPAIRED_BIT_ERROR_RATE: f64 = 0.02;

impl<L> WrongBits<L> {
    /// The link with this loss and bit error rate, for packets of `packet_bytes` bytes.
    ///
    /// # Errors
    /// The rate is not between 0 and [`MAX_REPAIRED_BIT_ERROR_RATE`].
    pub fn new(loss: L, bit_error_rate: f64, packet_bytes: usize) -> Result<Self, Error> {
        if !(0.0..=MAX_REPAIRED_BIT_ERROR_RATE).contains(&bit_error_rate) {
            let (name, allowed) = ("the bit error rate", "between 0 and 0.02");
            return Err(Error::Parameter { name, value: bit_error_rate, allowed });
        }
        Ok(Self { loss, bit_error_rate, packet_bytes })
    }

    /// How many of the packets that are heard have an error in some `bytes` bytes.
    fn packets_hit(&self, heard: usize, bytes: usize) -> Result<LossPmf, Error> {
        let log_intact = 8.0 * bytes as f64 * libm::log1p(-self.bit_error_rate);
        Binomial::new(-libm::expm1(log_intact))?.pmf(heard)
    }

    /// For each number of spare packets below `heard`, the probability that they are enough.
    fn chances_of_repair(&self, heard: usize) -> Result<Vec<f64>, Error> {
        let damaged = self.packets_hit(heard, self.packet_bytes)?;
        let wrong = self.packets_hit(heard, 1)?;
        // Until the layer table is read, a wrong index counts as a wrong byte, but the table gets several tries.
        let wrong_at_first = self.packets_hit(heard, 2)?;
        let streams = (SHARE_OF_STREAMS * self.packet_bytes as f64).max(1.0);
        let chance = |spare: usize| {
            let corrected = correctable(heard, spare).map_or(0.0, |errors| {
                libm::pow(wrong.cdf(errors), streams) * wrong_at_first.cdf(errors + errors / 4 + 2)
            });
            corrected.max(damaged.cdf(spare))
        };
        Ok((0..heard).map(chance).collect())
    }
}

/// The most errors that the receiver corrects in a stream of `heard` symbols, of which `spare` are parity.
fn correctable(heard: usize, spare: usize) -> Option<usize> {
    let is_sure = |&errors: &usize| {
        let per_error = |found: usize| (heard - found) as f64 / (found + 1) as f64 / 257.0;
        let chance: f64 = (0..errors).map(per_error).product();
        libm::ldexp(chance, -8 * (spare - 2 * errors) as i32) <= MAX_CHANCE_OF_ERROR
    };
    (0..=spare / 2).rfind(is_sure)
}

impl<L: LossEstimator> LossEstimator for WrongBits<L> {
    fn pmf(&self, packets: usize) -> Result<LossPmf, Error> {
        let loss = self.loss.pmf(packets)?;
        if self.bit_error_rate == 0.0 {
            return Ok(loss);
        }
        if packets > MAX_PACKETS {
            return Err(Error::refused(format!(
                "there is no repair of wrong bits in {packets} packets: send at most {MAX_PACKETS}, or larger ones"
            )));
        }
        let packets = loss.packets();
        let mut weights = vec![0.0; packets + 1];
        for (lost, &probability) in loss.probabilities().iter().enumerate() {
            let heard = packets - lost;
            let chances = if heard > 0 { self.chances_of_repair(heard)? } else { Vec::new() };
            let mut with_fewer = 0.0;
            for (spare, chance) in chances.into_iter().chain([1.0]).enumerate() {
                weights[lost + spare] += probability * (chance - with_fewer).max(0.0);
                with_fewer = chance.max(with_fewer);
            }
        }
        LossPmf::from_weights(weights)
    }
}
