//! How far one picture has come, in words and in JSON.

use std::{fmt, path::PathBuf, time::SystemTime};

use serde_json::{Value, json};
use ulp::{Callsign, Codec, CodecId, Message, Reception, Shape};

/// The state of one picture or raw file. It prints as one line, in which text from the air cannot act on a terminal.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The tag in its headers, in the standard profile.
    pub tag: Option<u32>,
    /// The sender, if it gave its name.
    pub callsign: Option<Callsign>,
    /// The sender's note. Anyone who can transmit can put any text here.
    pub note: Option<String>,
    /// When the station read its first packet.
    pub heard_at: SystemTime,
    /// The name of its scheme.
    pub scheme: &'static str,
    /// How many different packets were heard whole.
    pub packets: usize,
    /// How many more were heard damaged, and repaired.
    pub repaired: usize,
    /// How many packets the sender planned, once that is known.
    pub packets_sent: Option<usize>,
    /// How many more packets are sure to give more.
    pub needed: Option<usize>,
    /// Whether the picture is poor or absent because [part of its header](Reception::lacks_header) was lost.
    pub lacks_header: bool,
    /// The picture's size, once it has been decoded.
    pub shape: Option<Shape>,
    /// Where it was written.
    pub file: Option<PathBuf>,
    /// Why it could not be decoded.
    pub error: Option<String>,
    stream: Option<Stream>,
}

/// What has come of the sender's stream, in a scheme that has one.
#[derive(Clone, Copy, Debug)]
struct Stream {
    codec: CodecId,
    bytes: usize,
    source_bytes: u64,
    checksum: u32,
}

/// What tells two versions of one picture apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Version {
    /// The version with the greater worth is the better one.
    pub(crate) worth: usize,
    /// Of the stream, if there is one. At equal worth it differs only if a wrong packet spoiled one version.
    pub(crate) checksum: Option<u32>,
}

impl Report {
    /// The state of a reception whose packets give this `message`.
    pub(crate) fn new(
        reception: &Reception,
        message: Option<&Message>,
        heard_at: SystemTime,
    ) -> Self {
        Self {
            tag: reception.tag(),
            callsign: reception.callsign(),
            note: reception.note(),
            heard_at,
            scheme: reception.scheme().name(),
            packets: reception.packets(),
            repaired: reception.repaired(),
            packets_sent: message.map(|message| message.packets),
            needed: message.map_or_else(|| reception.needed(), |message| message.needed),
            lacks_header: reception.lacks_header(),
            shape: None,
            file: None,
            error: None,
            stream: message.map(|message| Stream {
                codec: message.codec,
                bytes: message.bytes.len(),
                source_bytes: message.source_bytes,
                checksum: crc32fast::hash(&message.bytes),
            }),
        }
    }

    /// The packets that are of use: whole or repaired.
    pub(crate) fn usable_packets(&self) -> usize {
        self.packets + self.repaired
    }

    pub(crate) fn version(&self) -> Version {
        Version {
            worth: self.stream.map_or(self.packets, |stream| stream.bytes),
            checksum: self.stream.map(|stream| stream.checksum),
        }
    }

    /// The stream, if it is a file and not a picture.
    fn raw(&self) -> Option<Stream> {
        self.stream.filter(|stream| stream.codec == CodecId::RAW)
    }

    pub(crate) fn to_json(&self) -> Value {
        let codec = self.stream.and_then(|stream| Codec::from_id(stream.codec)).map(Codec::name);
        json!({
            "tag": self.tag.map(|tag| format!("{tag:08x}")),
            "callsign": self.callsign.as_ref().map(Callsign::as_str),
            "note": self.note,
            "heard_at": timestamp(self.heard_at),
            "scheme": self.scheme,
            "codec": codec.or(self.raw().map(|_| "raw")),
            "packets": self.packets,
            "repaired": self.repaired,
            "packets_sent": self.packets_sent,
            "needed": self.needed,
            "lacks_header": self.lacks_header,
            "bytes": self.stream.map(|stream| stream.bytes),
            "file_bytes": self.raw().map(|file| file.source_bytes),
            "whole": self.raw().map(|file| file.bytes as u64 == file.source_bytes),
            "width": self.shape.map(Shape::width),
            "height": self.shape.map(Shape::height),
            "file": self.file.as_ref().map(|file| file.to_string_lossy()),
            "error": self.error,
        })
    }

    /// Writes the line, but for the file's name.
    pub(crate) fn describe(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.callsign.iter().try_for_each(|callsign| write!(f, "{callsign} "))?;
        self.tag.iter().try_for_each(|tag| write!(f, "[{tag:08x}] "))?;
        match (self.usable_packets(), self.packets_sent) {
            (packets, Some(sent)) => write!(f, "{packets} of {sent} packets")?,
            (1, None) => write!(f, "1 packet")?,
            (packets, None) => write!(f, "{packets} packets")?,
        }
        if self.repaired > 0 {
            write!(f, " ({} repaired)", self.repaired)?;
        }
        self.shape.iter().try_for_each(|shape| write!(f, ", {shape}"))?;
        match (self.raw(), self.stream) {
            (Some(Stream { bytes, source_bytes, .. }), _) if bytes as u64 == source_bytes => {
                write!(f, ", the whole file of {bytes} bytes")?;
            }
            (Some(Stream { bytes, source_bytes, .. }), _) => {
                write!(f, ", not the whole file: only the first {bytes} of {source_bytes} bytes")?;
            }
            (None, Some(stream)) => write!(f, " from {} bytes", stream.bytes)?,
            (None, None) => {}
        }
        self.note.iter().try_for_each(|note| write!(f, ", note \"{}\"", printable(note)))?;
        match (self.needed, self.file.is_some() || self.shape.is_some()) {
            (Some(more), true) => write!(f, "; {more} more would improve it")?,
            (Some(more), false) => write!(f, "; {more} more needed")?,
            (None, _) => {}
        }
        if self.lacks_header {
            write!(f, "; part of its header was lost, so much of what came cannot be decoded")?;
        }
        self.error.iter().try_for_each(|error| write!(f, "; {}", printable(error)))
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.describe(f)?;
        self.file.iter().try_for_each(|file| write!(f, " -> {}", file.display()))
    }
}

/// A time in UTC, as RFC 3339 writes it.
pub(crate) fn timestamp(time: SystemTime) -> String {
    humantime::format_rfc3339_millis(time.max(SystemTime::UNIX_EPOCH)).to_string()
}

/// Whether a character can move a terminal's cursor, break its line, or turn the rest of the line round.
pub(crate) fn acts_on_terminals(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

fn printable(text: &str) -> String {
    text.replace(acts_on_terminals, " ")
}
