//! One open file of packets: appending to it, mending its end, and reading packets back.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom, Write},
    ops::Range,
    path::Path,
};

use ulp::packer::{Boundaries, Deframer, Framing, Packet};

use super::places::{Places, tag_as_heard};
use crate::identity::Identity;

const CHUNK_BYTES: usize = 4096;
/// How much of a file's start shows its framing.
const SAMPLE_BYTES: u64 = 1 << 18;
/// How much of a file's end is searched for its last picture.
const TAIL_BYTES: u64 = 4 << 20;
/// A damaged packet may belong to a picture whose tag differs in this many bits.
const WRONG_TAG_BITS: u32 = 4;

#[derive(Debug)]
pub(super) struct PacketFile {
    writer: File,
    /// A pipe or a device has none.
    reader: Option<File>,
    /// How packets are written. It is never [`Framing::Auto`].
    pub(super) framing: Framing,
    boundaries: Boundaries,
    places: Places,
}

impl PacketFile {
    /// Opens or makes the file. With [`Framing::Auto`], it goes on in the framing that it has.
    pub(super) fn open(path: &Path, framing: Framing, boundaries: Boundaries) -> io::Result<Self> {
        let writer = File::options().create(true).append(true).open(path)?;
        let is_stored = writer.metadata()?.is_file() && !ulp_files::is_stream(path);
        let reader = is_stored.then(|| File::open(path).ok()).flatten();
        let mut file = Self { writer, reader, framing, boundaries, places: Places::default() };
        if framing == Framing::Auto {
            file.framing = file.detect_framing()?;
        }
        let len = file.len()?;
        let is_text = matches!(file.framing, Framing::Base64 | Framing::Hex);
        if is_text && file.read(len.saturating_sub(1)..len)?.iter().any(|&last| last != b'\n') {
            file.writer.write_all(b"\n")?;
        }
        Ok(file)
    }

    fn detect_framing(&self) -> io::Result<Framing> {
        let sample = self.read(0..SAMPLE_BYTES)?;
        let candidates: &[Framing] = match sample[..] {
            [0xC0, ..] => &[Framing::Kiss],
            _ if sample.is_ascii() => &[Framing::Hex, Framing::Base64],
            _ => &[],
        };
        let fits = |framing: &Framing| {
            let mut packet_bytes = 0;
            let count = |packet: &[u8]| packet_bytes += packet.len();
            Deframer::new(*framing, self.boundaries).push(&sample, count);
            // Raw packets can hold a few frames by chance, but not so many.
            packet_bytes * 4 > sample.len()
        };
        Ok(candidates.iter().copied().find(fits).unwrap_or(Framing::Raw))
    }

    /// The bytes that can be read back.
    fn len(&self) -> io::Result<u64> {
        self.reader.as_ref().map_or(Ok(0), |reader| Ok(reader.metadata()?.len()))
    }

