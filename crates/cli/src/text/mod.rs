//! Curve, PMF and trace files, read as people and spreadsheets save them.

mod files;
mod table;

use std::{fs::File, io::Read, path::Path};

use anyhow::{Context, Result, ensure};
pub(crate) use files::{curve, pmf, trace};

const MAX_FILE_BYTES: u64 = 128 << 20;

/// Reads a text file with one of this module's parsers.
pub(crate) fn read<T>(path: &Path, parse: impl FnOnce(&str) -> Result<T>) -> Result<T> {
    let mut bytes = Vec::new();
    let read =
        File::open(path).and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes));
    read.with_context(|| format!("cannot read {}", path.display()))?;
    ensure!(
        bytes.len() as u64 <= MAX_FILE_BYTES,
        "{} is over 128 MiB: thin it out",
        path.display()
    );
    parse(&decode(&bytes)).with_context(|| path.display().to_string())
}

/// Text in UTF-8 or UTF-16, with plain line ends. Numbers are ASCII, so any other code page only blurs a title.
pub(crate) fn decode(bytes: &[u8]) -> String {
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
