//! A sender from its keywords, and what it sends. Each call builds its own, so calls share nothing.

use std::{
    num::NonZeroU32,
    path::{Path, PathBuf},
};

use pyo3::{prelude::*, types::PyString};
use ulp::{
    Codec, CodecId, Encoded, Error, MAX_NOTE_BYTES, Scheme, Sender, Setting,
    allocators::{BuiltInAllocator, rates::BuiltInRateAllocator},
};
use ulp_files::Photo;

use crate::{
    arrays::{self, Curve},
    coding::built_in_codec,
    errors::{Failure, Result, without_gil},
    options::{Given, Options},
    parts::{self, PythonCodec},
    pictures::{self, Input},
    planning,
    scheme::scheme,
};

pub(crate) fn sender(options: &Options<'_>) -> Result<Sender> {
    let (scheme, note) = (scheme(options)?, options.get::<String>("note")?);
    if let Some(too_long) = note.as_ref().filter(|note| note.len() > MAX_NOTE_BYTES) {
        return Err(Error::NoteTooLong(too_long.len()).into());
    }
    let indices = options.get("indices")?.map(|(start, end)| start..end);
    let sender = Sender::new(options.require("packets")?, options.require("packet_size")?)?
        .scheme(scheme)
        .loss(parts::loss(options)?)
        .limits(options.limits()?)
        .given(options.get("ber")?, Sender::bit_error_rate)
        .given(options.parse("profile")?, Sender::profile)
        .given(options.parse("objective")?, Sender::objective)
        .given(options.get("floor")?, Sender::floor)
        .given(options.parse("callsign")?, Sender::callsign)
        .given(options.get("quick")?, Sender::quick)
        .given(indices, Sender::indices)
        .given(note, Sender::note);
    with_allocator(with_codec(sender, options)?, scheme, options)
}

/// Gives the sender its codec unless that is the default, so that [`Sender::ignored`] names only real choices.
fn with_codec(sender: Sender, options: &Options<'_>) -> Result<Sender> {
    match options.object("codec")? {
        Some(own) if !own.is_instance_of::<PyString>() => match options.object("tune")? {
            Some(_) => Err(Failure::option("tune needs a built-in codec")),
            None => Ok(sender.codec(PythonCodec::new(own)?)),
        },
        _ => {
            let codec = built_in_codec(options)?;
            Ok(sender.given((codec != Codec::ALL[0]).then_some(codec), Sender::codec))
        }
    }
}

/// The same for its allocator. Some names mean one algorithm in the scheme `ulp` and another in the scheme `turbo`.
fn with_allocator(sender: Sender, scheme: Scheme, options: &Options<'_>) -> Result<Sender> {
    let name = options.object("allocator")?.and_then(|name| name.extract::<String>().ok());
    let name = name.unwrap_or_default();
    match (scheme, name.parse::<BuiltInRateAllocator>()) {
        (Scheme::Turbo(_), Ok(allocator)) => Ok(sender.rate_allocator(allocator)),
        _ if name.parse() == Ok(BuiltInAllocator::default()) => Ok(sender),
        _ => Ok(sender.allocator(planning::allocator(options)?)),
    }
}

/// Refuses wrong keywords, and says which choices the scheme will ignore.
#[pyfunction]
pub(crate) fn check_sender(options: Options<'_>) -> Result<Vec<String>> {
    options.get::<NonZeroU32>("max_side")?;
    let (ignored, scheme) = (sender(&options)?.ignored(), scheme(&options)?.name());
    let chosen = [Setting::Codec, Setting::Allocator].into_iter().filter(|s| ignored.contains(s));
    Ok(chosen.map(|setting| format!("the scheme {scheme} ignores this {setting}")).collect())
}

/// The packets and the attributes of `ulp.Transmission`.
#[derive(IntoPyObject)]
pub(crate) struct Transmission<'py> {
    packets: Vec<Vec<u8>>,
    tag: Option<String>,
    fec: Option<Bound<'py, PyAny>>,
    expected: Option<f64>,
    expected_quality: Option<f64>,
    bound: Option<f64>,
    data_bytes: Option<usize>,
}

impl<'py> Transmission<'py> {
    fn new(py: Python<'py>, sent: ulp::Transmission) -> Result<Self> {
        let fec = sent.plan.as_ref().map(|plan| arrays::of_counts(py, plan.assignment().fec()));
        Ok(Self {
            tag: sent.tag.map(|tag| format!("{tag:08x}")),
            fec: fec.transpose()?,
            expected: sent.expected,
            expected_quality: sent.expected_quality,
            bound: sent.bound,
            data_bytes: sent.sure_bytes(usize::MAX),
            packets: sent.packets,
        })
    }
}

#[pyfunction]
pub(crate) fn send<'py>(picture: Input<'py>, options: Options<'py>) -> Result<Transmission<'py>> {
    let (py, sender) = (options.py(), sender(&options)?);
    let (sender, picture) = match picture {
        Input::File(path) => {
            let photo = pictures::read_photo(&path, &options)?;
            (with_filled_note(sender, &path, Some(&photo), &options)?, photo.picture)
        }
        other => (sender, other.read(&options)?),
    };
    Transmission::new(py, without_gil(py, || Ok(sender.send(&picture)?))?)
}

/// `path` is where the bytes were read, if they were.
#[pyfunction]
pub(crate) fn send_file<'py>(
    data: &Bound<'py, PyAny>,
    path: Option<PathBuf>,
    curve: Option<Curve>,
    options: Options<'py>,
) -> Result<Transmission<'py>> {
    let (py, data, mut sender) = (options.py(), arrays::bytes_of(data)?, sender(&options)?);
    if let Some(path) = path {
        sender = with_filled_note(sender, &path, None, &options)?;
    }
    let sent = without_gil(py, || {
        Ok(match curve.map(Curve::read).transpose()? {
            Some(curve) => sender.send_stream(CodecId::RAW, &Encoded::new(data.to_vec(), curve))?,
            None => sender.send_file(&data)?,
        })
    })?;
    Transmission::new(py, sent)
}

/// The stream that a sender would protect, and the curve that it would plan by.
#[pyfunction]
pub(crate) fn encode_stream<'py>(
    picture: Input<'py>,
    options: Options<'py>,
) -> Result<(Vec<u8>, Bound<'py, PyAny>)> {
    let (py, sender, picture) = (options.py(), sender(&options)?, picture.read(&options)?);
    let stream = without_gil(py, || Ok(sender.encode(&picture)?))?;
    let curve = arrays::of_curve(py, &stream.curve, stream.bytes.len())?;
    Ok((stream.bytes, curve))
}

fn with_filled_note(
    sender: Sender,
    path: &Path,
    photo: Option<&Photo>,
    options: &Options<'_>,
) -> Result<Sender> {
    let Some(template) = options.get::<String>("note")? else { return Ok(sender) };
    let (note, remarks) = ulp_files::fill_note(&template, path, photo);
    pictures::remark(options.py(), &path.to_string_lossy(), &remarks)?;
    Ok(sender.note(note))
}
