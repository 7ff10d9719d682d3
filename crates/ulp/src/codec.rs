use alloc::vec::Vec;
use core::{fmt, str::FromStr};

use crate::{
    CodecId, DecodeLimits, EncodeHints, Encoded, Error, Limits, Picture, PrefixForecast,
    ProgressiveSource, SourceError, Tuning, UnknownName,
};

/// The first byte of a bare stream. The codec's number follows it.
const STREAM_MARK: u8 = 0xB5;
const STREAM_HEADER_BYTES: usize = 2;

/// The markers SOC and SIZ.
#[cfg(feature = "jpeg2000")]
const CODESTREAM_START: [u8; 4] = [0xFF, 0x4F, 0xFF, 0x51];

/// A stream that names its codec and has no protection.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BareStream {
    /// The stream. Any prefix of it decodes.
    pub bytes: Vec<u8>,
    /// The PSNR of all of it, if the codec measured that.
    pub psnr_db: Option<f64>,
}

/// One of the built-in picture coders.
#[derive(Clone, Copy)]
pub struct Codec {
    name: &'static str,
    source: &'static (dyn ProgressiveSource<Item = Picture> + Sync),
}

impl Codec {
    /// Said and Pearlman's SPIHT with plain bits.
    #[cfg(feature = "spiht")]
    pub const SPIHT: Self = Self { name: "spiht", source: &ulp_spiht::Spiht };

    /// SPIHT with arithmetic coding: the choice for a slow or small sender.
    #[cfg(feature = "spiht")]
    pub const SPIHT_AC: Self = Self { name: "spiht-ac", source: &ulp_spiht::SpihtAc };

    /// Davis and Danskin's nested quantizers, with the bit planes sorted by their worth.
    #[cfg(feature = "subband")]
    pub const SUBBAND: Self = Self { name: "subband", source: &ulp_subband::Subband };

    /// JPEG 2000 Part 1 in many quality layers: what arrives can be read by other programs.
    #[cfg(feature = "jpeg2000")]
    pub const JPEG2000: Self = Self { name: "jpeg2000", source: &ulp_jpeg2k_lite::Jpeg2000 };

    /// Wavelet bit planes under learned probabilities: the best pictures, and the slowest.
    #[cfg(feature = "context-mix")]
    pub const CONTEXT_MIX: Self =
        Self { name: "context-mix", source: &ulp_context_mix::ContextMix };

    /// [`CONTEXT_MIX`](Self::CONTEXT_MIX) tuned for the eye: the choice for photographs. Its PSNR is lower, and a
    /// receiver of version 0.1.0 cannot decode it.
    #[cfg(feature = "context-mix")]
    pub const VISUAL: Self = Self { name: "visual", source: &ulp_context_mix::ContextMixVisual };

    /// The stream that a microcontroller makes from its camera's JPEG. A receiver of version 0.1.0 cannot decode it.
    #[cfg(feature = "micro")]
    pub const MICRO: Self = Self { name: "micro", source: &ulp_micro::Micro };

    /// The codecs of this build that every release can decode, best first. The first is a sender's default.
    pub const ALL: &[Self] = &[
        #[cfg(feature = "context-mix")]
        Self::CONTEXT_MIX,
        #[cfg(feature = "spiht")]
        Self::SPIHT_AC,
        #[cfg(feature = "jpeg2000")]
        Self::JPEG2000,
        #[cfg(feature = "spiht")]
        Self::SPIHT,
        #[cfg(feature = "subband")]
        Self::SUBBAND,
    ];

    /// The codecs of this build that release 1 cannot decode.
    const LATER: &[Self] = &[
        #[cfg(feature = "context-mix")]
        Self::VISUAL,
        #[cfg(feature = "micro")]
        Self::MICRO,
    ];

    /// Every codec of this build: [`ALL`](Self::ALL), and then those that need a newer receiver than release 1.
    pub fn known() -> impl Iterator<Item = Self> + Clone {
        Self::ALL.iter().chain(Self::LATER).copied()
    }

    /// The codec with this number, if the build has it.
    pub fn from_id(id: CodecId) -> Option<Self> {
        Self::known().find(|codec| codec.id() == id)
    }

