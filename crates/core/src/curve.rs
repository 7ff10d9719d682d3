use alloc::vec::Vec;

use crate::Error;

/// What each prefix of a progressive stream is worth.
///
/// The curve is a staircase: a quality holds until the next step, and the last holds for ever. Qualities are
/// finite and never fall. Picture coders give PSNR in dB; to minimise a distortion, negate it.
#[derive(Clone, Debug, PartialEq)]
pub struct QualityCurve {
    /// Where each step starts, rising from 0. Empty when there is a step at every byte.
    starts: Vec<usize>,
    qualities: Vec<f64>,
}

impl QualityCurve {
    /// A curve on which `qualities[b]` is the quality of the first `b` bytes.
    ///
    /// # Errors
    /// The list is empty, or a quality is not finite or falls.
    pub fn from_every_byte(qualities: Vec<f64>) -> Result<Self, Error> {
        Self { starts: Vec::new(), qualities }.checked()
    }

    /// A curve from `(bytes, quality)` steps, the first of them at 0 bytes.
    ///
    /// # Errors
    /// The byte counts do not rise from 0, or a quality is not finite or falls.
    pub fn from_steps(steps: impl IntoIterator<Item = (usize, f64)>) -> Result<Self, Error> {
        let (starts, qualities) = steps.into_iter().unzip();
        Self { starts, qualities }.checked()
    }

    fn checked(self) -> Result<Self, Error> {
        let refuse = |index, fault| Err(Error::Entry { list: "quality curve", index, fault });
        if self.qualities.is_empty() || self.starts.first().is_some_and(|&start| start != 0) {
            return refuse(0, "the curve must start at 0 bytes");
        }
        if let Some(index) = self.qualities.iter().position(|quality| !quality.is_finite()) {
            return refuse(index, "the quality is not a finite number");
        }
        if let Some(index) = self.starts.windows(2).position(|pair| pair[0] >= pair[1]) {
            return refuse(index + 1, "the byte counts must rise");
        }
        if let Some(index) = self.qualities.windows(2).position(|pair| pair[0] > pair[1]) {
            return refuse(index + 1, "the quality falls, but more bytes must never be worse");
        }
        Ok(self)
    }

    /// The quality of the first `bytes` bytes.
    #[inline]
    pub fn at(&self, bytes: usize) -> f64 {
        let step = if self.starts.is_empty() {
            bytes.min(self.qualities.len() - 1)
        } else {
            self.starts.partition_point(|&start| start <= bytes) - 1
        };
        self.qualities[step]
    }

    /// Every `(bytes, quality)` step, in order.
    pub fn steps(&self) -> impl DoubleEndedIterator<Item = (usize, f64)> + ExactSizeIterator + '_ {
        self.qualities.iter().enumerate().map(|(step, &quality)| (self.start(step), quality))
    }

    fn start(&self, step: usize) -> usize {
        self.starts.get(step).copied().unwrap_or(step)
    }

    /// The length of the shortest prefix that has the best quality.
    pub fn useful_bytes(&self) -> usize {
        let best = self.at(usize::MAX);
        self.start(self.qualities.partition_point(|&quality| quality < best))
    }

    /// The length of the shortest prefix that is better than nothing, if there is one.
    pub fn first_gain(&self) -> Option<usize> {
        let step = self.qualities.partition_point(|&quality| quality <= self.qualities[0]);
        (step < self.qualities.len()).then(|| self.start(step))
    }

    /// The curve of the same stream behind `bytes` bytes of side information.
    #[must_use]
    pub fn delayed(&self, bytes: usize) -> Self {
        if self.starts.is_empty() {
            let waiting = core::iter::repeat_n(self.qualities[0], bytes);
            let qualities = waiting.chain(self.qualities.iter().copied()).collect();
            return Self { starts: Vec::new(), qualities };
        }
        let mut delayed = self.clone();
        delayed.starts[1..].iter_mut().for_each(|start| *start = start.saturating_add(bytes));
        delayed
    }

    /// The curve with each step's quality replaced by `measure(bytes, quality)`.
    ///
    /// # Errors
    /// A new quality is not finite or falls.
    pub fn map(&self, mut measure: impl FnMut(usize, f64) -> f64) -> Result<Self, Error> {
        let qualities = self.steps().map(|(bytes, quality)| measure(bytes, quality)).collect();
        Self { starts: self.starts.clone(), qualities }.checked()
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec;

    use super::*;

    #[test]
    fn both_forms_describe_the_same_staircase() {
        let sparse = QualityCurve::from_steps([(0, 1.0), (2, 3.0), (4, 7.0), (9, 7.0)]).unwrap();
        let dense = QualityCurve::from_every_byte(vec![1.0, 1.0, 3.0, 3.0, 7.0, 7.0]).unwrap();
        for curve in [sparse, dense] {
            assert_eq!([0, 1, 2, 3, 4, 99].map(|b| curve.at(b)), [1.0, 1.0, 3.0, 3.0, 7.0, 7.0]);
            assert_eq!((curve.first_gain(), curve.useful_bytes()), (Some(2), 4));
            assert_eq!([0, 4, 5, 7].map(|b| curve.delayed(3).at(b)), [1.0, 1.0, 3.0, 7.0]);
        }
    }

    #[test]
    fn bad_steps_are_named() {
        let index = |steps: &[(usize, f64)]| match QualityCurve::from_steps(steps.to_vec()) {
            Err(Error::Entry { index, .. }) => index,
            other => panic!("{other:?}"),
        };
        assert_eq!(index(&[]), 0);
        assert_eq!(index(&[(1, 0.0)]), 0);
        assert_eq!(index(&[(0, 0.0), (1, f64::NAN)]), 1);
        assert_eq!(index(&[(0, 0.0), (2, 1.0), (2, 2.0)]), 2);
        assert_eq!(index(&[(0, 0.0), (2, 1.0), (3, 0.5)]), 2);
    }
}