    fn read(&self, range: Range<u64>) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        if let Some(mut reader) = self.reader.as_ref() {
            reader.seek(SeekFrom::Start(range.start))?;
            reader.take(range.end.saturating_sub(range.start)).read_to_end(&mut bytes)?;
        }
        Ok(bytes)
    }

    fn packets_in(&self, range: Range<u64>, boundaries: Boundaries) -> io::Result<Vec<Vec<u8>>> {
        let mut packets = Vec::new();
        let mut deframer = self.deframer(boundaries);
        deframer.push(&self.read(range)?, |packet| packets.push(packet.to_vec()));
        deframer.flush(|packet| packets.push(packet.to_vec()));
        Ok(packets)
    }

    fn deframer(&self, boundaries: Boundaries) -> Deframer {
        // Runs with different options may have left standard packets in different framings.
        let framing = if boundaries == Boundaries::Standard { Framing::Auto } else { self.framing };
        Deframer::new(framing, boundaries).keep_damaged(true)
    }

    /// Finds the standard packets that the file holds already.
    pub(super) fn index(&mut self) -> io::Result<()> {
        let mut deframer = self.deframer(Boundaries::Standard);
        let len = self.len()?;
        for start in (0..len).step_by(CHUNK_BYTES) {
            let end = len.min(start + CHUNK_BYTES as u64);
            let chunk = self.read(start..end)?;
            let mut found = |packet: &[u8]| {
                // A packet ends in this chunk or, if it is damaged, a little before. Text spells it in more bytes.
                let reach = (CHUNK_BYTES + 4 * packet.len()) as u64;
                if let Some(tag) = tag_as_heard(packet) {
                    self.places.add(tag, start.saturating_sub(reach)..end);
                }
            };
            deframer.push(&chunk, &mut found);
            if end == len {
                deframer.flush(&mut found);
            }
        }
        Ok(())
    }

    /// The standard packets of one picture, whole or damaged.
    pub(super) fn packets_with(&self, tag: u32) -> io::Result<Vec<Vec<u8>>> {
        let belongs = |packet: &Vec<u8>| match tag_as_heard(packet).map(|heard| heard ^ tag) {
            Some(0) => true,
            Some(wrong) => wrong.count_ones() <= WRONG_TAG_BITS && Packet::parse(packet).is_err(),
            None => false,
        };
        let mut packets = Vec::new();
        for range in self.places.of(tag) {
            packets
                .extend(self.packets_in(range, Boundaries::Standard)?.into_iter().filter(belongs));
        }
        Ok(packets)
    }

    /// The last packets of the file, which have no standard header and this size.
    pub(super) fn last_packets(&self, packet_bytes: usize) -> io::Result<Vec<Vec<u8>>> {
        let len = self.len()?;
        let start = len.saturating_sub(TAIL_BYTES).next_multiple_of(packet_bytes.max(1) as u64);
        self.packets_in(start..len, Boundaries::Size(packet_bytes))
    }

    /// Whether the file is a whole number of packets of this size.
    pub(super) fn is_aligned(&self, packet_bytes: usize) -> bool {
        self.len().is_ok_and(|len| len.is_multiple_of(packet_bytes as u64))
    }

    /// Cuts off an unfinished packet, which would put all that follow out of step, and says how long it was.
    pub(super) fn align(&self, packet_bytes: usize) -> io::Result<u64> {
        let len = self.len()?;
        let spare_bytes = len % packet_bytes as u64;
        if spare_bytes > 0 {
            self.writer.set_len(len - spare_bytes)?;
        }
        Ok(spare_bytes)
    }

    /// Appends what is not yet `written` of a framed packet, and counts it there even if the rest fails.
    pub(super) fn append(
        &mut self,
        tag: Option<u32>,
        framed: &[u8],
        written: &mut usize,
    ) -> io::Result<()> {
        while *written < framed.len() {
            match self.writer.write(&framed[*written..]) {
                Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                Ok(bytes) => *written += bytes,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        if let (Some(tag), Some(_), Ok(end)) = (tag, &self.reader, self.writer.stream_position()) {
            self.places.add(tag, end.saturating_sub(framed.len() as u64)..end);
        }
        Ok(())
    }

    /// Whether the path no longer leads to this file.
    pub(super) fn is_gone_from(&self, path: &Path) -> bool {
        let Some(Ok(own)) = self.reader.as_ref().map(Identity::of) else { return false };
        Identity::at(path).ok() != Some(own)
    }

    /// Whether the file has no name at all, and so lasts only while it is open.
    pub(super) fn is_deleted(&self) -> bool {
        #[cfg(unix)]
        let has_no_name = |found| std::os::unix::fs::MetadataExt::nlink(&found) == 0;
        #[cfg(not(unix))]
        let has_no_name = |_| true;
        self.writer.metadata().is_ok_and(has_no_name)
    }

    /// Appends all of another file, or nothing.
    pub(super) fn append_all_of(&mut self, other: &Self) -> io::Result<()> {
        let Some(mut reader) = other.reader.as_ref() else { return Ok(()) };
        let len = self.len()?;
        reader.rewind()?;
        io::copy(&mut reader, &mut self.writer).inspect_err(|_| _ = self.writer.set_len(len))?;
        Ok(())
    }

    /// A handle by which another thread can wait for the disk.
    pub(super) fn sync_handle(&self) -> Option<File> {
        self.reader.as_ref().and_then(|_| self.writer.try_clone().ok())
    }
}
