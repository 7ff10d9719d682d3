//! The libraries' errors as Python's exceptions, and Python's exceptions on their way through the libraries.

use std::{
    ffi::CString,
    fmt::Display,
    panic::{self, AssertUnwindSafe},
};

use pyo3::{exceptions::PyOSError, import_exception, prelude::*};
use ulp::{Error, packer};
use ulp_files::ErrorKind;

import_exception!(ulp._errors, DecodeError);
import_exception!(ulp._errors, LimitError);
import_exception!(ulp._errors, OptionError);
import_exception!(ulp._errors, PictureError);
import_exception!(ulp._errors, Remark);

/// An exception, which `?` can make of any library's error.
pub(crate) struct Failure(PyErr);

pub(crate) type Result<T> = std::result::Result<T, Failure>;

impl Failure {
    pub(crate) fn option(message: impl Display) -> Self {
        Self(OptionError::new_err(message.to_string()))
    }

    pub(crate) fn limit(message: impl Display) -> Self {
        Self(LimitError::new_err(message.to_string()))
    }

    /// The error of a call that reads packets or a stream, where they are at fault and not the caller's options.
    pub(crate) fn of_decoding(error: Error) -> Self {
        match error {
            Error::TooManyPixels { .. } | Error::TooManyBytes { .. } => error.into(),
            _ => Self(DecodeError::new_err(error.to_string())),
        }
    }

    fn too_many_pixels(error: impl Display) -> Self {
        Self::limit(format!("{error}; raise max_pixels to allow it"))
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        failure.0
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::TooManyPixels { .. } => Self::too_many_pixels(error),
            Error::TooManyBytes { .. } => {
                Self::limit(format!("{error}; raise max_buffer to allow it"))
            }
            Error::Picture(_) => Self(PictureError::new_err(error.to_string())),
            Error::Packets(packer::Error::NoPayload { .. }) => {
                Self::option(format!("{error}; use larger packets, or try profile=\"compact\""))
            }
            _ => Self::option(error),
        }
    }
}

macro_rules! through_the_facade {
    ($($error:ty),*) => {$(
        impl From<$error> for Failure {
            fn from(error: $error) -> Self {
                Error::from(error).into()
            }
        }
    )*};
}
through_the_facade!(ulp::ModelError, ulp::PictureError, ulp::UnknownName, packer::Error);

impl From<ulp_files::Error> for Failure {
    fn from(error: ulp_files::Error) -> Self {
        let message = error.to_string();
        match error.kind() {
            // Python chooses the subclass, such as `FileNotFoundError`, by the number.
            ErrorKind::Io(cause) => Self(match cause.raw_os_error() {
                Some(number) if cfg!(unix) => PyOSError::new_err((number, message)),
                _ => std::io::Error::new(cause.kind(), message).into(),
            }),
            ErrorKind::TooManyPixels { .. } => Self::too_many_pixels(message),
            ErrorKind::TooLong { .. } => Self::limit(message),
            ErrorKind::Text { .. } | ErrorKind::Spelling(_) => Self::option(message),
            _ => Self(PictureError::new_err(message)),
        }
    }
}

/// Issues a warning that points at the caller of the package's function.
pub(crate) fn warn(py: Python<'_>, message: &str) -> Result<()> {
    let message = CString::new(message.replace(char::is_control, " ")).map_err(PyErr::from)?;
    Ok(PyErr::warn(py, &py.get_type::<Remark>(), &message, 2)?)
}

/// Calls the libraries while other Python threads run. A failure of any [`call_back`] within is its result.
pub(crate) fn without_gil<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T> + Send,
) -> Result<T> {
    match py.detach(|| panic::catch_unwind(AssertUnwindSafe(work))) {
        Ok(result) => result,
        Err(payload) => match payload.downcast::<Failure>() {
            Ok(failure) => Err(*failure),
            Err(other) => panic::resume_unwind(other),
        },
    }
}

/// Calls Python from within [`without_gil`], on any thread.
///
/// An exception unwinds to there. As an error it would lose its type, and some callers would pass over it: a receiver
/// that looks for its newest picture would swallow even Ctrl-C. The libraries call a part only through shared
/// references, so nothing is left half changed.
pub(crate) fn call_back<T>(call: impl FnOnce(Python<'_>) -> Result<T>) -> T {
    Python::attach(call).unwrap_or_else(|failure| panic::resume_unwind(Box::new(failure)))
}
