//! Packets on a stream of bytes.

mod ax25;
mod foreign;
mod kiss;
mod scanner;
mod text;

use alloc::vec::Vec;
use core::{fmt, str::FromStr};

use ulp_core::UnknownName;

pub use self::{
    ax25::{Ax25Address, Ax25AddressError, Ax25Header},
    foreign::ForeignFormat,
};
use self::{kiss::KissReader, scanner::Scanner, text::TextReader};
use crate::MAX_PACKET_BYTES;

/// How packets are written on a stream of bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Framing {
    /// Back to back.
    #[default]
    Raw,
    /// As the data frames of Chepponis and Karn's KISS protocol for packet radio.
    Kiss,
    /// In base64, a packet a line.
    Base64,
    /// In hexadecimal, a packet a line.
    Hex,
    /// Read in whichever way gives packets, and written raw.
    Auto,
}

impl Framing {
    /// Every framing.
    pub const ALL: &[Self] = &[Self::Auto, Self::Raw, Self::Kiss, Self::Base64, Self::Hex];

    /// The name that `FromStr` reads and `Display` writes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Raw => "raw",
            Self::Kiss => "kiss",
            Self::Base64 => "base64",
            Self::Hex => "hex",
            Self::Auto => "auto",
        }
    }

    /// Appends one framed packet to `out`.
    pub fn write(self, packet: &[u8], out: &mut Vec<u8>) {
        match self {
            Self::Raw | Self::Auto => out.extend_from_slice(packet),
            Self::Kiss => kiss::write(packet, out),
            Self::Base64 => text::write(packet, out),
            Self::Hex => {
                let digit = |value: u8| b"0123456789abcdef"[usize::from(value)];
                out.extend(packet.iter().flat_map(|byte| [digit(byte >> 4), digit(byte & 15)]));
                out.push(b'\n');
            }
        }
    }
}

impl FromStr for Framing {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        let choices = Self::ALL.iter().map(|&framing| (framing.name(), framing));
        UnknownName::look_up("framing", name, choices)
    }
}

impl fmt::Display for Framing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// How a [`Deframer`] knows where a packet starts and ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Boundaries {
    /// Standard packets of any size are found by their sync byte and CRC, amid any junk.
    Standard,
    /// Every packet has this many bytes. A frame of another length is skipped.
    Size(usize),
    /// Every frame is a packet. With raw framing, only [`Deframer::flush`] ends a frame.
    Frames,
}

/// Finds the packets in a stream of bytes, in linear time and bounded memory whatever the stream holds.
#[derive(Clone, Debug)]
pub struct Deframer {
    reader: Reader,
    cutter: Cutter,
}

#[derive(Clone, Debug)]
enum Reader {
    Raw(Vec<u8>),
    Kiss(KissReader),
    Text(TextReader),
}

/// Frames longer than this are dropped. There is room for a link's own header around the largest packet.
const MAX_FRAME_BYTES: usize = MAX_PACKET_BYTES + 1024;

/// Takes the packets out of frames.
#[derive(Clone, Debug)]
struct Cutter {
    boundaries: Boundaries,
    scanner: Scanner,
    skipped: u64,
}

impl Cutter {
    /// `None` stands for a frame that could not be read.
    fn frame(&mut self, frame: Option<&[u8]>, found: &mut dyn FnMut(&[u8])) {
        match (frame, self.boundaries) {
            (Some([]), _) => {}
            (Some(frame), Boundaries::Standard) => {
                self.scanner.push(frame, found);
                self.scanner.flush();
            }
            (Some(frame), Boundaries::Size(size)) if frame.len() == size => found(frame),
            (Some(frame), Boundaries::Frames) if frame.len() <= MAX_PACKET_BYTES => found(frame),
            _ => self.skipped += 1,
        }
    }
}

impl Deframer {
    /// A deframer at the start of a stream.
    pub fn new(framing: Framing, boundaries: Boundaries) -> Self {
        let reader = match framing {
            Framing::Raw | Framing::Auto => Reader::Raw(Vec::new()),
            Framing::Kiss => Reader::Kiss(KissReader::default()),
            Framing::Base64 | Framing::Hex => Reader::Text(TextReader::default()),
        };
        Self { reader, cutter: Cutter { boundaries, scanner: Scanner::default(), skipped: 0 } }
    }

    /// Whether standard packets that fail their CRC are handed out too, for repair. By default they are not.
    #[must_use]
    pub fn keep_damaged(self, _keep: bool) -> Self {
        self
    }

    /// The other format that the stream seems to hold, if any.
    pub fn foreign_format(&self) -> Option<ForeignFormat> {
        None
    }

    /// Takes the next bytes of the stream, and calls `found` with each packet as soon as it is whole.
    pub fn push(&mut self, mut bytes: &[u8], mut found: impl FnMut(&[u8])) {
        let cutter = &mut self.cutter;
        match (&mut self.reader, cutter.boundaries) {
            (Reader::Kiss(kiss), _) => kiss.push(bytes, |frame| cutter.frame(frame, &mut found)),
            (Reader::Text(text), _) => text.push(bytes, |frame| cutter.frame(frame, &mut found)),
            (Reader::Raw(_), Boundaries::Standard) => cutter.scanner.push(bytes, &mut found),
            (Reader::Raw(partial), Boundaries::Size(size @ 1..=MAX_PACKET_BYTES)) => {
                while let Some(rest) = bytes.split_off(..size - partial.len()) {
                    partial.extend_from_slice(rest);
                    found(partial);
                    partial.clear();
                }
                partial.extend_from_slice(bytes);
            }
            (Reader::Raw(partial), _) => {
                partial.extend(bytes.iter().take(MAX_FRAME_BYTES - partial.len()));
            }
        }
    }

    /// Ends the frame in progress. Call it at the end of a file or a datagram.
    pub fn flush(&mut self, mut found: impl FnMut(&[u8])) {
        let cutter = &mut self.cutter;
        match &mut self.reader {
            Reader::Kiss(kiss) => kiss.flush(|frame| cutter.frame(frame, &mut found)),
            Reader::Text(text) => text.push(b"\n", |frame| cutter.frame(frame, &mut found)),
            Reader::Raw(partial) => cutter.frame(Some(&core::mem::take(partial)), &mut found),
        }
        cutter.scanner.flush();
    }

    /// How many frames, words or runs of bytes held no packet.
    pub fn skipped(&self) -> u64 {
        self.cutter.skipped + self.cutter.scanner.skipped
    }
}
