//! The public reader of streams.

use alloc::boxed::Box;

use super::{
    foreign::ForeignFormat, kind::Framing, standard::StandardReader, unmarked::UnmarkedReader,
};

/// How a [`Deframer`] knows where a packet starts and ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Boundaries {
    /// Standard packets of any size are found by their sync byte and CRC, amid any junk.
    Standard,
    /// Every packet has this many bytes, and may be behind an AX.25 header. A frame of another length is skipped.
    /// [`Framing::Auto`] goes by the first frame that fits.
    Size(usize),
    /// Every frame is a packet. With raw framing, which [`Framing::Auto`] then is, only [`Deframer::flush`] ends a
    /// frame.
    Frames,
}

/// Finds the packets in a stream of bytes, in linear time and bounded memory whatever the stream holds.
///
/// ```
/// use ulp_stream_packer::{Boundaries, Deframer, Format, Framing, Label, Profile};
///
/// let format = Format::new(Profile::Standard, 1, 17, None)?;
/// let packet = format.write(Label::of_payloads(0, [&b"hello"[..]]), 0, b"hello")?;
/// let log = format!("12:00:01 heard {packet:02X?} at -97 dBm\n");
///
/// let mut found = Vec::new();
/// let mut deframer = Deframer::new(Framing::Auto, Boundaries::Standard);
/// deframer.push(log.as_bytes(), |packet| found.push(packet.to_vec()));
/// assert_eq!(found, [packet]);
/// # Ok::<(), ulp_stream_packer::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Deframer(Reader);

#[derive(Clone, Debug)]
enum Reader {
    Standard(Box<StandardReader>),
    Unmarked(Box<UnmarkedReader>),
}

impl Deframer {
    /// A deframer at the start of a stream.
    pub fn new(framing: Framing, boundaries: Boundaries) -> Self {
        let unmarked = |size| Reader::Unmarked(Box::new(UnmarkedReader::new(framing, size)));
        Self(match boundaries {
            Boundaries::Standard => Reader::Standard(Box::new(StandardReader::new(framing))),
            Boundaries::Size(size) => unmarked(Some(size)),
            Boundaries::Frames => unmarked(None),
        })
    }

    /// Whether standard packets that fail their CRC are handed out too, for repair. By default they are not.
    ///
    /// Such a packet is known by a header near that of a whole packet, or near one on which several damaged packets
    /// agree. It is handed out as it was heard, and late if its header was not yet known. Only packets that can be
    /// repaired are looked for: those of scheme 0, in messages of up to 256 packets.
    #[must_use]
    pub fn keep_damaged(mut self, keep: bool) -> Self {
        if let Reader::Standard(reader) = &mut self.0 {
            reader.keep_damaged(keep);
        }
        self
    }

    /// Takes the next bytes of the stream, and calls `found` with each packet as soon as it is whole.
    pub fn push(&mut self, bytes: &[u8], mut found: impl FnMut(&[u8])) {
        match &mut self.0 {
            Reader::Standard(reader) => reader.push(bytes, &mut found),
            Reader::Unmarked(reader) => reader.push(bytes, &mut found),
        }
    }

    /// Ends the frame in progress. Call it at the end of a file or a datagram.
    pub fn flush(&mut self, mut found: impl FnMut(&[u8])) {
        match &mut self.0 {
            Reader::Standard(reader) => reader.flush(&mut found),
            Reader::Unmarked(reader) => reader.flush(&mut found),
        }
    }

    /// How many frames, words or runs of bytes held no packet.
    ///
    /// A standard packet may span frames, so those after the last packet may count only at the next
    /// [`flush`](Self::flush). Where [`Framing::Auto`] or [`Framing::Hex`] reads standard packets from a log, the log's
    /// own text and frames do not count: only the packets that began and were not handed out do.
    pub fn skipped(&self) -> u64 {
        match &self.0 {
            Reader::Standard(reader) => reader.skipped(),
            Reader::Unmarked(reader) => reader.skipped(),
        }
    }

    /// The other format that the stream holds, if [`Boundaries::Standard`] was asked for and one is known.
    ///
    /// This searches the latest bytes of the stream, so ask once, when no packet has been found.
    pub fn foreign_format(&self) -> Option<ForeignFormat> {
        match &self.0 {
            Reader::Standard(reader) => reader.latest_bytes().find_map(ForeignFormat::find),
            Reader::Unmarked(_) => None,
        }
    }
}
