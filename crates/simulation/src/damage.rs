use std::{fmt, sync::Arc};

use ulp::{
    Error, LossEstimator, ModelError,
    loss::BinarySymmetric,
    rand::{SeedableRng, rngs::Xoshiro256PlusPlus, seq::SliceRandom},
};

/// What a link does to one transmission: it loses packets, flips bits in the rest, or both. It keeps their order.
///
/// The default does nothing.
///
/// ```
/// use ulp_simulation::Damage;
///
/// let packets = vec![vec![0; 100]; 20];
/// let arrived = Damage::share_lost(0.25).bit_error_rate(0.01).apply(&packets, 1)?;
/// assert_eq!(arrived.len(), 15);
/// assert!(arrived.iter().flatten().any(|&byte| byte != 0));
/// # Ok::<(), ulp::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Damage {
    loss: Loss,
    bit_error_rate: f64,
}

#[derive(Clone, Default)]
enum Loss {
    #[default]
    Nothing,
    Count(usize),
    Share(f64),
    Model(Arc<dyn LossEstimator + Send + Sync>),
}

impl Damage {
    /// Exactly this many packets are lost, chosen at random. With one seed, a greater count only adds to the losses.
    pub fn lost(count: usize) -> Self {
        Self { loss: Loss::Count(count), ..Self::default() }
    }

    /// As [`lost`](Self::lost), with the count that is nearest to this share of the packets.
    pub fn share_lost(share: f64) -> Self {
        Self { loss: Loss::Share(share), ..Self::default() }
    }

    /// The losses are drawn from a model of the link, bursts included.
    pub fn drawn_from(model: impl LossEstimator + Send + Sync + 'static) -> Self {
        Self { loss: Loss::Model(Arc::new(model)), ..Self::default() }
    }

    /// Also flips each bit of the packets that arrive, with this probability.
    #[must_use]
    pub fn bit_error_rate(self, bit_error_rate: f64) -> Self {
        Self { bit_error_rate, ..self }
    }

    /// The packets as they arrive. The same seed gives the same damage on every platform.
    ///
    /// # Errors
    /// A share or a rate is not between 0 and 1, or the model cannot describe this many packets.
    pub fn apply(&self, packets: &[Vec<u8>], seed: u64) -> Result<Vec<Vec<u8>>, Error> {
        let noise = BinarySymmetric::new(self.bit_error_rate)?;
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let is_lost = match (&self.loss, self.lost_count(packets.len())?) {
            (Loss::Model(model), _) => model.sample(packets.len(), rng)?,
            (_, count) => choose_at_random(packets.len(), count.unwrap_or(0), rng),
        };
        if is_lost.len() != packets.len() {
            let fault = "the loss model drew another number of packets than was asked";
            return Err(ModelError::refused(fault).into());
        }
        let survivors = packets.iter().zip(is_lost).filter(|(_, is_lost)| !is_lost);
        let mut arrived: Vec<Vec<u8>> = survivors.map(|(packet, _)| packet.clone()).collect();
        for packet in &mut arrived {
            noise.flip(packet, rng);
        }
        Ok(arrived)
    }

    /// How many of these packets are lost, if that is the same in every draw.
    pub(crate) fn lost_count(&self, packets: usize) -> Result<Option<usize>, Error> {
        Ok(match self.loss {
            Loss::Nothing => Some(0),
            Loss::Count(count) => Some(count.min(packets)),
            Loss::Share(share @ 0.0..=1.0) => Some((share * packets as f64).round() as usize),
            Loss::Share(value) => {
                let (name, allowed) = ("the share of packets lost", "between 0 and 1");
                return Err(ModelError::Parameter { name, value, allowed }.into());
            }
            Loss::Model(_) => None,
        })
    }

    pub(crate) fn flips_bits(&self) -> bool {
        self.bit_error_rate != 0.0
    }
}

/// Marks `count` of the packets: the first ones of a shuffled order.
fn choose_at_random(packets: usize, count: usize, rng: &mut Xoshiro256PlusPlus) -> Vec<bool> {
    let mut chosen = vec![false; packets];
    if count > 0 {
        let mut order: Vec<usize> = (0..packets).collect();
        order.shuffle(rng);
        order[..count].iter().for_each(|&index| chosen[index] = true);
    }
    chosen
}

/// A short heading, such as `20% lost` or `BER 0.001`.
impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let loss = match self.loss {
            Loss::Nothing if self.flips_bits() => None,
            Loss::Nothing => Some("no damage".into()),
            Loss::Count(count) => Some(format!("{count} lost")),
            Loss::Share(share) => Some(format!("{}% lost", (share * 1e6).round() / 1e4)),
            Loss::Model(_) => Some("modelled loss".into()),
        };
        let noise = self.flips_bits().then(|| format!("BER {}", self.bit_error_rate));
        f.pad(&loss.into_iter().chain(noise).collect::<Vec<_>>().join(", "))
    }
}

impl fmt::Debug for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Damage({self})")
    }
}
