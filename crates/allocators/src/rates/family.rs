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
    pub(super) fn before(self, rest: f64) -> f64 {
        self.success() * (self.payload_bytes as f64 + rest)
    }
}

/// The codes to choose from, in order of rising payload. A plan names a code by its place in this list.
#[derive(Clone, Debug, PartialEq)]
pub struct Family {
    codes: Vec<Code>,
    useful: Vec<Choice>,
}

/// A code that no other of its family beats, and its place there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Choice {
    pub(super) place: usize,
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
        let mut useful: Vec<Choice> = Vec::new();
        for (place, &code) in codes.iter().enumerate() {
            if !(0.0..=1.0).contains(&code.error_probability) {
                return refuse(place, "the error probability must be between 0 and 1");
            }
            if code.payload_bytes > MAX_STREAMS {
                return refuse(place, "a payload can have at most 65535 bytes");
            }
            if place > 0 && code.payload_bytes < codes[place - 1].payload_bytes {
                return refuse(place, "the codes must be in order of rising payload");
            }
            while useful
                .pop_if(|last| last.code.error_probability >= code.error_probability)
                .is_some()
            {}
            let adds = |last: &Choice| {
                last.code.payload_bytes < code.payload_bytes && code.success() > 0.0
            };
            if useful.last().is_none_or(adds) {
                useful.push(Choice { place, code });
            }
        }
        Ok(Self { codes, useful })
    }

    /// The codes, as they were given.
    pub fn codes(&self) -> &[Code] {
        &self.codes
    }

    /// R of the paper: one or more codes whose payloads and error probabilities both rise strictly.
    pub(super) fn useful(&self) -> &[Choice] {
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

    /// Σ Pᵢ·worth(bytes in the first i packets), summed as each packet's gain times its chance of counting.
    fn expectation(&self, codes: impl Iterator<Item = usize>, worth: impl Fn(usize) -> f64) -> f64 {
        let (mut bytes, mut unbroken, mut reached) = (0, 1.0, worth(0));
        let mut expected = reached;
        for code in codes.map(|code| self.codes[code]) {
            bytes += code.payload_bytes;
            unbroken *= code.success();
            let next = worth(bytes);
            expected += unbroken * (next - reached);
            reached = next;
        }
        expected
    }
}

/// The best of some codes for one more packet in front of `rest` expected bytes, and the new expectation.
#[inline]
pub(super) fn best_before(choices: &[Choice], rest: f64) -> (usize, f64) {
    let mut best = (0, f64::NEG_INFINITY);
    for (index, choice) in choices.iter().enumerate() {
        let expected = choice.code.before(rest);
        if expected > best.1 {
            best = (index, expected);
        }
    }
    best
}
