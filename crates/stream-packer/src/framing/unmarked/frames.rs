//! Packets that are the frames of one known framing.

use alloc::vec::Vec;

use super::{
    fit::{MAX_FRAME_BYTES, packet_in},
    words::Base64Words,
};
use crate::{
    MAX_PACKET_BYTES,
    framing::{
        decoded::{Decoded, FrameEnd, SLICE_BYTES},
        kind::Framing,
        kiss::KissReader,
        text::{Cleaner, Dialect, EscapedBytes, Notation, Rows},
    },
};

#[derive(Clone, Debug)]
pub(super) struct Frames {
    decoder: Decoder,
    decoded: Decoded,
    cutter: Cutter,
}

#[derive(Clone, Debug)]
enum Decoder {
    Raw,
    Kiss(KissReader),
    Base64(Cleaner, Base64Words),
    Rows(Cleaner, Rows),
    Escaped(Cleaner, EscapedBytes),
}

impl Frames {
    pub(super) fn new(framing: Framing, size: Option<usize>) -> Self {
        let decoder = match framing {
            Framing::Raw | Framing::Auto => Decoder::Raw,
            Framing::Kiss => Decoder::Kiss(KissReader::default()),
            Framing::Base64 => Decoder::Base64(Cleaner::new(), Base64Words::default()),
            Framing::Hex => Decoder::Rows(Cleaner::new(), Rows::new(&[Notation::Hex], true)),
        };
        Self::with(decoder, size)
    }

    /// Every way in which a log may hold frames. Those that are asked for by name come first.
    pub(super) fn of_logs(size: usize) -> Vec<Self> {
        let named = [Framing::Kiss, Framing::Hex, Framing::Base64];
        let others = [
            Decoder::Rows(Cleaner::new(), Rows::new(&[Notation::Hex], false)),
            Decoder::Rows(Cleaner::new(), Rows::new(&[Notation::Decimal], true)),
            Decoder::Escaped(Cleaner::new(), EscapedBytes::new(Dialect::Monitor)),
        ];
        let named = named.into_iter().map(|framing| Self::new(framing, Some(size)));
        named.chain(others.map(|decoder| Self::with(decoder, Some(size)))).collect()
    }

    fn with(decoder: Decoder, size: Option<usize>) -> Self {
        let cutter = Cutter { size, frame: Vec::new(), skipped: 0 };
        Self { decoder, decoded: Decoded::default(), cutter }
    }

    pub(super) fn push(&mut self, bytes: &[u8], found: &mut dyn FnMut(&[u8])) {
        let Self { decoder, decoded, cutter } = self;
        for slice in bytes.chunks(SLICE_BYTES) {
            match decoder {
                Decoder::Raw => cutter.cut_raw(slice, found),
                Decoder::Kiss(kiss) => kiss.push(slice, decoded),
                Decoder::Base64(cleaner, words) => {
                    cleaner.clean(slice);
                    words.push(&cleaner.unquoted, cutter.size, decoded);
                }
                Decoder::Rows(cleaner, rows) => {
                    cleaner.clean(slice);
                    rows.push(&cleaner.plain).for_each(|rows| cutter.cut(rows, found));
                }
                Decoder::Escaped(cleaner, escaped) => {
                    cleaner.clean(slice);
                    escaped.push(&cleaner.plain, decoded);
                }
            }
            cutter.cut(decoded, found);
        }
    }

    pub(super) fn flush(&mut self, found: &mut dyn FnMut(&[u8])) {
        match &mut self.decoder {
            Decoder::Kiss(kiss) => kiss.flush(&mut self.decoded),
            Decoder::Raw => {}
            _ => self.push(b"\n", found),
        }
        self.decoded.end_frame(FrameEnd::Clean);
        self.cutter.cut(&mut self.decoded, found);
    }

    pub(super) fn skipped(&self) -> u64 {
        self.cutter.skipped + self.kiss().map_or(0, |kiss| kiss.commands)
    }

    pub(super) fn kiss(&self) -> Option<&KissReader> {
        if let Decoder::Kiss(kiss) = &self.decoder { Some(kiss) } else { None }
    }
}

/// Gathers frames, and hands out the packets in them.
#[derive(Clone, Debug)]
struct Cutter {
    size: Option<usize>,
    frame: Vec<u8>,
    skipped: u64,
}

impl Cutter {
    fn cut(&mut self, decoded: &mut Decoded, found: &mut dyn FnMut(&[u8])) {
        decoded.drain(|bytes, end| {
            self.gather(bytes);
            let Some(end) = end else { return };
            match (end, packet_in(&self.frame, self.size)) {
                (FrameEnd::Clean, _) if self.frame.is_empty() => {}
                (FrameEnd::Clean, Some(packet)) => found(packet),
                _ => self.skipped += 1,
            }
            self.frame.clear();
        });
    }

    /// Raw bytes have no frames, so each `size` of them is a packet.
    fn cut_raw(&mut self, mut bytes: &[u8], found: &mut dyn FnMut(&[u8])) {
        if let Some(size @ 1..=MAX_PACKET_BYTES) = self.size {
            while let Some(rest) = bytes.split_off(..size - self.frame.len()) {
                self.frame.extend_from_slice(rest);
                found(&self.frame);
                self.frame.clear();
            }
        }
        self.gather(bytes);
    }

    /// A frame that is too long is cut, to a length that is still too long.
    fn gather(&mut self, bytes: &[u8]) {
        let room = MAX_FRAME_BYTES + 1 - self.frame.len();
        self.frame.extend_from_slice(&bytes[..bytes.len().min(room)]);
    }
}
