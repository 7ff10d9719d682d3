use crate::{CodecId, ModelError, PictureError, SourceError, Tuning, UnknownName, packer};

/// The most bytes of UTF-8 in a note.
pub const MAX_NOTE_BYTES: usize = 255;

/// Why sending or receiving failed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A count of packets or a curve is not valid, or a loss model or an allocator refused.
    #[error(transparent)]
    Model(#[from] ModelError),
    /// A coder refused a picture or a stream.
    #[error(transparent)]
    Source(#[from] SourceError),
    /// Packets could not be made or read.
    #[error(transparent)]
    Packets(packer::Error),
    /// There is no turbo code for this packet size or link.
    #[cfg(feature = "turbo")]
    #[error(transparent)]
    Turbo(#[from] ulp_turbo::Error),
    /// The data names a codec that is neither built in nor was given to the receiver.
    #[error("codec number {0} is unknown: update the receiver, or give it that codec")]
    UnknownCodec(CodecId),
    /// A packet names a scheme that this build lacks.
    #[error("scheme number {0} is unknown: update the receiver")]
    UnknownScheme(u8),
    /// A picture was to be sent by a build with no codec.
    #[error("there is no codec: turn on a codec's feature, or call `Sender::codec`")]
    NoCodec,
    /// A picture was asked of packets that carry a file.
    #[error("the packets carry a file, not a picture")]
    NotAPicture,
    /// Bytes that do not start as a bare stream does.
    #[error("this is neither a stream from `ulp encode` nor JPEG 2000")]
    NotAStream,
    /// A scheme was asked for something that it does not have.
    #[error("the scheme {scheme} has no {what}: use the scheme ulp")]
    NotInScheme {
        /// The scheme's name.
        scheme: &'static str,
        /// What it lacks.
        what: &'static str,
    },
    /// A curve promises gains past the end of its file.
    #[error("the curve rises until byte {curve_bytes}, but the file has only {file_bytes}")]
    CurveTooLong {
        /// Where the curve stops rising.
        curve_bytes: usize,
        /// The file's length.
        file_bytes: usize,
    },
    /// A picture is larger than [`Limits::max_pixels`](crate::Limits::max_pixels).
    #[error("the picture has {pixels} pixels, over the limit of {limit}")]
    TooManyPixels {
        /// Its size, or the size that packets claim.
        pixels: u64,
        /// The limit in force.
        limit: u64,
    },
    /// One message is larger than [`Limits::max_buffered_bytes`](crate::Limits::max_buffered_bytes).
    #[error("the packets take {bytes} bytes, over the buffer limit of {limit}")]
    TooManyBytes {
        /// The bytes to be held.
        bytes: u64,
        /// The limit in force.
        limit: usize,
    },
    /// A picture is not valid, or two of different shapes were compared.
    #[error(transparent)]
    Picture(#[from] PictureError),
    /// A name is that of no codec, scheme or other choice.
    #[error(transparent)]
    Name(#[from] UnknownName),
    /// The range given to [`Sender::indices`](crate::Sender::indices) ends before it starts.
    #[error("the indices {start}..{end} run backwards: give the lower one first")]
    BackwardIndices {
        /// The start of the range.
        start: usize,
        /// Its end.
        end: usize,
    },
    /// A note has this many bytes, which is more than [`MAX_NOTE_BYTES`].
    #[error("the note has {0} bytes of UTF-8, but at most {MAX_NOTE_BYTES} can be sent")]
    NoteTooLong(usize),
    /// A file holds packets that would stand whole within the packets that carry it.
    #[error(
        "the file holds ulp packets, which a receiver would take for those of the link: compress it first"
    )]
    HoldsPackets,
    /// A codec was asked for a tuning that it does not have.
    #[error("the codec {codec} has no {tuning} tuning: use the codec context-mix")]
    NoSuchTuning {
        /// The codec's name.
        codec: &'static str,
        /// What it lacks.
        tuning: Tuning,
    },
}

impl From<packer::Error> for Error {
    fn from(error: packer::Error) -> Self {
        match error {
            packer::Error::Model(error) => Self::Model(error),
            other => Self::Packets(other),
        }
    }
}

impl Error {
    /// The error of a decoder whose items are pictures.
    pub(crate) fn of_decoder(error: SourceError) -> Self {
        match error {
            SourceError::TooLarge { size, limit } => Self::TooManyPixels { pixels: size, limit },
            other => other.into(),
        }
    }
}
