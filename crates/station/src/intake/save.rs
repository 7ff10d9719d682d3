//! Saving every packet, through a full disk or a vanished folder.

use std::{
    collections::VecDeque,
    fs, io, mem,
    path::{Path, PathBuf},
    sync::{Mutex, MutexGuard, PoisonError},
};

use ulp::packer::{Boundaries, Framing};

use super::{packet_file::PacketFile, places::tag_as_heard};
use crate::{
    error::Error,
    event::{Event, Events, Outage},
};

/// The most bytes of packets that wait in memory while the file cannot be written.
const MAX_WAITING_BYTES: usize = 64 << 20;

/// The file of saved packets. One thread appends to it, and another [tends](Self::tend) it.
#[derive(Debug)]
pub(crate) struct Save(Mutex<State>);

#[derive(Debug)]
struct State {
    path: PathBuf,
    file: PacketFile,
    boundaries: Boundaries,
    size: Size,
    /// The tag and the framed bytes of each packet that is not yet in the file.
    waiting: VecDeque<(Option<u32>, Vec<u8>)>,
    waiting_bytes: usize,
    /// How much of the first waiting packet is in the file.
    written_bytes: usize,
    /// How many packets found no room to wait.
    dropped: u64,
    is_synced: bool,
    has_told_of_sizes: bool,
    outage: Outage,
    events: Events,
}

/// The size of the file's packets. With no framing and no standard header, nothing else shows where each one ends.
#[derive(Debug)]
enum Size {
    Any,
    /// It will be that of the first two packets in a row that agree, so that a stray datagram does not set it.
    Unknown {
        last_packet: Option<Vec<u8>>,
    },
    Fixed(usize),
}

impl Save {
    /// Opens the file, and mends its end. If it `is_input` too, its packets need not be read back.
    pub(crate) fn open(
        path: &Path,
        (framing, boundaries): (Framing, Boundaries),
        is_input: bool,
        outage: Outage,
        events: &Events,
    ) -> Result<Self, Error> {
        let cannot_write = |cause| Error::Write { path: path.into(), cause };
        let mut file = PacketFile::open(path, framing, boundaries).map_err(cannot_write)?;
        if boundaries == Boundaries::Standard && !is_input {
            file.index().map_err(cannot_write)?;
        }
        let mut state = State {
            path: path.into(),
            file,
            boundaries,
            size: Size::Any,
            waiting: VecDeque::new(),
            waiting_bytes: 0,
            written_bytes: 0,
            dropped: 0,
            is_synced: true,
            has_told_of_sizes: false,
            outage,
            events: events.clone(),
        };
        match (state.file.framing, boundaries) {
            (Framing::Raw, Boundaries::Size(size)) => state.fix_size(size).map_err(cannot_write)?,
            (Framing::Raw, Boundaries::Frames) => state.size = Size::Unknown { last_packet: None },
            _ => {}
        }
        Ok(Self(Mutex::new(state)))
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn append(&self, packet: &[u8]) {
        let mut state = self.lock();
        state.admit(packet);
        if !state.outage.is_failing() {
            let written = state.write_waiting();
            state.note(written);
        }
    }

    /// The saved packets of the picture with this tag. A file that cannot be read back has none.
    pub(super) fn packets_with(&self, tag: u32) -> Vec<Vec<u8>> {
        self.lock().file.packets_with(tag).unwrap_or_default()
    }

    /// The last saved packets, if they have no standard header and this size.
    pub(super) fn last_packets(&self, packet_bytes: usize) -> Vec<Vec<u8>> {
        self.lock().file.last_packets(packet_bytes).unwrap_or_default()
    }

    /// Makes the file again if it is gone, tries again what failed, and puts all on the disk.
    pub(crate) fn tend(&self) {
        let mut state = self.lock();
        let written = state.reopen_if_gone().and_then(|()| state.write_waiting());
        state.note(written);
        let was_synced = mem::replace(&mut state.is_synced, true);
        let handle = state.file.sync_handle().filter(|_| !was_synced);
        // The disk may take its time, and the link must not wait for it. Not every file system can sync.
        drop(state);
        handle.inspect(|file| _ = file.sync_data());
    }

    /// Tries once more, and says whether every packet was saved.
    pub(crate) fn finish(&self) -> Result<(), Error> {
        let mut state = self.lock();
        if let Size::Unknown { last_packet: Some(packet) } =
            mem::replace(&mut state.size, Size::Any)
        {
            let fits = state.file.is_aligned(packet.len());
            if fits { state.enqueue(&packet) } else { state.refuse_size() }
        }
        drop(state);
        self.tend();
        let mut state = self.lock();
        state.outage.finish()?;
        match state.dropped {
            0 => Ok(()),
            dropped => Err(state.error(io::Error::other(format!(
                "{dropped} packets were lost while it could not be written"
            )))),
        }
    }
}

impl State {
    fn error(&self, cause: io::Error) -> Error {
        Error::Write { path: self.path.clone(), cause }
    }

