//! Keywords, read so that an error names the one at fault.

use std::{fmt::Display, str::FromStr};

use pyo3::{conversion::FromPyObjectOwned, exceptions::PyTypeError, prelude::*, types::PyDict};
use ulp::Limits;

use crate::errors::{Failure, Result};

/// A dictionary of keywords. One that is left out or `None` has the libraries' default.
#[derive(FromPyObject)]
pub(crate) struct Options<'py>(Bound<'py, PyDict>);

impl<'py> Options<'py> {
    pub(crate) fn py(&self) -> Python<'py> {
        self.0.py()
    }

    pub(crate) fn object(&self, name: &str) -> Result<Option<Bound<'py, PyAny>>> {
        Ok(self.0.get_item(name)?.filter(|value| !value.is_none()))
    }

    pub(crate) fn get<T: FromPyObjectOwned<'py>>(&self, name: &str) -> Result<Option<T>> {
        self.object(name)?.map(|value| extract(name, &value)).transpose()
    }

    pub(crate) fn require<T: FromPyObjectOwned<'py>>(&self, name: &str) -> Result<T> {
        let missing = || PyTypeError::new_err(format!("{name} cannot be None")).into();
        self.get(name)?.ok_or_else(missing)
    }

    /// A choice that is spelled as on the command line.
    pub(crate) fn parse<T: FromStr<Err: Display>>(&self, name: &str) -> Result<Option<T>> {
        self.get::<String>(name)?.map(|text| text.parse().map_err(Failure::option)).transpose()
    }

    pub(crate) fn limits(&self) -> Result<Limits> {
        let limits = Limits::default();
        Ok(limits
            .max_pixels(self.get("max_pixels")?.unwrap_or(limits.max_pixels))
            .max_pictures(self.get("max_pictures")?.unwrap_or(limits.max_pictures))
            .max_buffered_bytes(self.get("max_buffer")?.unwrap_or(limits.max_buffered_bytes)))
    }
}

/// A Python value as a Rust one. `name` says in an error what the value is.
pub(crate) fn extract<'py, T: FromPyObjectOwned<'py>>(
    name: &str,
    value: &Bound<'py, PyAny>,
) -> Result<T> {
    value.extract::<T>().map_err(|error| {
        let (py, error): (_, PyErr) = (value.py(), error.into());
        if error.is_instance_of::<PyTypeError>(py) {
            PyTypeError::new_err(format!("{name}: {}", error.value(py))).into()
        } else {
            Failure::option(format!("{name} is out of range: {}", error.value(py)))
        }
    })
}

/// Calls a builder's method if there is a value for it.
pub(crate) trait Given: Sized {
    fn given<T>(self, value: Option<T>, set: impl FnOnce(Self, T) -> Self) -> Self {
        match value {
            Some(value) => set(self, value),
            None => self,
        }
    }
}

impl<T> Given for T {}
