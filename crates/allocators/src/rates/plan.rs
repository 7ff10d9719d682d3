use alloc::vec::Vec;

use ulp_core::Error;

use super::check_packets;

/// Neighbouring packets with the same code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Run {
    /// The code's place in its [`Family`](super::Family).
    pub code: usize,
    /// How many packets the run has.
    pub packets: usize,
}

/// An error protection scheme: the code of each of N packets.
///
/// No packet has a stronger code than the one before it, which by lemma 3 of the paper costs no expected bytes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct RatePlan {
    runs: Vec<Run>,
}

impl RatePlan {
    /// A plan of these runs, in the order of sending. Empty runs are dropped and runs of one code joined.
    ///
    /// # Errors
    /// The count of packets is out of range, or a run has a stronger code than the one before it.
    pub fn new(runs: impl IntoIterator<Item = Run>) -> Result<Self, Error> {
        let mut joined: Vec<Run> = Vec::new();
        let mut packets = 0_usize;
        for (index, run) in runs.into_iter().enumerate().filter(|(_, run)| run.packets > 0) {
            packets = packets.saturating_add(run.packets);
            check_packets(packets)?;
            match joined.last_mut() {
                Some(last) if last.code == run.code => last.packets += run.packets,
                Some(last) if last.code > run.code => {
                    let fault = "a run has a stronger code than the one before it";
                    return Err(Error::Entry { list: "runs", index, fault });
                }
                _ => joined.push(run),
            }
        }
        check_packets(packets)?;
        Ok(Self { runs: joined })
    }

    /// The plan of a search that began at the last packet and met each code in one run at most.
    pub(super) fn from_last(mut runs: Vec<Run>) -> Self {
        runs.reverse();
        Self { runs }
    }

    /// The runs, in the order of sending. Their codes rise strictly.
    pub fn runs(&self) -> &[Run] {
        &self.runs
    }

    /// N, the number of packets.
    pub fn packets(&self) -> usize {
        self.runs.iter().map(|run| run.packets).sum()
    }

    /// The code of each packet, in the order of sending.
    pub fn codes(&self) -> impl Iterator<Item = usize> + '_ {
        self.runs.iter().flat_map(|run| core::iter::repeat_n(run.code, run.packets))
    }
}

/// Adds packets to a list of runs, as a longer last run if the code is the same.
#[inline]
pub(super) fn extend(runs: &mut Vec<Run>, code: usize, packets: usize) {
    match runs.last_mut() {
        Some(last) if last.code == code => last.packets += packets,
        _ => runs.push(Run { code, packets }),
    }
}
