//! A few words from the sender, which travel at the very start of the protected data.
//!
//! ```text
//! ┌───────────────┬────────────┬──────────────────┬─────────────────────────────┐
//! │ codec: 1 byte │ n: 1 byte  │ n bytes of UTF-8 │ the coded picture, or file  │
//! └───────────────┴────────────┴──────────────────┴─────────────────────────────┘
//! ```
//!
//! The whole has a codec number of its own, so a receiver that knows no notes refuses it by that number.

use alloc::{string::String, vec::Vec};

use crate::{CodecId, Encoded, Error, Message, QualityCurve};

/// The codec number of a stream that starts with a note.
pub(crate) const NOTED: CodecId = CodecId(8);

/// The bytes that go before a stream of this codec.
pub(crate) fn header(note: &str, codec: CodecId) -> Result<Vec<u8>, Error> {
    let len = u8::try_from(note.len()).map_err(|_| Error::NoteTooLong(note.len()))?;
    Ok([&[codec.0, len], note.as_bytes()].concat())
}

/// The stream behind this header. No prefix is worth anything until the note is whole.
pub(crate) fn prepend(header: &[u8], stream: &Encoded) -> Result<Encoded, Error> {
    let behind_note = |curve: &QualityCurve| match curve.first_gain() {
        Some(_) => Ok(curve.delayed(header.len())),
        // An empty file is whole with no bytes, so only the note gives the planner something to protect.
        None => QualityCurve::from_steps([(0, curve.at(0) - 1.0), (header.len(), curve.at(0))]),
    };
    let noted = Encoded::new([header, &stream.bytes].concat(), behind_note(&stream.curve)?);
    Ok(noted.with_stand_in_curve(stream.true_curve().map(behind_note).transpose()?))
}

/// A message as it was before any note was put in front of it, and that note. `None` while the note is not whole.
pub(crate) fn split(mut message: Message) -> Option<(Message, Option<String>)> {
    if message.codec != NOTED {
        return Some((message, None));
    }
    let (&[codec, len], rest) = message.bytes.split_first_chunk()?;
    let note = String::from_utf8_lossy(rest.get(..usize::from(len))?).into_owned();
    let header_bytes = 2 + usize::from(len);
    message.codec = CodecId(codec);
    message.bytes.drain(..header_bytes);
    message.source_bytes -= header_bytes as u64;
    Some((message, Some(note)))
}
