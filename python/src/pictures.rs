//! The picture that a call is given: an array, a file, or the bytes of a file.

use std::{
    num::NonZeroU32,
    path::{Path, PathBuf},
};

use pyo3::{prelude::*, pybacked::PyBackedBytes};
use ulp::Picture;
use ulp_files::{Photo, PictureReader, Remark};

use crate::{
    arrays,
    errors::{Result, warn, without_gil},
    options::Options,
};

/// A picture in one of the forms that the package passes on.
#[derive(FromPyObject)]
pub(crate) enum Input<'py> {
    Encoded(PyBackedBytes),
    File(PathBuf),
    Array(Bound<'py, PyAny>),
}

impl Input<'_> {
    /// The picture within the keywords `max_side` and `max_pixels`.
    pub(crate) fn read(&self, options: &Options<'_>) -> Result<Picture> {
        let (py, limits, max_side) = (options.py(), options.limits()?, options.get("max_side")?);
        match self {
            Self::Encoded(file) => {
                let reader = reader(options)?;
                let photo = without_gil(py, || Ok(reader.decode(file)?))?;
                remark(py, "the image", &photo.remarks)?;
                Ok(photo.picture)
            }
            Self::File(path) => Ok(read_photo(path, options)?.picture),
            Self::Array(array) => {
                let picture = arrays::picture_of(array, limits.max_pixels)?;
                match max_side {
                    Some(side) => without_gil(py, || Ok(ulp_files::shrink(&picture, side))),
                    None => Ok(picture),
                }
            }
        }
    }
}

pub(crate) fn read_photo(path: &Path, options: &Options<'_>) -> Result<Photo> {
    let reader = reader(options)?;
    let photo = without_gil(options.py(), || Ok(reader.read(path)?))?;
    remark(options.py(), &path.to_string_lossy(), &photo.remarks)?;
    Ok(photo)
}

fn reader(options: &Options<'_>) -> Result<PictureReader> {
    let max_side: Option<NonZeroU32> = options.get("max_side")?;
    Ok(PictureReader::new().max_side(max_side).limits(options.limits()?))
}

/// Warns of what had to be done to the picture with this name.
pub(crate) fn remark(py: Python<'_>, name: &str, remarks: &[Remark]) -> Result<()> {
    remarks.iter().try_for_each(|remark| warn(py, &format!("{name} {remark}")))
}