    fn note(&mut self, written: io::Result<()>) {
        match written {
            Ok(()) => self.outage.end(&self.path),
            Err(cause) => self.outage.fail(self.error(cause)),
        }
    }

    fn fix_size(&mut self, packet_bytes: usize) -> io::Result<()> {
        self.size = Size::Fixed(packet_bytes);
        let bytes = self.file.align(packet_bytes)?;
        if bytes > 0 {
            self.events.tell(Event::HalfPacketCut { path: &self.path, bytes });
        }
        Ok(())
    }

    /// Puts a packet in the queue, if its size suits the file.
    fn admit(&mut self, packet: &[u8]) {
        match &mut self.size {
            Size::Fixed(size) if *size != packet.len() => self.refuse_size(),
            Size::Any | Size::Fixed(_) => self.enqueue(packet),
            Size::Unknown { last_packet } => match last_packet.replace(packet.into()) {
                Some(last) if last.len() == packet.len() => {
                    let aligned = self.fix_size(packet.len());
                    self.note(aligned);
                    self.enqueue(&last);
                    self.enqueue(packet);
                }
                Some(_) => self.refuse_size(),
                None => {}
            },
        }
    }

    fn refuse_size(&mut self) {
        if !mem::replace(&mut self.has_told_of_sizes, true) {
            self.events.tell(Event::OtherSizeNotSaved(&self.path));
        }
    }

    fn enqueue(&mut self, packet: &[u8]) {
        if self.waiting_bytes > MAX_WAITING_BYTES {
            self.dropped += 1;
            return;
        }
        let mut framed = Vec::new();
        self.file.framing.write(packet, &mut framed);
        self.waiting_bytes += framed.len();
        let tag = tag_as_heard(packet).filter(|_| self.boundaries == Boundaries::Standard);
        self.waiting.push_back((tag, framed));
    }

    fn write_waiting(&mut self) -> io::Result<()> {
        while let Some((tag, framed)) = self.waiting.front() {
            self.is_synced = false;
            self.file.append(*tag, framed, &mut self.written_bytes)?;
            self.waiting_bytes -= mem::take(&mut self.written_bytes);
            self.waiting.pop_front();
        }
        Ok(())
    }

    /// A file that was renamed keeps its packets, and a new one starts. One that was deleted is written out again.
    fn reopen_if_gone(&mut self) -> io::Result<()> {
        if !self.file.is_gone_from(&self.path) {
            return Ok(());
        }
        self.path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let mut file = PacketFile::open(&self.path, self.file.framing, self.boundaries)?;
        if let Size::Fixed(size) = self.size {
            file.align(size)?;
        }
        if self.file.is_deleted() {
            file.append_all_of(&self.file)?;
            self.events.tell(Event::Vanished(&self.path));
        } else {
            self.written_bytes = 0;
        }
        (self.file, self.is_synced) = (file, false);
        if self.boundaries == Boundaries::Standard { self.file.index() } else { Ok(()) }
    }
}
