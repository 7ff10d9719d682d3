//! How fast packets go out.

use std::{str::FromStr, time::Duration};

/// The pace of a [`Sink`](super::Sink). It parses from text such as `0.5`, `200`, `1200bps` or `2Mbps`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rate {
    per_second: f64,
    unit: Unit,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Unit {
    Packets,
    Bits,
}

/// A rate that is not a number, or is too close to zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("give packets a second, such as 0.5 or 200, or bits a second, such as 1200bps or 2Mbps")]
#[non_exhaustive]
pub struct RateError;

impl Rate {
    /// UDP has no flow control, and a burst would overflow the receiver's socket. Both of these hold by default.
    pub(super) const UDP: [Self; 2] = [
        Self { per_second: 5000.0, unit: Unit::Packets },
        Self { per_second: 50e6, unit: Unit::Bits },
    ];

    /// So many packets a second.
    ///
    /// # Errors
    /// The number is not finite, or is under a millionth.
    pub fn packets(per_second: f64) -> Result<Self, RateError> {
        let usable = per_second.is_finite() && per_second >= 1e-6;
        usable.then_some(Self { per_second, unit: Unit::Packets }).ok_or(RateError)
    }

    /// So many bits a second, framing and AX.25 header included.
    ///
    /// # Errors
    /// The number is not finite, or is under a hundredth.
    pub fn bits(per_second: f64) -> Result<Self, RateError> {
        let usable = per_second.is_finite() && per_second >= 0.01;
        usable.then_some(Self { per_second, unit: Unit::Bits }).ok_or(RateError)
    }

    /// The time that a framed packet takes.
    pub(super) fn time(self, bytes: usize) -> Duration {
        let units = match self.unit {
            Unit::Packets => 1.0,
            Unit::Bits => 8.0 * bytes as f64,
        };
        Duration::from_secs_f64(units / self.per_second)
    }
}

impl FromStr for Rate {
    type Err = RateError;

    fn from_str(text: &str) -> Result<Self, RateError> {
        let bits = text.strip_suffix("bps");
        let number = bits.unwrap_or(text);
        let (digits, factor) = [('k', 1e3), ('K', 1e3), ('M', 1e6), ('G', 1e9)]
            .into_iter()
            .find_map(|(prefix, factor)| Some((number.strip_suffix(prefix)?, factor)))
            .unwrap_or((number, 1.0));
        let per_second = factor * digits.trim().parse::<f64>().map_err(|_| RateError)?;
        if bits.is_some() { Self::bits(per_second) } else { Self::packets(per_second) }
    }
}
