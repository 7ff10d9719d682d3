//! The readings of a stream in which KISS or text spells the bytes.

use alloc::{boxed::Box, vec::Vec};

use super::{
    outlet::Outlet,
    reading::{Leftovers, Reading},
    scanner::Sought,
};
use crate::framing::{
    decoded::Decoded,
    kind::Framing,
    kiss::KissReader,
    text::{Alphabet, Cleaner, Dialect, EscapedBytes, LongWords, Notation, Phases, Rows},
};

/// Gives each reading of a stream its number.
#[derive(Default)]
pub(super) struct Numbering(u32);

impl Numbering {
    pub(super) fn reading(&mut self, sought: Sought) -> Reading {
        self.0 += 1;
        assert!(self.0 <= u32::BITS, "each reading needs a bit of a mask");
        Reading::new(self.0 - 1, sought)
    }
}

/// Some bytes, read as KISS.
#[derive(Clone, Debug)]
pub(super) struct KissReading {
    pub(super) reader: KissReader,
    decoded: Decoded,
    reading: Reading,
    /// The framing was given, so there is no doubt that this reading is right.
    is_given: bool,
    /// Satellites send a stream of KISS in frames of one length, which are then kept as KISS again.
    inner: Option<Box<Self>>,
}

impl KissReading {
    pub(super) fn new(numbering: &mut Numbering, is_given: bool) -> Self {
        let (reader, decoded) = Default::default();
        Self { reader, decoded, reading: numbering.reading(Sought::All), is_given, inner: None }
    }

    /// The same, and the joined frames are read as KISS too.
    pub(super) fn nested(numbering: &mut Numbering) -> Self {
        Self { inner: Some(Box::new(Self::new(numbering, false))), ..Self::new(numbering, false) }
    }

    pub(super) fn push(&mut self, bytes: &[u8], out: &mut Outlet<'_>) {
        self.reader.push(bytes, &mut self.decoded);
        self.search(out);
    }

    /// Looks for packets in what has been decoded.
    fn search(&mut self, out: &mut Outlet<'_>) {
        let mut is_likely = self.reader.is_likely();
        let mut inner = self.inner.as_mut().filter(|_| !self.reader.is_unlikely());
        if let Some(inner) = &mut inner {
            inner.reader.push(&self.decoded.bytes, &mut inner.decoded);
            // The likelier reading goes first, so that packets keep their order.
            if inner.reader.is_likely() {
                inner.search(out);
                is_likely = false;
            }
        }
        self.reading.leftovers = match (self.is_given, is_likely) {
            (true, _) => Leftovers::Junk,
            (false, true) => Leftovers::Log,
            (false, false) => Leftovers::Ignored,
        };
        self.reading.push(&mut self.decoded, out);
        inner.into_iter().for_each(|inner| inner.search(out));
    }

    pub(super) fn flush(&mut self, out: &mut Outlet<'_>) {
        self.reader.flush(&mut self.decoded);
        self.search(out);
        if let Some(inner) = &mut self.inner {
            inner.flush(out);
            inner.reader.forget_evidence();
        }
        self.reading.flush(out);
    }

    pub(super) fn readings(&self) -> impl Iterator<Item = &Reading> {
        self.inner.iter().map(|inner| &inner.reading).chain([&self.reading])
    }

    /// The frames that were not data. In a log they are usual, as time stamps.
    pub(super) fn unexpected_commands(&self) -> u64 {
        if self.is_given { self.reader.commands } else { 0 }
    }
}

/// The bytes that some text spells, read both as they are and as KISS: a dump may be of a KISS file.
#[derive(Clone, Debug)]
struct Spelled {
    plain: Reading,
    kiss: KissReading,
}

impl Spelled {
    fn new(numbering: &mut Numbering) -> Self {
        Self { plain: numbering.reading(Sought::All), kiss: KissReading::new(numbering, false) }
    }

    fn push(&mut self, decoded: &mut Decoded, leftovers: Leftovers, out: &mut Outlet<'_>) {
        decoded.drain(|bytes, end| {
            self.kiss.reader.push(bytes, &mut self.kiss.decoded);
            let is_kiss = self.kiss.reader.is_likely() && leftovers != Leftovers::Junk;
            self.plain.leftovers = if is_kiss { Leftovers::Ignored } else { leftovers };
            // The likelier reading goes first, so that packets keep their order.
            if is_kiss {
                self.kiss.search(out);
            }
            self.plain.push_frame(bytes, end.is_some(), out);
            self.kiss.search(out);
        });
    }

    fn flush(&mut self, out: &mut Outlet<'_>) {
        self.kiss.flush(out);
        self.kiss.reader.forget_evidence();
        self.plain.flush(out);
    }
}

