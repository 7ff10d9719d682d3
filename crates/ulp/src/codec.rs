use core::fmt;

use crate::{
    CodecId, DecodeLimits, Encoded, Error, Limits, Picture, ProgressiveSource, SourceError,
};

/// The first byte of a bare stream. The codec's number follows it.
const STREAM_MARK: u8 = 0xB5;
const STREAM_HEADER_BYTES: usize = 2;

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

    /// The codecs of this build, best first. The first is a sender's default.
    pub const ALL: &[Self] = &[
        #[cfg(feature = "spiht")]
        Self::SPIHT_AC,
        #[cfg(feature = "spiht")]
        Self::SPIHT,
    ];

    /// The codec with this number, if the build has it.
    pub fn with_id(id: CodecId) -> Option<Self> {
        Self::ALL.iter().copied().find(|codec| codec.id() == id)
    }

    /// Its name on the command line, such as `spiht-ac`.
    pub fn name(self) -> &'static str {
        self.name
    }

    /// A bare stream of at most `max_bytes` bytes: one that names its codec, and has no protection.
    ///
    /// # Errors
    /// The budget cannot hold the headers.
    pub fn encode_bare(self, picture: &Picture, max_bytes: usize) -> Result<Encoded, Error> {
        let encoded = self.encode(picture, max_bytes.saturating_sub(STREAM_HEADER_BYTES));
        let encoded = encoded.map_err(|error| match error {
            SourceError::BudgetTooSmall { needed, .. } => SourceError::BudgetTooSmall {
                budget: max_bytes,
                needed: needed + STREAM_HEADER_BYTES,
            },
            other => other,
        })?;
        let bytes = [&[STREAM_MARK, self.id().0], &encoded.bytes[..]].concat();
        Ok(Encoded::new(bytes, encoded.curve.delayed(STREAM_HEADER_BYTES)))
    }

    /// Decodes any prefix of a bare stream, of any built-in codec. `None` means that more bytes are needed.
    ///
    /// # Errors
    /// The bytes are no such stream, or claim a picture over the limit.
    pub fn decode_bare(prefix: &[u8], limits: Limits) -> Result<Option<Picture>, Error> {
        let (codec, stream) = match *prefix {
            [] | [STREAM_MARK] => return Ok(None),
            [STREAM_MARK, id, ref stream @ ..] => {
                (Self::with_id(CodecId(id)).ok_or(Error::UnknownCodec(CodecId(id)))?, stream)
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

    fn decode(&self, prefix: &[u8], limits: DecodeLimits) -> Result<Option<Picture>, SourceError> {
        self.source.decode(prefix, limits)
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