    /// Its name on the command line, such as `spiht-ac`.
    pub fn name(self) -> &'static str {
        self.name
    }

    /// This coder with the given tuning. Each tuning of `context-mix` is a codec with a number of its own.
    ///
    /// ```
    /// use ulp::{Codec, Tuning};
    ///
    /// assert_eq!(Codec::CONTEXT_MIX.tuned(Tuning::Visual), Ok(Codec::VISUAL));
    /// assert_eq!(Codec::SPIHT.tuned(Tuning::Psnr), Ok(Codec::SPIHT));
    /// assert!(Codec::SPIHT.tuned(Tuning::Visual).is_err());
    /// ```
    ///
    /// # Errors
    /// The coder has no such tuning.
    pub fn tuned(self, tuning: Tuning) -> Result<Self, Error> {
        #[cfg(feature = "context-mix")]
        if [Self::CONTEXT_MIX, Self::VISUAL].contains(&self) {
            return Ok(match tuning {
                Tuning::Psnr => Self::CONTEXT_MIX,
                Tuning::Visual => Self::VISUAL,
            });
        }
        match tuning {
            Tuning::Psnr => Ok(self),
            Tuning::Visual => Err(Error::NoSuchTuning { codec: self.name, tuning }),
        }
    }

    /// A bare stream of at most `max_bytes` bytes. For JPEG 2000 it is a plain codestream of one layer.
    ///
    /// # Errors
    /// The budget cannot hold the headers.
    pub fn encode_bare(self, picture: &Picture, max_bytes: usize) -> Result<BareStream, Error> {
        #[cfg(feature = "jpeg2000")]
        if self == Self::JPEG2000 {
            let options = ulp_jpeg2k_lite::EncodeOptions::new(max_bytes);
            return Ok(BareStream {
                bytes: ulp_jpeg2k_lite::encode(picture, &options)?,
                psnr_db: None,
            });
        }
        let hints = EncodeHints::default().rough_curve(true);
        let encoded =
            self.encode_with(picture, max_bytes.saturating_sub(STREAM_HEADER_BYTES), hints);
        let encoded = encoded.map_err(|error| match error {
            SourceError::BudgetTooSmall { needed, .. } => SourceError::BudgetTooSmall {
                budget: max_bytes,
                needed: needed + STREAM_HEADER_BYTES,
            },
            other => other,
        })?;
        let bytes = [&[STREAM_MARK, self.id().0], &encoded.bytes[..]].concat();
        Ok(BareStream {
            bytes,
            psnr_db: encoded.true_curve().map(|curve| curve.at(encoded.bytes.len())),
        })
    }

    /// Decodes any prefix of a bare stream, of any built-in codec, or of JPEG 2000 from any encoder. `None`
    /// means that more bytes are needed.
    ///
    /// # Errors
    /// The bytes are no such stream, or claim a picture over the limit.
    pub fn decode_bare(prefix: &[u8], limits: Limits) -> Result<Option<Picture>, Error> {
        let (codec, stream) = match *prefix {
            [] | [STREAM_MARK] => return Ok(None),
            [STREAM_MARK, id, ref stream @ ..] => {
                (Self::from_id(CodecId(id)).ok_or(Error::UnknownCodec(CodecId(id)))?, stream)
            }
            #[cfg(feature = "jpeg2000")]
            _ if CODESTREAM_START.starts_with(prefix) || ulp_jpeg2k_lite::is_jpeg2000(prefix) => {
                (Self::JPEG2000, prefix)
            }
            _ => return Err(Error::NotAStream),
        };
        codec.decode(stream, limits.decoding()).map_err(Error::of_decoder)
    }
}

impl ProgressiveSource for Codec {
    type Item = Picture;

    fn id(&self) -> CodecId {
        self.source.id()
    }

    fn encode(&self, picture: &Picture, max_bytes: usize) -> Result<Encoded, SourceError> {
        self.source.encode(picture, max_bytes)
    }

    fn encode_with(
        &self,
        picture: &Picture,
        max_bytes: usize,
        hints: EncodeHints,
    ) -> Result<Encoded, SourceError> {
        self.source.encode_with(picture, max_bytes, hints)
    }

    fn encode_with_forecast(
        &self,
        picture: &Picture,
        max_bytes: usize,
        hints: EncodeHints,
        forecast: &PrefixForecast<'_>,
    ) -> Result<Encoded, SourceError> {
        self.source.encode_with_forecast(picture, max_bytes, hints, forecast)
    }

    fn decode(&self, prefix: &[u8], limits: DecodeLimits) -> Result<Option<Picture>, SourceError> {
        self.source.decode(prefix, limits)
    }
}

impl FromStr for Codec {
    type Err = UnknownName;

    /// Finds a codec by its [`name`](Self::name).
    fn from_str(name: &str) -> Result<Self, UnknownName> {
        UnknownName::look_up("codec", name, Self::known().map(|codec| (codec.name, codec)))
    }
}

impl PartialEq for Codec {
    fn eq(&self, other: &Self) -> bool {
        self.id() == other.id()
    }
}

impl Eq for Codec {}

impl fmt::Debug for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Codec({})", self.name)
    }
}

impl fmt::Display for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name)
    }
}
