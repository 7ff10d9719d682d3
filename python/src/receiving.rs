//! The receiver, and copies of its receptions.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use pyo3::{prelude::*, sync::MutexExt};
use ulp::{Error, Picture, Scheme};

use crate::{
    arrays,
    errors::{Failure, Result, without_gil},
    options::{Given, Options},
    parts::PythonCodec,
    scheme::scheme,
};

#[pyclass(frozen, module = "ulp._native")]
pub(crate) struct Receiver {
    /// A decoder shares it and holds no lock. A packet that comes meanwhile goes to a copy, which takes its place.
    shared: Mutex<Arc<ulp::Receiver>>,
    /// Whether packets are decoded as they come. Otherwise a push is far quicker than handing over the GIL.
    is_slow_to_push: bool,
    /// Its address tells this receiver's receptions from another's, which have the same ids.
    mark: Arc<()>,
}

#[pymethods]
impl Receiver {
    #[new]
    fn new(options: Options<'_>) -> Result<Self> {
        let (scheme, packets) = (scheme(&options)?, options.get("packets")?);
        let is_turbo = matches!(scheme, Scheme::Turbo(_));
        if !is_turbo && options.object("ber")?.is_some() {
            let why = "ber needs scheme=\"turbo\": other packets are repaired without it";
            return Err(Failure::option(why));
        }
        packets.map(ulp::check_packets).transpose()?;
        let codec = options.object("codec")?.map(PythonCodec::new).transpose()?;
        let receiver = ulp::Receiver::new()
            .scheme(scheme)
            .limits(options.limits()?)
            .given(packets, ulp::Receiver::packets)
            .given(options.parse("profile")?, ulp::Receiver::profile)
            .given(options.get("repair")?, ulp::Receiver::repair)
            .given(codec, ulp::Receiver::codec);
        Ok(Self {
            shared: Mutex::new(Arc::new(receiver)),
            is_slow_to_push: is_turbo,
            mark: Arc::new(()),
        })
    }

    /// Whether the packet was kept, and the receptions that had to make room.
    fn push(&self, packet: &Bound<'_, PyAny>) -> Result<(bool, Vec<Reception>)> {
        let (py, packet) = (packet.py(), arrays::bytes_of(packet)?);
        let push = |mut shared: MutexGuard<'_, Arc<ulp::Receiver>>| {
            Arc::make_mut(&mut shared).push(&packet).map_err(Failure::of_decoding)
        };
        let arrival = if self.is_slow_to_push {
            without_gil(py, || push(self.shared.lock().unwrap_or_else(PoisonError::into_inner)))?
        } else {
            push(self.lock(py))?
        };
        Ok((arrival.kept, arrival.evicted.into_iter().map(|heard| self.hand_out(heard)).collect()))
    }

    fn picture<'py>(&self, py: Python<'py>) -> Result<Option<Bound<'py, PyAny>>> {
        let receiver = self.lock(py).clone();
        decode(py, move || receiver.picture())
    }

    fn newest_picture<'py>(&self, py: Python<'py>) -> Result<Option<Bound<'py, PyAny>>> {
        let receiver = self.lock(py).clone();
        decode(py, move || Ok(receiver.newest_picture()))
    }

    fn receptions(&self, py: Python<'_>) -> Vec<Reception> {
        self.lock(py).receptions().map(|heard| self.hand_out(heard.clone())).collect()
    }

    fn remove(&self, py: Python<'_>, reception: &Reception) -> Result<()> {
        if !Arc::ptr_eq(&self.mark, &reception.receivers_mark) {
            return Err(Failure::option("the reception is from another receiver"));
        }
        Arc::make_mut(&mut self.lock(py)).remove(reception.heard.id());
        Ok(())
    }
}

impl Receiver {
    fn hand_out(&self, heard: ulp::Reception) -> Reception {
        Reception { heard, unpacked: OnceLock::new(), receivers_mark: self.mark.clone() }
    }

    fn lock(&self, py: Python<'_>) -> MutexGuard<'_, Arc<ulp::Receiver>> {
        self.shared.lock_py_attached(py).unwrap_or_else(PoisonError::into_inner)
    }
}

fn decode(
    py: Python<'_>,
    picture: impl FnOnce() -> std::result::Result<Option<Picture>, Error> + Send,
) -> Result<Option<Bound<'_, PyAny>>> {
    let picture = without_gil(py, || picture().map_err(Failure::of_decoding))?;
    picture.map(|picture| arrays::of_picture(py, picture)).transpose()
}

/// The packets that had been heard of one picture or file when the receiver was asked.
///
/// It is a copy, which later packets do not change.
#[pyclass(frozen, module = "ulp")]
pub(crate) struct Reception {
    heard: ulp::Reception,
    /// The same after repair, which is done once, when it is first needed.
    unpacked: OnceLock<ulp::Reception>,
    receivers_mark: Arc<()>,
}

impl Reception {
    fn unpacked(&self, py: Python<'_>) -> &ulp::Reception {
        py.detach(|| self.unpacked.get_or_init(|| self.heard.snapshot()))
    }
}

#[pymethods]
impl Reception {
    /// The tag in its headers, as eight hexadecimal digits. None for packets that have no tag.
    #[getter]
    fn tag(&self) -> Option<String> {
        self.heard.tag().map(|tag| format!("{tag:08x}"))
    }

    /// The sender's callsign, if it gave one.
    #[getter]
    fn callsign(&self) -> Option<String> {
        self.heard.callsign().map(|callsign| callsign.to_string())
    }

    /// The name of its scheme.
    #[getter]
    fn scheme(&self) -> &'static str {
        self.heard.scheme().name()
    }

    /// How many different packets were heard whole.
    #[getter]
    fn packets(&self) -> usize {
        self.heard.packets()
    }

    /// How many more were heard damaged, and have been repaired.
    #[getter]
    fn repaired(&self, py: Python<'_>) -> usize {
        self.unpacked(py).repaired()
    }

    /// How many more packets are sure to give more. None if all that was sent is here, or the packets do not tell.
    #[getter]
    fn needed(&self, py: Python<'_>) -> Option<usize> {
        self.unpacked(py).needed()
    }

    /// The sender's note, once it is whole. It comes from the air, so escape it before you show it.
    #[getter]
    fn note(&self, py: Python<'_>) -> Option<String> {
        self.unpacked(py).note()
    }

    /// Return the best picture that the packets give, or None while they are too few.
    ///
    /// Raises DecodeError if they carry a file.
    fn picture<'py>(&self, py: Python<'py>) -> Result<Option<Bound<'py, PyAny>>> {
        let reception = self.unpacked(py);
        decode(py, || reception.picture())
    }

    /// Return the file that was sent, once all of it is here. None until then, and for a picture.
    fn file(&self, py: Python<'_>) -> Result<Option<Vec<u8>>> {
        self.unpacked(py).file().map_err(Failure::of_decoding)
    }

    /// Return as much as has arrived of the start of the file or the coded picture, or None.
    fn prefix(&self, py: Python<'_>) -> Result<Option<Vec<u8>>> {
        let message = self.unpacked(py).message().map_err(Failure::of_decoding)?;
        Ok(message.map(|message| message.bytes))
    }

    fn __repr__(&self) -> String {
        let tag = self.tag().map(|tag| format!(" {tag}")).unwrap_or_default();
        format!("<ulp.Reception{tag} of {} packets>", self.packets())
    }
}
