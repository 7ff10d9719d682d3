//! Runs the readings of a stream side by side, and judges what the raw bytes between packets are.

use super::{
    outlet::Outlet,
    reading::{Leftovers, Reading},
    scanner::Sought,
    spelled::{KissReading, Numbering, TextReadings},
};
use crate::framing::{decoded::SLICE_BYTES, kind::Framing};

/// The readings that a framing allows.
#[derive(Clone, Debug)]
pub(super) struct Readings {
    raw: Option<Reading>,
    kiss: Option<KissReading>,
    text: Option<TextReadings>,
    /// KISS or text has given a packet since the last raw one, so the raw bytes between are not junk.
    is_log: bool,
    /// The counts at the start of this file or datagram. `None` until it has bytes.
    at_start: Option<Counts>,
    /// How many files or datagrams held nothing, and were not counted by any reading.
    fruitless: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Counts {
    finds: u64,
    skipped: u64,
}

impl Readings {
    pub(super) fn new(framing: Framing) -> Self {
        let numbering = &mut Numbering::default();
        Self {
            raw: matches!(framing, Framing::Raw | Framing::Auto)
                .then(|| numbering.reading(Sought::All)),
            kiss: match framing {
                Framing::Kiss => Some(KissReading::new(numbering, true)),
                Framing::Auto => Some(KissReading::nested(numbering)),
                _ => None,
            },
            text: TextReadings::new(framing, numbering),
            is_log: false,
            at_start: None,
            fruitless: 0,
        }
    }

    /// Takes a slice from the front of `bytes`. It ends early with a packet of a raw capture, which is returned.
    pub(super) fn push(&mut self, bytes: &mut &[u8], out: &mut Outlet<'_>) -> Option<&[u8]> {
        self.at_start = self.at_start.or_else(|| Some(self.counts(out)));
        let slice = &bytes[..bytes.len().min(SLICE_BYTES)];
        let (taken, packet) = self.raw.as_mut().map_or((slice.len(), None), |raw| raw.scan(slice));
        let (slice, finds) = (&slice[..taken], out.shared.finds);
        *bytes = &bytes[taken..];

        self.kiss.iter_mut().for_each(|kiss| kiss.push(slice, out));
        self.text.iter_mut().for_each(|text| text.push(slice, out));
        // A raw packet that ends here may have passed through another reading unchanged, which makes this no log.
        self.is_log |= out.shared.finds > finds && (packet.is_none() || self.is_raw_hidden());

        let (leftovers, proven) = (self.raw_leftovers(), out.shared.proven_readings);
        let packet = self.raw.as_mut().and_then(|raw| {
            raw.leftovers = leftovers;
            raw.settle(packet, out).filter(|_| leftovers != Leftovers::Ignored)
        });
        if leftovers == Leftovers::Ignored {
            // A packet that shows through KISS or a log does not prove that those are misread.
            out.shared.proven_readings = proven;
        }
        out.end_slice();
        self.is_log &= packet.is_none();
        packet
    }

    /// Notes a whole raw packet that did not pass through the readings.
    pub(super) fn learn_from_raw(&mut self, packet: &[u8]) {
        self.raw.iter_mut().for_each(|raw| raw.salvage.learn_from(packet));
    }

    pub(super) fn flush(&mut self, out: &mut Outlet<'_>) {
        let Some(at_start) = self.at_start.take() else { return };
        let finds = out.shared.finds;
        self.kiss.iter_mut().for_each(|kiss| kiss.flush(out));
        self.text.iter_mut().for_each(|text| text.flush(out));
        self.is_log |= out.shared.finds > finds;
        let leftovers = self.raw_leftovers();
        if let Some(raw) = &mut self.raw {
            raw.leftovers = leftovers;
            raw.flush(out);
        }
        out.end_slice();
        self.kiss.iter_mut().for_each(|kiss| kiss.reader.forget_evidence());
        let may_ignore_all = self.text.as_ref().is_some_and(|text| !text.counts_words);
        self.fruitless += u64::from(may_ignore_all && self.counts(out) == at_start);
        self.is_log = false;
    }

    fn counts(&self, out: &Outlet<'_>) -> Counts {
        Counts { finds: out.shared.finds, skipped: self.skipped() }
    }

    /// Whether the packets seem to be in KISS or a monitor's log. Some then show in the raw bytes, but not all.
    fn is_raw_hidden(&self) -> bool {
        self.kiss.as_ref().is_some_and(|kiss| kiss.reader.is_likely())
            || self.text.as_ref().is_some_and(TextReadings::hides_raw_bytes)
    }

    fn raw_leftovers(&self) -> Leftovers {
        match (self.is_raw_hidden(), self.is_log) {
            (true, _) => Leftovers::Ignored,
            (false, true) => Leftovers::Log,
            (false, false) => Leftovers::Junk,
        }
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &Reading> {
        let binary = self.raw.iter().chain(self.kiss.iter().flat_map(KissReading::readings));
        binary.chain(self.text.iter().flat_map(TextReadings::readings))
    }

    pub(super) fn skipped(&self) -> u64 {
        let commands = self.kiss.as_ref().map_or(0, KissReading::unexpected_commands);
        let words = self.text.as_ref().map_or(0, TextReadings::unexpected_words);
        self.fruitless + commands + words + self.all().map(|reading| reading.skipped).sum::<u64>()
    }
}
