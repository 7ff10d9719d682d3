//! Curve, PMF and trace files, read as people and spreadsheets save them.

mod curve;
mod number;
mod pmf;
mod rows;
mod table;
mod trace;

use std::{fs::File, path::Path};

use ulp::{LossPmf, QualityCurve};

pub use self::trace::TraceFile;
use crate::{Error, ErrorKind, paths};

const MAX_FILE_BYTES: u64 = 128 << 20;

/// Reads a file with [`parse_curve`].
///
/// # Errors
/// The file cannot be read, is over 128 MiB, or is refused by [`parse_curve`].
pub fn read_curve(path: impl AsRef<Path>) -> Result<QualityCurve, Error> {
    read(path.as_ref(), curve::parse)
}

/// Reads a file with [`parse_pmf`].
///
/// # Errors
/// The file cannot be read, is over 128 MiB, or is refused by [`parse_pmf`].
pub fn read_pmf(path: impl AsRef<Path>, packets: usize) -> Result<LossPmf, Error> {
    read(path.as_ref(), |text| pmf::parse(text, packets))
}

/// Reads a file with [`parse_trace`].
///
/// # Errors
/// The file cannot be read, is over 128 MiB, or is refused by [`parse_trace`].
pub fn read_trace(path: impl AsRef<Path>) -> Result<TraceFile, Error> {
    read(path.as_ref(), trace::parse)
}

/// A curve from rows of `bytes,quality`. Before the first row the quality is 0.
///
/// # Errors
/// [`ErrorKind::Text`], with the line that is wrong or ambiguous.
pub fn parse_curve(file: impl AsRef<[u8]>) -> Result<QualityCurve, Error> {
    Ok(curve::parse(&decode(file.as_ref()))?)
}

/// The chances of losing 0 to `packets` packets, from their weights alone, or from rows of `lost,weight` in which a
/// count that is left out has weight 0.
///
/// # Errors
/// [`ErrorKind::Text`], with the line that is wrong or ambiguous.
pub fn parse_pmf(file: impl AsRef<[u8]>, packets: usize) -> Result<LossPmf, Error> {
    Ok(pmf::parse(&decode(file.as_ref()), packets)?)
}

/// A link's log: the sequence numbers that were received, or a flag for each packet sent. They may stand alone, in a
/// table, or in lines such as `RX seq=7 rssi=-90`.
///
/// ```
/// let log = ulp_files::parse_trace("index,fcnt,rssi\n0,7,-90\n1,8,-91\n2,10,-94\n")?;
/// assert_eq!(log.trace.loss_rate(), 0.25);
/// assert!(log.reading.contains("'fcnt'"));
/// # Ok::<(), ulp_files::Error>(())
/// ```
///
/// # Errors
/// [`ErrorKind::Text`], which names the doubt and how to settle it.
pub fn parse_trace(file: impl AsRef<[u8]>) -> Result<TraceFile, Error> {
    Ok(trace::parse(&decode(file.as_ref()))?)
}

fn read<T>(path: &Path, parse: impl FnOnce(&str) -> Result<T, ErrorKind>) -> Result<T, Error> {
    let file = File::open(path).map_err(ErrorKind::from);
    file.and_then(|file| paths::read_to_limit(file, MAX_FILE_BYTES))
        .and_then(|bytes| parse(&decode(&bytes)))
        .map_err(|kind| Error::reading(path, kind))
}

/// Text in UTF-8 or UTF-16, with plain line ends. Numbers are ASCII, so any other code page only blurs a title.
fn decode(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let (pairs, odd) = bytes.as_chunks();
        let units = pairs.iter().map(|&pair| unit(pair)).chain(odd.iter().map(|_| 0xFFFD));
        String::from_utf16_lossy(&units.collect::<Vec<_>>())
    };
    let text = match bytes {
        [0xFF, 0xFE, ..] | [1..=255, 0, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=255, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    // Ctrl-Z ends a file from DOS.
    text.trim_end_matches('\x1A').replace('\u{FEFF}', "").replace("\r\n", "\n").replace('\r', "\n")
}
