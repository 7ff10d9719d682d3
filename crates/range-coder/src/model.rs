use crate::EVEN;

/// The most decisions that a model remembers.
const MEMORY: usize = 255;

/// 2¹⁶ / (n + 2): the weight of a new decision after n others, as in the Krichevsky–Trofimov estimate.
const WEIGHTS: [u16; MEMORY + 1] = {
    let mut weights = [0; MEMORY + 1];
    let mut seen = 0;
    while seen <= MEMORY {
        weights[seen] = ((1 << 16) / (seen + 2)) as u16;
        seen += 1;
    }
    weights
};

/// A learned probability: the mean of the decisions so far, and later a moving mean of the last few hundred.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AdaptiveBit {
    /// The probability of a 1 in the upper 24 bits, and the decisions seen in the lower 8.
    state: u32,
}

impl AdaptiveBit {
    /// A model that starts at `probability`, as if it had seen `confidence` decisions.
    pub const fn new(probability: u16, confidence: u8) -> Self {
        Self { state: (probability as u32) << 16 | confidence as u32 }
    }

    /// The probability of a 1, in units of 2⁻¹⁶.
    #[inline(always)]
    pub const fn probability(self) -> u16 {
        (self.state >> 16) as u16
    }

    /// Learns from one decision.
    #[inline(always)]
    pub fn update(&mut self, bit: bool) {
        let (old, seen) = (i64::from(self.state >> 8), self.state as u8);
        let target = if bit { (1 << 24) - 1 } else { 0 };
        let new = old + (((target - old) * i64::from(WEIGHTS[usize::from(seen)])) >> 16);
        self.state = (new as u32) << 8 | u32::from(seen.saturating_add(1));
    }
}

impl Default for AdaptiveBit {
    fn default() -> Self {
        Self::new(EVEN, 0)
    }
}
