//! A plan as a few bits of side information.
//!
//! ```text
//! first code │ 1 │ length − 1 │ step to the next code │ 1 │ length − 1 │ step │ … │ 0
//!            └────────────── first run ───────────────┘                            └ last run
//! ```
//!
//! The first code has just enough bits to name any code of the family. A length has just enough bits to count the
//! packets that are left. A step of k codes is k − 1 ones and a zero. The last run needs no length, because it takes
//! all the packets that are left.

use alloc::{vec, vec::Vec};

use ulp_core::Error;

use super::{RatePlan, Run, check_packets};

impl RatePlan {
    /// The plan in a few bits, for a receiver that knows N and how many `codes` the family has.
    ///
    /// # Panics
    /// The plan names a code beyond those.
    pub fn to_bits(&self, codes: usize) -> Vec<bool> {
        let runs = self.runs();
        assert!(runs.iter().all(|run| run.code < codes), "the plan is for a larger family");
        let mut bits: Vec<bool> = digits(runs[0].code, codes).collect();
        let mut left = self.packets();
        for (run, next) in runs.iter().zip(&runs[1..]) {
            bits.push(true);
            bits.extend(digits(run.packets - 1, left - 1));
            bits.extend((run.code + 1..=next.code).map(|code| code < next.code));
            left -= run.packets;
        }
        bits.push(false);
        bits
    }

    /// Reads what [`to_bits`](Self::to_bits) wrote, and no further. `None` means that the bits ran out.
    ///
    /// # Errors
    /// The count of packets is out of range, or the bits are no plan for so many packets and codes.
    pub fn from_bits(
        bits: impl IntoIterator<Item = bool>,
        codes: usize,
        packets: usize,
    ) -> Result<Option<Self>, Error> {
        check_packets(packets)?;
        let Some(runs) = read_runs(&mut bits.into_iter(), codes, packets) else { return Ok(None) };
        match runs.iter().position(|run| run.code >= codes || run.packets == 0) {
            Some(index) => Err(Error::Entry {
                list: "runs",
                index,
                fault: "its code or its packets do not exist",
            }),
            None => Self::new(runs).map(Some),
        }
    }
}

/// Reads runs up to the last one, or up to the first that is impossible. Returns `None` if the bits run out.
fn read_runs(
    bits: &mut impl Iterator<Item = bool>,
    codes: usize,
    packets: usize,
) -> Option<Vec<Run>> {
    let (mut runs, mut rest) = (vec![], Run { code: read_digits(bits, codes)?, packets });
    while rest.code < codes && rest.packets > 0 && bits.next()? {
        let packets = read_digits(bits, rest.packets - 1)? + 1;
        runs.push(Run { code: rest.code, packets });
        rest = Run { code: rest.code + 1, packets: rest.packets.saturating_sub(packets) };
        while rest.code < codes && bits.next()? {
            rest.code += 1;
        }
    }
    runs.push(rest);
    Some(runs)
}

/// The bits that tell `count` values apart.
fn width(count: usize) -> u32 {
    usize::BITS - count.saturating_sub(1).leading_zeros()
}

/// A value below `count`, highest bit first.
fn digits(value: usize, count: usize) -> impl Iterator<Item = bool> {
    (0..width(count)).rev().map(move |place| value >> place & 1 == 1)
}

/// Reads what [`digits`] wrote. Returns `None` if the bits run out.
fn read_digits(bits: &mut impl Iterator<Item = bool>, count: usize) -> Option<usize> {
    let mut value = 0;
    for _ in 0..width(count) {
        value = value << 1 | usize::from(bits.next()?);
    }
    Some(value)
}
