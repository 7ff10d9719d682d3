use alloc::vec::Vec;

use ulp_core::{Error, MAX_STREAMS, QualityCurve};

use super::RatePlan;

/// What an allocator needs to know of a channel code on a given link.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Code {
    /// v(r): the source bytes in each packet.
    pub payload_bytes: usize,
    /// p(r): the probability that a packet fails to decode.
    pub error_probability: f64,
}

impl Code {
    /// A code with this v(r) and p(r).
    pub const fn new(payload_bytes: usize, error_probability: f64) -> Self {
        Self { payload_bytes, error_probability }
    }

    /// q(r) = 1 − p(r).
    pub(super) fn success(self) -> f64 {
        1.0 - self.error_probability
    }

    /// The expected bytes from one packet of this code, followed by packets that are expected to give `rest`.
    pub(super) fn expected_with(self, rest: f64) -> f64 {
        self.success() * (self.payload_bytes as f64 + rest)
    }
}

/// The codes to choose from, in order of rising payload. A plan names a code by its place in this list.
#[derive(Clone, Debug, PartialEq)]
pub struct Family {
    codes: Vec<Code>,
    useful: Vec<UsefulCode>,
}

/// A code that is worth choosing: no other code of its family has as much payload and fails as seldom.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct UsefulCode {
    pub(super) index_in_family: usize,
    pub(super) code: Code,
}

impl Family {
    /// A family of these codes. Their error probabilities need not rise: a code that another beats is never chosen.
    ///
    /// # Errors
    /// There is no code, a payload is smaller than the one before or above [`MAX_STREAMS`], or a probability is
    /// outside 0 to 1.
    pub fn new(codes: impl IntoIterator<Item = Code>) -> Result<Self, Error> {
        let codes: Vec<Code> = codes.into_iter().collect();
        let refuse = |index, fault| Err(Error::Entry { list: "family of codes", index, fault });
        if codes.is_empty() {
            return refuse(0, "there must be at least one code");
        }
        let mut useful: Vec<UsefulCode> = Vec::new();
        for (index_in_family, &code) in codes.iter().enumerate() {
            if !(0.0..=1.0).contains(&code.error_probability) {
                return refuse(index_in_family, "the error probability must be between 0 and 1");
            }
            if code.payload_bytes > MAX_STREAMS {
                return refuse(index_in_family, "a payload can have at most 65535 bytes");
            }
            if index_in_family > 0 && code.payload_bytes < codes[index_in_family - 1].payload_bytes
            {
                return refuse(index_in_family, "the codes must be in order of rising payload");
            }
            // This code has at least the payload of the earlier ones, so it replaces those that fail as often.
            while useful
                .last()
                .is_some_and(|last| last.code.error_probability >= code.error_probability)
            {
                useful.pop();
            }
            let carries_more_than = |last: &UsefulCode| {
                last.code.payload_bytes < code.payload_bytes && code.success() > 0.0
            };
            if useful.last().is_none_or(carries_more_than) {
                useful.push(UsefulCode { index_in_family, code });
            }
        }
        Ok(Self { codes, useful })
    }

    /// The codes, as they were given.
    pub fn codes(&self) -> &[Code] {
        &self.codes
    }

    /// R of the paper: one or more codes whose payloads and error probabilities both rise strictly.
    pub(super) fn useful(&self) -> &[UsefulCode] {
        &self.useful
    }

    /// The bytes that the plan's packets carry.
    ///
    /// # Panics
    /// The plan names a code that the family lacks.
    pub fn capacity(&self, plan: &RatePlan) -> usize {
        plan.runs().iter().map(|run| run.packets * self.codes[run.code].payload_bytes).sum()
    }

    /// E_N, equation 1: the bytes expected before the first packet that fails.
    ///
    /// # Panics
    /// The plan names a code that the family lacks.
    pub fn expected_bytes(&self, plan: &RatePlan) -> f64 {
        self.expectation(plan.codes(), |bytes| bytes as f64)
    }

    /// The expected quality of what arrives before the first packet that fails.
    ///
    /// # Panics
    /// The plan names a code that the family lacks.
    pub fn expected_quality(&self, plan: &RatePlan, curve: &QualityCurve) -> f64 {
        self.expectation(plan.codes(), |bytes| curve.at(bytes))
    }

    /// The expected value of the bytes that arrive before the first failure. Each packet adds its own gain, times the
    /// probability that neither it nor an earlier packet fails.
    fn expectation(
        &self,
        codes: impl Iterator<Item = usize>,
        value_of: impl Fn(usize) -> f64,
    ) -> f64 {
        let (mut bytes, mut no_failure_yet, mut reached) = (0, 1.0, value_of(0));
        let mut expected = reached;
        for code in codes.map(|code| self.codes[code]) {
            bytes += code.payload_bytes;
            no_failure_yet *= code.success();
            let next = value_of(bytes);
            expected += no_failure_yet * (next - reached);
            reached = next;
        }
        expected
    }
}

/// Chooses the code for a packet in front of others that are expected to give `rest` bytes. Returns its index in
/// `choices`, and the bytes expected from all those packets together.
#[inline]
pub(super) fn best_before(choices: &[UsefulCode], rest: f64) -> (usize, f64) {
    let mut best = (0, f64::NEG_INFINITY);
    for (index, choice) in choices.iter().enumerate() {
        let expected = choice.code.expected_with(rest);
        if expected > best.1 {
            best = (index, expected);
        }
    }
    best
}