/// Every reading of a stream as text.
#[derive(Clone, Debug)]
pub(super) struct TextReadings {
    /// The framing was given as base64, so each word that holds no packet counts as skipped.
    pub(super) counts_words: bool,
    cleaner: Cleaner,
    decoded: Decoded,
    base64: Option<(LongWords, Spelled)>,
    rows: Rows,
    /// One for each notation of the rows.
    numbers: Vec<Spelled>,
    /// These only find whole packets of usual sizes that the others miss, or find them before the line ends.
    phases: Vec<(Phases, Vec<Reading>)>,
    escaped: Vec<(EscapedBytes, Spelled)>,
}

impl TextReadings {
    /// `None` if the framing is not text.
    pub(super) fn new(framing: Framing, numbering: &mut Numbering) -> Option<Self> {
        use Notation::{Decimal, Hex, HexWords};
        let (alphabets, notations, dialects): (&[_], &[_], &[_]) = match framing {
            Framing::Raw | Framing::Kiss => return None,
            Framing::Base64 => (&[Alphabet::BASE64], &[], &[]),
            Framing::Hex => (&[Alphabet::HEX], &[Hex, HexWords], &[]),
            Framing::Auto => (
                &[Alphabet::BASE64, Alphabet::HEX],
                &[Hex, HexWords, Decimal],
                &[Dialect::Monitor, Dialect::Backslash, Dialect::Percent],
            ),
        };
        let phases = alphabets.iter().copied().map(Phases::new).map(|phases| {
            let readings = (0..phases.count()).map(|_| numbering.reading(Sought::Usual)).collect();
            (phases, readings)
        });
        let escaped = dialects.iter().copied().map(EscapedBytes::new);
        Some(Self {
            counts_words: framing == Framing::Base64,
            cleaner: Cleaner::new(),
            decoded: Decoded::default(),
            phases: phases.collect(),
            base64: (framing != Framing::Hex)
                .then(|| (LongWords::default(), Spelled::new(numbering))),
            rows: Rows::new(notations, false),
            numbers: notations.iter().map(|_| Spelled::new(numbering)).collect(),
            escaped: escaped.map(|reader| (reader, Spelled::new(numbering))).collect(),
        })
    }

    pub(super) fn push(&mut self, slice: &[u8], out: &mut Outlet<'_>) {
        let Self { cleaner, decoded, .. } = self;
        cleaner.clean(slice);
        if let Some((words, spelled)) = &mut self.base64 {
            words.push(&cleaner.unquoted, decoded);
            let leftovers = if self.counts_words { Leftovers::Junk } else { Leftovers::Log };
            spelled.push(decoded, leftovers, out);
        }
        if !self.numbers.is_empty() {
            for (rows, spelled) in self.rows.push(&cleaner.plain).zip(&mut self.numbers) {
                spelled.push(rows, Leftovers::Log, out);
            }
        }
        for (phases, readings) in &mut self.phases {
            for (phase, reading) in phases.push(&cleaner.unquoted).zip(readings) {
                reading.push(phase, out);
            }
        }
        for (reader, spelled) in &mut self.escaped {
            reader.push(&cleaner.plain, decoded);
            let leftovers = if reader.is_likely() { Leftovers::Log } else { Leftovers::Ignored };
            spelled.push(decoded, leftovers, out);
        }
    }

    pub(super) fn flush(&mut self, out: &mut Outlet<'_>) {
        self.push(b"\n", out);
        let base64 = self.base64.iter_mut().map(|(_, spelled)| spelled);
        let escaped = self.escaped.iter_mut().map(|(_, spelled)| spelled);
        base64.chain(&mut self.numbers).chain(escaped).for_each(|spelled| spelled.flush(out));
        let phases = self.phases.iter_mut().flat_map(|(_, readings)| readings);
        phases.for_each(|reading| reading.flush(out));
    }

    /// Whether this is a monitor's log. Its packets may then show in the raw bytes too, but wrongly.
    pub(super) fn hides_raw_bytes(&self) -> bool {
        let mut readers = self.escaped.iter().map(|(reader, _)| reader);
        readers.any(|reader| reader.dialect() == Dialect::Monitor && reader.is_likely())
    }

    /// The words that count as skipped and that no reading has seen.
    pub(super) fn unexpected_words(&self) -> u64 {
        let counted = self.base64.as_ref().filter(|_| self.counts_words);
        counted.map_or(0, |(words, _)| words.short_words)
    }

    /// The readings that look between whole packets.
    pub(super) fn readings(&self) -> impl Iterator<Item = &Reading> {
        let base64 = self.base64.iter().map(|(_, spelled)| spelled);
        let escaped = self.escaped.iter().map(|(_, spelled)| spelled);
        let all = base64.chain(&self.numbers).chain(escaped);
        all.flat_map(|spelled| [&spelled.plain, &spelled.kiss.reading])
    }
}
