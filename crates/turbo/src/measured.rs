//! Packet error probabilities on the binary symmetric channel, from the committed measurements.

use alloc::vec::Vec;

use crate::{Error, Rate};

/// The highest bit error rate at which the codes were measured. Little above it, even rate 1/3 fails.
pub const MAX_BIT_ERROR_RATE: f64 = 0.12;

/// Written by `cargo xtask turbo-table`. Within a packet size the bit error rates rise.
const TABLE: &str = include_str!("../data/packet_errors.csv");

/// How often the packets of one code are lost on one link.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ErrorRate {
    /// The code's rate.
    pub rate: Rate,
    /// What each of its packets carries.
    pub payload_bytes: usize,
    /// The probability that a packet fails to decode, erring on the high side. It is never 0.
    pub probability: f64,
    /// The packets that were tried, or 0 if the probability was inferred from another rate's.
    pub trials: u32,
    /// How many of them failed.
    pub failures: u32,
}

/// The error rate of each code of [`Rate::family`], strongest first, when bits flip independently.
///
/// - A bit error rate that was not measured is served by the next higher one that was.
/// - A measured code gets the upper end of Wilson's score interval with z² = 3, about a 95% bound. With no failure
///   in n trials that is 3 / (n + 3).
/// - Codes too strong to fail in the trials are extrapolated from the strongest one measured, with the logarithm
///   of the probability proportional to the bytes that are not payload.
/// - Codes too weak to be worth measuring get 1.
///
/// # Errors
/// The packet size is not in [`PACKET_BYTES`](crate::PACKET_BYTES), or the bit error rate is outside 0 to
/// [`MAX_BIT_ERROR_RATE`].
pub fn error_rates(packet_bytes: usize, bit_error_rate: f64) -> Result<Vec<ErrorRate>, Error> {
    let family = Rate::family(packet_bytes)?;
    let rows = || rows().filter(|row| row.packet_bytes == packet_bytes);
    let served = rows().find(|row| (0.0..=row.bit_error_rate).contains(&bit_error_rate));
    let served = served.ok_or(Error::BitErrorRate(bit_error_rate))?;
    let rows: Vec<Row> = rows().filter(|row| row.bit_error_rate == served.bit_error_rate).collect();
    let strongest = rows.iter().max_by_key(|row| row.rate.denominator()).unwrap_or(&served);
    let redundancy = |rate: Rate| (packet_bytes - rate.payload_bytes(packet_bytes)) as f64;
    let error_rate = |rate: Rate| {
        let (probability, trials, failures) = match rows.iter().find(|row| row.rate == rate) {
            Some(row) => (row.upper_bound(), row.trials, row.failures),
            None if rate.denominator() < strongest.rate.denominator() => (1.0, 0, 0),
            None => {
                let power = redundancy(rate) / redundancy(strongest.rate);
                (libm::pow(strongest.upper_bound(), power), 0, 0)
            }
        };
        let payload_bytes = rate.payload_bytes(packet_bytes);
        ErrorRate { rate, payload_bytes, probability, trials, failures }
    };
    Ok(family.into_iter().map(error_rate).collect())
}

struct Row {
    packet_bytes: usize,
    bit_error_rate: f64,
    rate: Rate,
    trials: u32,
    failures: u32,
}

fn rows() -> impl Iterator<Item = Row> {
    TABLE.lines().skip(1).filter_map(Row::parse)
}

impl Row {
    fn parse(line: &str) -> Option<Self> {
        let mut fields = line.split(',');
        Some(Self {
            packet_bytes: fields.next()?.parse().ok()?,
            bit_error_rate: fields.next()?.parse().ok()?,
            rate: Rate::new(fields.next()?.strip_prefix("20/")?.parse().ok()?).ok()?,
            trials: fields.next()?.parse().ok()?,
            failures: fields.next()?.parse().ok()?,
        })
    }

    fn upper_bound(&self) -> f64 {
        const Z_SQUARED: f64 = 3.0;
        let (trials, failures) = (f64::from(self.trials), f64::from(self.failures));
        let variance = failures * (trials - failures) / trials;
        let margin = libm::sqrt(Z_SQUARED * (variance + Z_SQUARED / 4.0));
        ((failures + Z_SQUARED / 2.0 + margin) / (trials + Z_SQUARED)).min(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_line_of_the_table_is_read() {
        assert_eq!(rows().count(), TABLE.lines().count() - 1);
        assert_eq!(rows().map(|row| row.bit_error_rate).reduce(f64::max), Some(MAX_BIT_ERROR_RATE));
    }

    /// The extrapolation rests on this. An unlucky interleaver would break it.
    #[test]
    fn no_code_is_clearly_worse_than_a_weaker_one() {
        let rows: Vec<Row> = rows().collect();
        let link = |row: &Row| (row.packet_bytes, row.bit_error_rate);
        for [weaker, stronger] in rows.array_windows().filter(|[a, b]| link(a) == link(b)) {
            let share = f64::from(stronger.failures) / f64::from(stronger.trials);
            assert!(share < 1.5 * weaker.upper_bound(), "{:?} {}", link(weaker), stronger.rate);
        }
    }

    #[test]
    fn no_failure_is_not_zero() {
        let row = Row::parse("64,0.1,20/60,997,0").unwrap();
        assert!((row.upper_bound() - 0.003).abs() < 1e-12);
    }
}
