//! How far one reception has come, in words and in JSON.

use std::{fmt, path::PathBuf};

use serde_json::{Value, json};
use ulp::{Callsign, Codec, CodecId, Message, Reception, Shape};

#[derive(Clone)]
pub(super) struct Progress {
    tag: Option<u32>,
    callsign: Option<Callsign>,
    scheme: &'static str,
    pub(super) packets: usize,
    needed: Option<usize>,
    stream: Option<Stream>,
    pub(super) shape: Option<Shape>,
    /// Where it was written.
    pub(super) file: Option<PathBuf>,
    pub(super) error: Option<String>,
}

/// What has come of the sender's stream, in a scheme that has one.
#[derive(Clone, Copy)]
struct Stream {
    codec: CodecId,
    bytes: usize,
    source_bytes: u64,
    packets_sent: usize,
}

impl Progress {
    /// The state of the packets now, which give this `message`, with what was written `before`.
    pub(super) fn of(
        reception: &Reception,
        message: Option<&Message>,
        before: Option<&Self>,
    ) -> Self {
        let stream = message.map(|message| Stream {
            codec: message.codec,
            bytes: message.bytes.len(),
            source_bytes: message.source_bytes,
            packets_sent: message.packets,
        });
        Self {
            tag: reception.tag(),
            callsign: reception.callsign(),
            scheme: reception.scheme().name(),
            packets: reception.packets(),
            needed: message.map_or_else(|| reception.needed(), |message| message.needed),
            stream,
            shape: before.and_then(|before| before.shape),
            file: before.and_then(|before| before.file.clone()),
            error: None,
        }
    }

    /// Of two versions of one picture, the one with the greater worth is at least as good.
    pub(super) fn worth(&self) -> usize {
        self.stream.map_or(self.packets, |stream| stream.bytes)
    }

    /// The stream, if it is a file and not a picture.
    fn raw(&self) -> Option<Stream> {
        self.stream.filter(|stream| stream.codec == CodecId::RAW)
    }

    pub(super) fn to_json(&self) -> Value {
        let codec = self.stream.and_then(|stream| Codec::from_id(stream.codec)).map(Codec::name);
        json!({
            "tag": self.tag.map(|tag| format!("{tag:08x}")),
            "callsign": self.callsign.as_ref().map(Callsign::as_str),
            "scheme": self.scheme,
            "codec": codec.or(self.raw().map(|_| "raw")),
            "packets": self.packets,
            "packets_sent": self.stream.map(|stream| stream.packets_sent),
            "needed": self.needed,
            "bytes": self.stream.map(|stream| stream.bytes),
            "file_bytes": self.raw().map(|file| file.source_bytes),
            "whole": self.raw().map(|file| file.bytes as u64 == file.source_bytes),
            "width": self.shape.map(Shape::width),
            "height": self.shape.map(Shape::height),
            "file": self.file.as_ref().map(|file| file.to_string_lossy()),
            "error": self.error,
        })
    }
}

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.callsign.map_or(Ok(()), |callsign| write!(f, "{callsign} "))?;
        self.tag.map_or(Ok(()), |tag| write!(f, "[{tag:08x}] "))?;
        write!(f, "{}", self.packets)?;
        self.stream.map_or(Ok(()), |stream| write!(f, " of {}", stream.packets_sent))?;
        f.write_str(if self.packets == 1 && self.stream.is_none() {
            " packet"
        } else {
            " packets"
        })?;
        self.shape.map_or(Ok(()), |shape| write!(f, ", {shape}"))?;
        match (self.raw(), self.stream) {
            (Some(file), _) if file.bytes as u64 == file.source_bytes => {
                write!(f, ", the whole file of {} bytes", file.bytes)?;
            }
            (Some(file), _) => {
                write!(
                    f,
                    ", not the whole file: only the first {} of {} bytes",
                    file.bytes, file.source_bytes
                )?;
            }
            (None, Some(stream)) => write!(f, " from {} bytes", stream.bytes)?,
            (None, None) => {}
        }
        match (self.needed, &self.file) {
            (Some(more), Some(_)) => write!(f, "; {more} more would improve it")?,
            (Some(more), None) => write!(f, "; {more} more needed")?,
            (None, _) => {}
        }
        self.error.as_ref().map_or(Ok(()), |error| write!(f, "; {error}"))?;
        self.file.as_ref().map_or(Ok(()), |file| write!(f, " -> {}", file.display()))
    }
}
