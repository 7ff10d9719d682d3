use alloc::{borrow::Cow, boxed::Box, string::ToString, vec::Vec};
use core::fmt;

use crate::{Error, QualityCurve};

/// A coder whose every prefix decodes, and a longer prefix to something at least as good.
pub trait ProgressiveSource {
    /// What it codes, such as a picture.
    type Item;

    /// The number by which packets name this coder. A changed format needs a new number.
    fn id(&self) -> CodecId;

    /// Codes `item` in at most `max_bytes` bytes, or fewer if those give it back exactly.
    ///
    /// # Errors
    /// The coder does not take such items, or the budget cannot hold its header.
    fn encode(&self, item: &Self::Item, max_bytes: usize) -> Result<Encoded, SourceError>;

    /// As [`encode`](Self::encode), knowing how the stream will be used. The default ignores the hints.
    ///
    /// # Errors
    /// As [`encode`](Self::encode).
    fn encode_with(
        &self,
        item: &Self::Item,
        max_bytes: usize,
        hints: EncodeHints,
    ) -> Result<Encoded, SourceError> {
        let _ = hints;
        self.encode(item, max_bytes)
    }

    /// As [`encode_with`](Self::encode_with), for a sender that can tell which prefixes its receivers will get.
    ///
    /// A coder whose curve is costly to measure can ask with a rough curve, and then measure only those prefixes. The
    /// default does not ask.
    ///
    /// # Errors
    /// As [`encode`](Self::encode).
    fn encode_with_forecast(
        &self,
        item: &Self::Item,
        max_bytes: usize,
        hints: EncodeHints,
        forecast: &PrefixForecast<'_>,
    ) -> Result<Encoded, SourceError> {
        let _ = forecast;
        self.encode_with(item, max_bytes, hints)
    }

    /// Decodes any prefix of a stream. `None` means that more bytes are needed for a first result.
    ///
    /// # Errors
    /// The bytes are not a prefix of one of this coder's streams, or pass the limits. No input may cause a panic.
    fn decode(
        &self,
        prefix: &[u8],
        limits: DecodeLimits,
    ) -> Result<Option<Self::Item>, SourceError>;
}

macro_rules! forward_source {
    ($($pointer:ty),*) => {$(
        impl<T: ProgressiveSource + ?Sized> ProgressiveSource for $pointer {
            type Item = T::Item;

            fn id(&self) -> CodecId {
                (**self).id()
            }

            fn encode(&self, item: &T::Item, max_bytes: usize) -> Result<Encoded, SourceError> {
                (**self).encode(item, max_bytes)
            }

            fn encode_with(
                &self,
                item: &T::Item,
                max_bytes: usize,
                hints: EncodeHints,
            ) -> Result<Encoded, SourceError> {
                (**self).encode_with(item, max_bytes, hints)
            }

            fn encode_with_forecast(
                &self,
                item: &T::Item,
                max_bytes: usize,
                hints: EncodeHints,
                forecast: &PrefixForecast<'_>,
            ) -> Result<Encoded, SourceError> {
                (**self).encode_with_forecast(item, max_bytes, hints, forecast)
            }

            fn decode(
                &self,
                prefix: &[u8],
                limits: DecodeLimits,
            ) -> Result<Option<T::Item>, SourceError> {
                (**self).decode(prefix, limits)
            }
        }
    )*};
}
forward_source!(&T, Box<T>);
#[cfg(target_has_atomic = "ptr")]
forward_source!(alloc::sync::Arc<T>);

/// The number that names a coder in packets. Numbers 128 to 255 are left to coders outside this project.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CodecId(pub u8);

impl CodecId {
    /// No coder: the bytes are a file as it was.
    pub const RAW: Self = Self(0);
}

impl fmt::Display for CodecId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// How a stream will be used. With the default, every prefix matters alike.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct EncodeHints {
    /// About how many bytes most receivers will get. A coder may favour that prefix over the others.
    pub likely_bytes: Option<usize>,
    /// Only the quality of the whole stream is wanted, so the rest of the curve may be a rough guess.
    pub rough_curve: bool,
    /// The sender is short of time. The whole curve is wanted, but it may be measured at fewer points.
    pub quick_curve: bool,
}

impl EncodeHints {
    /// Sets [`likely_bytes`](field@Self::likely_bytes).
    #[must_use]
    pub const fn likely_bytes(self, bytes: usize) -> Self {
        Self { likely_bytes: Some(bytes), ..self }
    }

