//! What came of all packets.

use std::{
    collections::BTreeMap,
    fmt::Write,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Instant,
};

use serde_json::{Value, json};
use ulp::{ReceptionId, packer::ForeignFormat};

use crate::{
    error::Error,
    link::Counter,
    report::{Report, acts_on_terminals},
};

/// What came of a station's run.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    /// How many whole packets were new.
    pub packets: u64,
    /// How many were heard before.
    pub repeated: u64,
    /// How many frames, words or runs of bytes held no whole packet that could be used.
    pub skipped: u64,
    /// How many damaged packets were repaired. They count as skipped too.
    pub repaired: u64,
    /// How many pictures and raw files were written, or found on the disk already.
    pub written: u64,
    /// Every picture in the order in which they began, if the station was told to list them.
    pub pictures: Vec<Report>,
    /// The picture with the most packets.
    pub fullest: Option<Report>,
    /// Why a picture or a sound packet was refused, if any was.
    pub refusal: Option<Error>,
    /// Another format that an input seems to hold.
    pub foreign: Option<ForeignFormat>,
}

impl Summary {
    /// The object that `ulp receive --json` prints.
    pub fn to_json(&self) -> String {
        let pictures: Vec<Value> = self.pictures.iter().map(Report::to_json).collect();
        let object = json!({
            "packets": self.packets,
            "repeated": self.repeated,
            "skipped": self.skipped,
            "repaired": self.repaired,
            "pictures": pictures,
        });
        // JSON may leave some characters bare that a terminal would act on.
        let mut text = String::new();
        for character in object.to_string().chars() {
            if acts_on_terminals(character) {
                _ = write!(text, "\\u{:04x}", u32::from(character));
            } else {
                text.push(character);
            }
        }
        text
    }
}

/// Which pictures stay listed after the station has dropped their packets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Listing {
    None,
    /// The newest of those that have a file.
    Recent,
    All,
}

/// The length of a [`Listing::Recent`].
const RECENT_PICTURES: usize = 10_000;

/// The makings of a [`Summary`], which the station's threads add to and the page reads.
#[derive(Clone, Debug)]
pub(crate) struct Ledger {
    entries: Arc<Mutex<Entries>>,
    links: Counter,
    listing: Listing,
}

#[derive(Debug, Default)]
pub(crate) struct Entries {
    /// Its list of pictures stays empty, and it lacks what the links count.
    pub(crate) summary: Summary,
    pub(crate) last_packet: Option<Instant>,
    pictures: BTreeMap<ReceptionId, Report>,
}

impl Ledger {
    pub(crate) fn new(links: Counter, listing: Listing) -> Self {
        Self { entries: Arc::default(), links, listing }
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, Entries> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Notes the state of a picture, which was `before` when it was last noted.
    pub(crate) fn record(&self, id: ReceptionId, report: &Report, before: Option<&Report>) {
        let Entries { summary, pictures, .. } = &mut *self.lock();
        summary.repaired += report.repaired as u64;
        summary.repaired -= before.map_or(0, |before| before.repaired as u64);
        let had_file = before.is_some_and(|before| before.file.is_some());
        summary.written += u64::from(report.file.is_some() && !had_file);
        let fullest = summary.fullest.as_ref();
        if fullest.is_none_or(|fullest| report.usable_packets() >= fullest.usable_packets()) {
            summary.fullest = Some(report.clone());
        }
        if self.listing != Listing::None {
            pictures.insert(id, report.clone());
        }
    }

    /// Notes that a picture will get no more packets.
    pub(crate) fn close(&self, id: ReceptionId) {
        if self.listing == Listing::Recent {
            let pictures = &mut self.lock().pictures;
            if pictures.get(&id).is_some_and(|report| report.file.is_none()) {
                pictures.remove(&id);
            }
            if pictures.len() > RECENT_PICTURES {
                pictures.pop_first();
            }
        }
    }

    /// Keeps the first reason, unless a later one is a lack of memory, which the user can cure.
    pub(crate) fn refuse(&self, error: Error) {
        let refusal = &mut self.lock().summary.refusal;
        if refusal.is_none() || matches!(error, Error::ShortOfMemory { .. }) {
            *refusal = Some(error);
        }
    }

    /// The counts as they stand.
    pub(crate) fn counts(&self) -> Summary {
        let links = self.links.totals();
        let Summary { packets, repeated, skipped, repaired, written, .. } = self.lock().summary;
        let (skipped, foreign) = (skipped + links.skipped, links.foreign);
        Summary { packets, repeated, skipped, repaired, written, foreign, ..Summary::default() }
    }

    /// The counts and the pictures as they stand.
    pub(crate) fn snapshot(&self) -> Summary {
        let pictures = self.lock().pictures.values().cloned().collect();
        Summary { pictures, ..self.counts() }
    }

    pub(crate) fn finish(&self) -> Summary {
        let snapshot = self.snapshot();
        let summary = &mut self.lock().summary;
        Summary { fullest: summary.fullest.take(), refusal: summary.refusal.take(), ..snapshot }
    }
}
