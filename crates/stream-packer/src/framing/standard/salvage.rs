//! Finds damaged packets in the bytes that whole packets leave.
//!
//! A damaged packet starts with nearly a known header and has that header's size. If another header comes sooner, it
//! was cut short and is dropped. The search only reads the history, so it cannot hide a whole packet.

use alloc::{collections::VecDeque, vec::Vec};

use super::{
    agreement::Agreement,
    headers::{HEADER_BYTES, Header, Known, KnownHeaders},
    history::{History, Span},
    scanner::MIN_STANDARD_BYTES,
};
use crate::MAX_PACKET_BYTES;

/// Each new header sends the search back over old bytes. To keep time linear, a byte of input pays for this many.
const CREDIT_PER_BYTE: u64 = 2;
const MAX_CREDIT: u64 = 8 * MAX_PACKET_BYTES as u64;

#[derive(Clone, Debug)]
pub(super) struct Salvage {
    /// Each reading learns its own. The text column of a dump, read raw, can come near a header that the dump holds.
    known: KnownHeaders,
    search: Search,
    agreement: Agreement,
    /// Spans that hold no packet of a known message. They are searched again for each new header.
    gaps: VecDeque<Span>,
    /// The serial number of the first header that the gaps have not been searched for.
    next_serial: u64,
    /// How many old bytes may be searched again, and the position up to which that has been earned.
    credit: u64,
    credited_to: u64,
}

/// What a search has found.
#[derive(Default)]
pub(super) struct Salvaged {
    /// Packets in gaps that were closed earlier.
    pub(super) late: Vec<Span>,
    pub(super) new: Vec<Span>,
}

impl Salvage {
    pub(super) fn new() -> Self {
        Self {
            known: KnownHeaders::default(),
            search: Search::from(0),
            agreement: Agreement::default(),
            gaps: VecDeque::new(),
            next_serial: 0,
            credit: MAX_CREDIT,
            credited_to: 0,
        }
    }

    /// From now on, damaged packets of this whole packet's message are looked for.
    pub(super) fn learn_from(&mut self, packet: &[u8]) {
        if let Some(header) = Header::at_start_of(packet).filter(|header| header.is_repairable()) {
            self.known.learn(header, packet.len());
        }
    }

    /// Searches the bytes since the last packet. With `is_closed`, a whole packet or the stream's end follows them.
    pub(super) fn search(&mut self, free: Span, is_closed: bool, history: &History) -> Salvaged {
        let mut salvaged = Salvaged::default();
        let earned = CREDIT_PER_BYTE * (history.end() - self.credited_to);
        (self.credit, self.credited_to) = (MAX_CREDIT.min(self.credit + earned), history.end());
        loop {
            if self.next_serial < self.known.learned {
                let free_start = salvaged.new.last().map_or(free.start, |packet| packet.end);
                self.go_back(free_start, history, &mut salvaged.late);
            }
            let agreement = Some(&mut self.agreement);
            let agreed = self.search.run(
                free.end,
                history,
                &self.known.latest,
                agreement,
                &mut salvaged.new,
            );
            let agreed = agreed
                .or_else(|| is_closed.then(|| self.agreement.close(free.end, history)).flatten());
            let Some((header, packet_bytes)) = agreed else { return salvaged };
            self.known.learn(header, packet_bytes);
        }
    }

    /// Goes on at this position, and gives up any packet in progress.
    pub(super) fn skip_to(&mut self, position: u64) {
        self.search = Search::from(position);
    }

    /// Keeps a span that held no packet, in case it is one of a message that is not yet known.
    pub(super) fn keep(&mut self, gap: Span, history: &History) {
        while self.gaps.pop_front_if(|gap| gap.end <= history.start()).is_some() {}
        if gap.end >= gap.start + MIN_STANDARD_BYTES as u64 {
            self.gaps.push_back(gap);
        }
    }

    /// Looks for the new headers in old bytes, from the latest back, as far as the credit goes.
    fn go_back(&mut self, free_start: u64, history: &History, late: &mut Vec<Span>) {
        let searched = self.search.next;
        if free_start < searched {
            self.search = Search::from(self.afford(free_start..searched, history));
            self.agreement = Agreement::default();
        }
        let is_new = |known: &&Known| known.serial >= self.next_serial;
        let new: Vec<Known> = self.known.latest.iter().filter(is_new).copied().collect();
        self.next_serial = self.known.learned;

        let mut reopened = Vec::new();
        while self.credit > 0
            && let Some(gap) = self.gaps.pop_back()
        {
            reopened.push((self.afford(gap.clone(), history), gap));
        }
        for (search_start, mut gap) in reopened.into_iter().rev() {
            let found_before = late.len();
            Search::from(search_start).run(gap.end, history, &new, None, late);
            for packet in &late[found_before..] {
                self.keep(gap.start..packet.start, history);
                gap.start = packet.end;
            }
            self.keep(gap, history);
        }
    }

    /// Pays for as much of the end of a span as it can, and returns where that starts.
    fn afford(&mut self, span: Span, history: &History) -> u64 {
        let bytes = self.credit.min(history.get(span.clone()).len() as u64);
        self.credit -= bytes;
        span.end - bytes
    }
}

/// A walk along the history that tries each place as the start of a packet.
#[derive(Clone, Debug)]
struct Search {
    next: u64,
    /// The packet whose header has been seen, but not yet its end.
    in_progress: Option<Span>,
}

impl Search {
    fn from(position: u64) -> Self {
        Self { next: position, in_progress: None }
    }

    /// Walks to `end`, and adds the packets to `found`. It stops early to return a header and size that are agreed.
    fn run(
        &mut self,
        end: u64,
        history: &History,
        known: &[Known],
        mut agreement: Option<&mut Agreement>,
        found: &mut Vec<Span>,
    ) -> Option<(Header, usize)> {
        self.next = self.next.max(history.start());
        let places = history.get(self.next..end).windows(HEADER_BYTES);
        for header in places.filter_map(Header::at_start_of) {
            let start = self.next;
            self.next += 1;
            let message = known.iter().find(|known| known.header.is_near(header));
            if let Some(agreement) = &mut agreement
                && (message.is_some() || agreement.is_next(header))
            {
                if let Some(agreed) = agreement.close(start, history) {
                    self.next = start;
                    return Some(agreed);
                }
                if message.is_none() {
                    agreement.open(start, header);
                }
            }
            if let Some(message) = message {
                // A header that overlaps the packet's last bytes comes too late: the packet is out by then.
                found.extend(self.take_if_ended(start + HEADER_BYTES as u64 - 1));
                self.in_progress = Some(start..start + message.packet_bytes as u64);
            }
        }
        found.extend(self.take_if_ended(end));
        None
    }

    fn take_if_ended(&mut self, position: u64) -> Option<Span> {
        self.in_progress.take_if(|packet| packet.end <= position)
    }
}
