//! Packets on a stream of bytes.

use std::sync::{Mutex, MutexGuard, PoisonError};

use pyo3::prelude::*;
use ulp::packer::{
    self, Ax25Address, Ax25Header, Boundaries, Framing, MAX_PACKET_BYTES, MIN_PACKET_BYTES,
};

use crate::{
    arrays,
    errors::{Failure, Result},
    options::Options,
};

#[pyfunction]
pub(crate) fn frame(packets: Vec<Bound<'_, PyAny>>, options: Options<'_>) -> Result<Vec<u8>> {
    let framing: Framing = options.parse("framing")?.unwrap_or_default();
    let ax25 = match (options.parse::<Ax25Address>("ax25")?, options.parse("callsign")?) {
        (Some(destination), Some(source)) => Some(Ax25Header::new(destination, source)),
        (None, None) => None,
        _ => return Err(Failure::option("an AX.25 header needs both ax25 and callsign")),
    };
    let header = ax25.as_ref().map_or(&[][..], Ax25Header::as_bytes);
    let mut stream = Vec::new();
    for packet in &packets {
        framing.write(&[header, &arrays::bytes_of(packet)?].concat(), &mut stream);
    }
    Ok(stream)
}

/// Its lock is only ever taken without the GIL, so that neither waits for the other.
#[pyclass(frozen, module = "ulp._native")]
pub(crate) struct Deframer(Mutex<packer::Deframer>);

#[pymethods]
impl Deframer {
    #[new]
    fn new(options: Options<'_>) -> Result<Self> {
        let boundaries = match options.get("packet_size")? {
            None => Boundaries::Standard,
            Some(size @ MIN_PACKET_BYTES..=MAX_PACKET_BYTES) => Boundaries::Size(size),
            Some(size) => return Err(packer::Error::PacketSize(size).into()),
        };
        let framing = options.parse("framing")?.unwrap_or(Framing::Auto);
        let deframer = packer::Deframer::new(framing, boundaries);
        Ok(Self(Mutex::new(deframer.keep_damaged(options.require("repair")?))))
    }

    fn push(&self, data: &Bound<'_, PyAny>) -> Result<Vec<Vec<u8>>> {
        let (py, data, mut found) = (data.py(), arrays::bytes_of(data)?, Vec::new());
        py.detach(|| self.lock().push(&data, |packet| found.push(packet.to_vec())));
        Ok(found)
    }

    fn flush(&self, py: Python<'_>) -> Vec<Vec<u8>> {
        let mut found = Vec::new();
        py.detach(|| self.lock().flush(|packet| found.push(packet.to_vec())));
        found
    }

    fn skipped(&self, py: Python<'_>) -> u64 {
        py.detach(|| self.lock().skipped())
    }
}

impl Deframer {
    fn lock(&self) -> MutexGuard<'_, packer::Deframer> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
