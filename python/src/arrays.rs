//! Bytes, pictures, curves and lists of numbers, to and from Python.
//!
//! Arrays cross as copies of their bytes. So any strides will do, no other thread can change an array while it is
//! being coded, and the wheel does not depend on NumPy's binary interface.

use std::{borrow::Borrow, path::PathBuf};

use pyo3::{
    prelude::*,
    pybacked::PyBackedBytes,
    types::{PyByteArray, PyBytes, PyMemoryView},
};
use ulp::{Color, Error, Picture, QualityCurve};

use crate::errors::{Failure, Result};

/// The most entries of a curve that is handed to Python: 2 GiB of them.
const MAX_CURVE_ENTRIES: u64 = 1 << 28;

/// The bytes of any object that has a buffer, such as a `memoryview` or an array.
pub(crate) fn bytes_of(buffer: &Bound<'_, PyAny>) -> PyResult<PyBackedBytes> {
    match buffer.cast::<PyBytes>() {
        Ok(bytes) => Ok(bytes.clone().into()),
        Err(_) => Ok(PyMemoryView::from(buffer)?.call_method0("tobytes")?.extract()?),
    }
}

/// The picture in an array whose shape and type the package has checked.
pub(crate) fn picture_of(array: &Bound<'_, PyAny>, max_pixels: u64) -> Result<Picture> {
    let shape: Vec<usize> = array.getattr("shape")?.extract()?;
    let (height, width, color) = match shape[..] {
        [height, width] | [height, width, 1] => (height, width, Color::Grey),
        [height, width, 3] => (height, width, Color::Rgb),
        _ => return Err(Failure::option(format!("no picture has the shape {shape:?}"))),
    };
    let pixels = (height as u64).saturating_mul(width as u64);
    if pixels > max_pixels {
        return Err(Error::TooManyPixels { pixels, limit: max_pixels }.into());
    }
    let bytes = bytes_of(&array.call_method0("tobytes")?)?;
    if array.getattr("itemsize")?.extract::<usize>()? == 1 {
        return Ok(Picture::from_u8(width, height, color, &bytes)?);
    }
    let samples: Vec<u16> = bytes.as_chunks().0.iter().copied().map(u16::from_ne_bytes).collect();
    Ok(Picture::from_u16(width, height, color, &samples)?)
}

/// An array of 8 bits a sample, or of 16 if the picture has more than 8.
pub(crate) fn of_picture(
    py: Python<'_>,
    picture: impl Borrow<Picture>,
) -> Result<Bound<'_, PyAny>> {
    let shape = picture.borrow().shape();
    let (dtype, bytes) = match shape.bit_depth() {
        ..=8 => ("uint8", picture.borrow().to_u8()),
        _ => ("uint16", picture.borrow().to_u16().into_iter().flat_map(u16::to_ne_bytes).collect()),
    };
    // The array can then take the picture's memory. New pages would cost as much as a fast decoder does.
    drop(picture);
    let samples = array(py, dtype, &bytes)?;
    let mut sides = vec![shape.height(), shape.width()];
    sides.extend((shape.planes() > 1).then_some(shape.planes()));
    Ok(samples.call_method1("reshape", (sides,))?)
}

pub(crate) fn of_floats(
    py: Python<'_>,
    floats: impl IntoIterator<Item = f64>,
) -> Result<Bound<'_, PyAny>> {
    of_numbers(py, "float64", floats.into_iter().map(f64::to_ne_bytes))
}

pub(crate) fn of_counts<'py>(py: Python<'py>, counts: &[usize]) -> Result<Bound<'py, PyAny>> {
    of_numbers(py, "int64", counts.iter().map(|&count| (count as i64).to_ne_bytes()))
}

/// The quality of each prefix, from none to `bytes` bytes.
pub(crate) fn of_curve<'py>(
    py: Python<'py>,
    curve: &QualityCurve,
    bytes: usize,
) -> Result<Bound<'py, PyAny>> {
    if bytes as u64 > MAX_CURVE_ENTRIES {
        return Err(Failure::limit(format!(
            "a curve of {bytes} bytes is over the limit of {MAX_CURVE_ENTRIES} for an array"
        )));
    }
    of_floats(py, (0..=bytes).map(|prefix| curve.at(prefix)))
}

fn of_numbers<'py, const BYTES: usize>(
    py: Python<'py>,
    dtype: &str,
    numbers: impl Iterator<Item = [u8; BYTES]>,
) -> Result<Bound<'py, PyAny>> {
    array(py, dtype, numbers.collect::<Vec<_>>().as_flattened())
}

fn array<'py>(py: Python<'py>, dtype: &str, bytes: &[u8]) -> Result<Bound<'py, PyAny>> {
    Ok(py.import("numpy")?.call_method1("frombuffer", (PyByteArray::new(py, bytes), dtype))?)
}

/// A quality curve in one of the forms that the package passes on.
#[derive(FromPyObject)]
pub(crate) enum Curve {
    File(PathBuf),
    EveryByte(Vec<f64>),
    Steps(Vec<(usize, f64)>),
}

impl Curve {
    pub(crate) fn read(self) -> Result<QualityCurve> {
        Ok(match self {
            Self::File(path) => ulp_files::read_curve(path)?,
            Self::EveryByte(qualities) => QualityCurve::from_every_byte(qualities)?,
            Self::Steps(steps) => QualityCurve::from_steps(steps)?,
        })
    }
}