    /// Sets [`rough_curve`](field@Self::rough_curve).
    #[must_use]
    pub const fn rough_curve(self, rough: bool) -> Self {
        Self { rough_curve: rough, ..self }
    }

    /// Sets [`quick_curve`](field@Self::quick_curve).
    #[must_use]
    pub const fn quick_curve(self, quick: bool) -> Self {
        Self { quick_curve: quick, ..self }
    }
}

/// What receivers would get of a stream with this curve: each length of prefix in bytes, with its probability.
///
/// The list is empty if the sender cannot tell.
pub type PrefixForecast<'a> = dyn Fn(&QualityCurve) -> Vec<(usize, f64)> + 'a;

/// A progressive stream and what its prefixes are worth.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Encoded {
    /// The stream, header included.
    pub bytes: Vec<u8>,
    /// The quality of each prefix. At 0 bytes it is the quality of receiving nothing.
    pub curve: QualityCurve,
    measure: Measure,
}

/// What the curve of an [`Encoded`] measures.
#[derive(Clone, Debug, PartialEq)]
enum Measure {
    /// The source's usual quality, which for a picture is PSNR.
    Usual,
    /// Something else to plan by. The usual quality may be known beside it.
    StandIn(Option<QualityCurve>),
}

impl Encoded {
    /// Joins a stream to its curve.
    pub fn new(bytes: Vec<u8>, curve: QualityCurve) -> Self {
        Self { bytes, curve, measure: Measure::Usual }
    }

    /// Says that [`curve`](field@Self::curve) is only for planning: it is a weighted error, for example, and not
    /// PSNR. The curve of the usual quality goes with it, if the coder knows that.
    #[must_use]
    pub fn with_stand_in_curve(self, true_curve: Option<QualityCurve>) -> Self {
        Self { measure: Measure::StandIn(true_curve), ..self }
    }

    /// The usual quality of each prefix, which for a picture is PSNR in dB. `None` if only a stand-in is known.
    pub fn true_curve(&self) -> Option<&QualityCurve> {
        match &self.measure {
            Measure::Usual => Some(&self.curve),
            Measure::StandIn(true_curve) => true_curve.as_ref(),
        }
    }
}

/// What a decoder may allocate for a stream that it cannot trust.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DecodeLimits {
    /// The largest item, in the coder's own unit: pixels, for a picture. The default is 100 million.
    pub max_size: u64,
}

impl DecodeLimits {
    /// Limits with this largest item.
    pub const fn new(max_size: u64) -> Self {
        Self { max_size }
    }

    /// Checks a claimed size. Call it before allocating.
    ///
    /// # Errors
    /// [`SourceError::TooLarge`].
    pub fn check(self, size: u64) -> Result<(), SourceError> {
        let limit = self.max_size;
        (size <= limit).then_some(()).ok_or(SourceError::TooLarge { size, limit })
    }
}

impl Default for DecodeLimits {
    fn default() -> Self {
        Self::new(100_000_000)
    }
}

/// Why a coder refused its input.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SourceError {
    /// The bytes are not a stream of this coder.
    #[error("the stream is damaged: {0}")]
    Malformed(Cow<'static, str>),
    /// The input is valid, but needs something that the coder lacks.
    #[error("not supported: {0}")]
    Unsupported(Cow<'static, str>),
    /// The stream claims an item larger than [`DecodeLimits::max_size`].
    #[error("the stream claims a size of {size}, over the limit of {limit}")]
    TooLarge {
        /// The size claimed.
        size: u64,
        /// The limit in force.
        limit: u64,
    },
    /// The budget cannot hold the stream's header.
    #[error("{budget} bytes are too few: the coder needs at least {needed}")]
    BudgetTooSmall {
        /// The bytes offered.
        budget: usize,
        /// The fewest that would do.
        needed: usize,
    },
    /// A curve or a picture that the coder made is not valid. `?` turns their errors into this.
    #[error("{0}")]
    Invalid(Cow<'static, str>),
}

impl From<Error> for SourceError {
    fn from(error: Error) -> Self {
        Self::Invalid(error.to_string().into())
    }
}

impl SourceError {
    /// A [`SourceError::Malformed`] with this cause.
    pub fn malformed(cause: impl Into<Cow<'static, str>>) -> Self {
        Self::Malformed(cause.into())
    }

    /// A [`SourceError::Unsupported`] that names what is lacking.
    pub fn unsupported(what: impl Into<Cow<'static, str>>) -> Self {
        Self::Unsupported(what.into())
    }
}
