use core::fmt;

/// Why a picture could not be sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// A setting or an argument is out of range. The text says which.
    Setting(&'static str),
    /// The work buffer is too small for this picture and plan.
    WorkTooSmall {
        /// The bytes that were lent.
        found: usize,
        /// The fewest that would do.
        needed: usize,
    },
    /// The input reported a failure.
    ReadFailed,
    /// The input gave another picture when it was read again.
    Changed,
    /// The input does not start like a JPEG file.
    NotJpeg,
    /// The picture breaks the rules of its format. The text says how.
    Damaged(&'static str),
    /// The picture is of a kind that the sender cannot read. The text names it.
    Unsupported(&'static str),
}

impl Error {
    pub(crate) const NO_ROOM: Self =
        Self::Setting("the packets cannot hold the headers: use more or larger packets");

    /// A fault that the first reading did not meet means that the input has changed.
    pub(crate) fn on_second_reading(self) -> Self {
        if matches!(self, Self::ReadFailed) { self } else { Self::Changed }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (start, cause) = match *self {
            Self::WorkTooSmall { found, needed } => {
                return write!(f, "the work buffer has {found} bytes, and needs {needed}");
            }
            Self::Setting(cause) => ("", cause),
            Self::ReadFailed => ("", "the input could not be read"),
            Self::Changed => {
                ("", "the input changed between two readings, or did not go back to its start")
            }
            Self::NotJpeg => ("", "the input is not a JPEG: it has no start marker"),
            Self::Damaged(cause) => ("the picture is damaged: ", cause),
            Self::Unsupported(cause) => ("not supported: ", cause),
        };
        f.write_str(start)?;
        f.write_str(cause)
    }
}

impl core::error::Error for Error {}
