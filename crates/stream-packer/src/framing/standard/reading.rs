//! The packets in the bytes that one reading of the stream gives.

use super::{
    history::{History, Span},
    outlet::Outlet,
    salvage::Salvage,
    scanner::{Scanner, Sought, USUAL_PACKET_BYTES},
};
use crate::{
    FORMAT_VERSION,
    framing::{ax25::HeaderFilter, decoded::Decoded},
    packet::{SYNC, VERSION_SHIFT},
};

/// A reading that is not believed still keeps so many bytes, in case the sign that it is right comes after a header.
const GRACE_BYTES: u64 = 64;

/// What a reading does with the bytes between its whole packets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Leftovers {
    /// Nothing: another reading of the same bytes is more likely to be right.
    Ignored,
    /// They are a log's own text. They are searched for damaged packets, and only packets that are lost count as skipped.
    Log,
    /// Nothing but packets is expected. They are searched too, and each frame or run that is left counts as skipped.
    Junk,
}

#[derive(Clone, Debug)]
pub(super) struct Reading {
    /// Tells it from the other readings of the stream.
    number: u32,
    pub(super) leftovers: Leftovers,
    ax25: HeaderFilter,
    history: History,
    scanner: Scanner,
    pub(super) salvage: Salvage,
    /// Where the bytes start that are in no packet so far.
    free_start: u64,
    /// How many frames end before the free bytes.
    counted_frames: u64,
    /// Where the last whole packet, file or datagram ended.
    boundary: u64,
    /// The first bytes and the length of the last whole packet.
    last: Option<([u8; 4], usize)>,
    /// A right CRC that may be chance, until another packet like it comes.
    doubtful: Option<Span>,
    pub(super) skipped: u64,
}

impl Reading {
    pub(super) fn new(number: u32, sought: Sought) -> Self {
        Self {
            number,
            leftovers: Leftovers::Ignored,
            ax25: HeaderFilter::default(),
            history: History::new(2 * sought.reach()),
            scanner: Scanner::new(sought),
            salvage: Salvage::new(),
            free_start: 0,
            counted_frames: 0,
            boundary: 0,
            last: None,
            doubtful: None,
            skipped: 0,
        }
    }

    pub(super) fn latest_bytes(&self) -> &[u8] {
        self.history.get(0..self.history.end())
    }

    /// Takes all that was decoded. Its frames are joined, without their AX.25 headers.
    pub(super) fn push(&mut self, decoded: &mut Decoded, out: &mut Outlet<'_>) {
        decoded.drain(|bytes, end| self.push_frame(bytes, end.is_some(), out));
    }

    /// Takes a frame, or the next part of one.
    pub(super) fn push_frame(&mut self, bytes: &[u8], ends_frame: bool, out: &mut Outlet<'_>) {
        let mut ax25 = core::mem::take(&mut self.ax25);
        ax25.push(bytes, ends_frame, |mut bytes| {
            while !bytes.is_empty() {
                let (taken, packet) = self.scan(bytes);
                bytes = &bytes[taken..];
                self.settle(packet, out);
            }
        });
        self.ax25 = ax25;
        if ends_frame {
            self.history.end_frame();
            if self.free_start == self.history.end() {
                self.counted_frames = self.history.frames_up_to(self.free_start);
            }
        }
    }

    /// Takes bytes until one ends a whole packet. Returns how many it took, and the packet, for
    /// [`settle`](Self::settle).
    pub(super) fn scan(&mut self, bytes: &[u8]) -> (usize, Option<Span>) {
        let (taken, packet_bytes) = self.scanner.scan(bytes);
        self.history.extend(&bytes[..taken]);
        let end = self.history.end();
        (taken, packet_bytes.map(|len| end - len as u64..end))
    }

    /// Hands out what the last scan completed. Returns it if it was a whole packet.
    pub(super) fn settle(&mut self, packet: Option<Span>, out: &mut Outlet<'_>) -> Option<&[u8]> {
        let Some(packet) = packet.filter(|packet| self.is_proven(packet, out)) else {
            self.search(self.history.end(), false, out);
            return None;
        };
        self.hand_out(packet.clone(), out);
        Some(self.history.get(packet))
    }

