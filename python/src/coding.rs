//! The keywords that choose a built-in coder, and streams with no protection.

use pyo3::prelude::*;
use ulp::{Codec, Tuning};

use crate::{
    arrays,
    errors::{Failure, Result, without_gil},
    options::Options,
    pictures::Input,
};

/// The coder of the keywords `codec` and `tune`.
pub(crate) fn built_in_codec(options: &Options<'_>) -> Result<Codec> {
    let codec = options.parse("codec")?.unwrap_or(Codec::ALL[0]);
    match options.parse("tune")? {
        Some(tuning) if codec == Codec::VISUAL && tuning != Tuning::Visual => Err(Failure::option(
            format!("codec=\"visual\" contradicts tune=\"{tuning}\": leave one out"),
        )),
        Some(tuning) => Ok(codec.tuned(tuning)?),
        None => Ok(codec),
    }
}

#[pyfunction]
pub(crate) fn encode(picture: Input<'_>, options: Options<'_>) -> Result<Vec<u8>> {
    let (codec, max_bytes) = (built_in_codec(&options)?, options.require("max_bytes")?);
    let picture = picture.read(&options)?;
    without_gil(options.py(), || Ok(codec.encode_bare(&picture, max_bytes)?.bytes))
}

#[pyfunction]
pub(crate) fn decode<'py>(
    stream: &Bound<'py, PyAny>,
    options: Options<'py>,
) -> Result<Option<Bound<'py, PyAny>>> {
    let (py, stream, limits) = (options.py(), arrays::bytes_of(stream)?, options.limits()?);
    let picture =
        without_gil(py, || Codec::decode_bare(&stream, limits).map_err(Failure::of_decoding))?;
    picture.map(|picture| arrays::of_picture(py, picture)).transpose()
}
