//! What can go wrong with a file.

use std::{
    fmt, io,
    path::{Path, PathBuf},
};

use ulp::ModelError;

/// Why a file could not be read or written. It prints as one line with the file's name and the cause.
#[derive(Debug)]
pub struct Error {
    kind: ErrorKind,
    access: Access,
}

#[derive(Debug)]
enum Access {
    InMemory,
    Reading(PathBuf),
    Writing(PathBuf),
}

/// The cause of an [`Error`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The system refused.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The bytes start as no known picture format does.
    #[error("it is not a PNG, JPEG, TIFF, WebP, BMP, GIF, PNM or FITS picture")]
    NotAPicture,
    /// A picture breaks the rules of its format. The text says how.
    #[error("it is damaged: {0}")]
    Damaged(String),
    /// A picture is of a kind that is left out. The text names the kind.
    #[error("{0} is not supported; convert it to PNG")]
    Unsupported(String),
    /// A picture is larger than [`ulp::Limits::max_pixels`].
    #[error("the picture has {pixels} pixels, over the limit of {limit}")]
    TooManyPixels {
        /// The size that the file claims.
        pixels: u64,
        /// The limit in force.
        limit: u64,
    },
    /// A file or a frame is longer than any that the limits allow.
    #[error("it takes more than the limit of {limit_bytes} bytes")]
    TooLong {
        /// The limit in force.
        limit_bytes: u64,
    },
    /// The name of a picture to be written ends in no extension that can be written.
    #[error(
        "it names no picture format; end it in .png, .jpg, .tif, .webp, .bmp, .gif, .ppm, .pgm or .pnm"
    )]
    UnknownExtension,
    /// A curve, a PMF or a trace is wrong, or could be read in more than one way.
    #[error("{}{reason}", line.map(|line| format!("line {line}: ")).unwrap_or_default())]
    Text {
        /// Where, counted from 1, if one line is at fault.
        line: Option<usize>,
        /// What was found, and what would do.
        reason: String,
    },
    /// A loss model is misspelled. The text says what would do.
    #[error("{0}")]
    Spelling(String),
}

impl Error {
    /// The cause.
    pub fn kind(&self) -> &ErrorKind {
        &self.kind
    }

    /// The cause, by value.
    pub fn into_kind(self) -> ErrorKind {
        self.kind
    }

    /// The file, unless the error is about bytes in memory.
    pub fn path(&self) -> Option<&Path> {
        match &self.access {
            Access::InMemory => None,
            Access::Reading(path) | Access::Writing(path) => Some(path),
        }
    }

    pub(crate) fn reading(path: &Path, kind: impl Into<ErrorKind>) -> Self {
        Self { kind: kind.into(), access: Access::Reading(path.into()) }
    }

    pub(crate) fn writing(path: &Path, kind: impl Into<ErrorKind>) -> Self {
        Self { kind: kind.into(), access: Access::Writing(path.into()) }
    }
}

impl From<ErrorKind> for Error {
    fn from(kind: ErrorKind) -> Self {
        Self { kind, access: Access::InMemory }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.access {
            Access::InMemory => {}
            Access::Reading(path) if path.as_os_str() == "-" => {
                write!(f, "cannot read standard input: ")?
            }
            Access::Writing(path) if path.as_os_str() == "-" => {
                write!(f, "cannot write standard output: ")?;
            }
            Access::Reading(path) => write!(f, "cannot read {}: ", path.display())?,
            Access::Writing(path) => write!(f, "cannot write {}: ", path.display())?,
        }
        self.kind.fmt(f)
    }
}

impl std::error::Error for Error {}

impl ErrorKind {
    pub(crate) fn at_line(line: usize, reason: impl ToString) -> Self {
        Self::Text { line: Some(line), reason: reason.to_string() }
    }

    /// A fault in a list of numbers that came from these lines.
    pub(crate) fn in_list(error: ModelError, lines: &[usize]) -> Self {
        match error {
            ModelError::Entry { index, fault, .. } if index < lines.len() => {
                Self::at_line(lines[index], fault)
            }
            other => Self::Text { line: None, reason: other.to_string() },
        }
    }

    pub(crate) fn damaged(how: impl ToString) -> Self {
        Self::Damaged(how.to_string())
    }

    pub(crate) fn unsupported(what: impl ToString) -> Self {
        Self::Unsupported(what.to_string())
    }
}