    /// Ends the file or datagram.
    pub(super) fn flush(&mut self, out: &mut Outlet<'_>) {
        self.push_frame(&[], true, out);
        let end = self.history.end();
        self.search(end, true, out);
        self.close_gap(end..end);
        self.restart();
    }

    /// A CRC comes out right by chance about once in 100 MB of junk, nearly always for a header that no sender of
    /// today writes. Such a packet needs more proof: that it starts at a boundary, or that it has a twin.
    fn is_proven(&mut self, span: &Span, out: &mut Outlet<'_>) -> bool {
        let packet = self.history.get(span.clone());
        let (kind, len) = (packet[1], packet.len());
        let is_of_today = kind >> VERSION_SHIFT == FORMAT_VERSION;
        if !is_of_today && len > USUAL_PACKET_BYTES {
            return false;
        }
        if is_of_today && (len <= USUAL_PACKET_BYTES || is_plain_grid_packet(packet))
            || span.start == self.boundary
            || self.last.is_some_and(|(start, last_len)| (start[1], last_len) == (kind, len))
        {
            return true;
        }
        let twin = self.doubtful.replace(span.clone()).filter(|earlier| {
            let bytes = self.history.get(earlier.clone());
            (self.boundary..=span.start).contains(&earlier.start)
                && earlier.end <= span.start
                && earlier.start >= self.history.start()
                && (bytes[1], bytes.len()) == (kind, len)
        });
        twin.map(|twin| self.hand_out(twin, out)).is_some()
    }

    fn hand_out(&mut self, span: Span, out: &mut Outlet<'_>) {
        let packet = self.history.get(span.clone());
        self.last = packet.first_chunk().map(|&start| (start, packet.len()));
        self.salvage.learn_from(packet);
        self.search(span.start, true, out);
        self.close_gap(span.clone());
        out.whole(self.number, self.history.get(span));
        self.restart();
    }

    fn restart(&mut self) {
        self.boundary = self.history.end();
        self.scanner.restart();
        self.salvage.skip_to(self.boundary);
    }

    /// Hands out the damaged packets up to `end`.
    fn search(&mut self, end: u64, is_closed: bool, out: &mut Outlet<'_>) {
        if self.leftovers == Leftovers::Ignored {
            self.free_start = self.free_start.max(end.saturating_sub(GRACE_BYTES));
            self.salvage.skip_to(self.free_start);
            return;
        }
        if !out.shared.keeps_damaged {
            return;
        }
        let salvaged = self.salvage.search(self.free_start..end, is_closed, &self.history);
        for packet in &salvaged.new {
            self.close_gap(packet.clone());
        }
        for packet in salvaged.late.into_iter().chain(salvaged.new) {
            if packet.start >= self.history.start() {
                out.damaged(self.number, self.history.get(packet));
            }
        }
    }

    /// Accounts for the free bytes before a packet.
    fn close_gap(&mut self, packet: Span) {
        let gap = self.free_start..packet.start;
        self.free_start = packet.end;
        let frames = self.history.frames_up_to(gap.end).saturating_sub(self.counted_frames);
        self.counted_frames = self.history.frames_up_to(packet.end);
        self.skipped += match self.leftovers {
            _ if gap.is_empty() => return,
            Leftovers::Ignored => return,
            Leftovers::Log => self.lost_packets(gap.clone()),
            Leftovers::Junk => {
                frames + u64::from(self.history.last_frame_end(gap.clone()) != Some(gap.end))
            }
        };
        self.salvage.keep(gap, &self.history);
    }

    /// How many places start like the last whole packet.
    fn lost_packets(&self, gap: Span) -> u64 {
        let (Some((start, _)), bytes) = (self.last, self.history.get(gap)) else { return 0 };
        memchr::memchr_iter(SYNC, bytes).filter(|&sync| bytes[sync..].starts_with(&start)).count()
            as u64
    }
}

/// Whether a packet is of scheme 0, and any callsign has a possible length.
fn is_plain_grid_packet(packet: &[u8]) -> bool {
    const SCHEME_BITS: u8 = 0b1_1100;
    const CALLSIGN_BIT: u8 = 1;
    let (kind, callsign_bytes) = (packet[1], packet[8]);
    kind & SCHEME_BITS == 0 && (kind & CALLSIGN_BIT == 0 || callsign_bytes <= 15)
}
