//! Decoding and writing, beside the thread that listens.

mod backlog;
mod decode;
mod memory;
mod outlets;

use std::{
    cmp::{Ordering, Reverse},
    collections::BTreeMap,
    io,
    time::{Duration, Instant},
};

use ulp::ReceptionId;
use ulp_files::ErrorKind;

pub(crate) use self::outlets::Outlets;
use self::{
    backlog::Backlog,
    decode::{Decoder, Decoding, Unpacked},
};
use crate::{
    content::Content,
    error::Error,
    event::{Event, Events, Outage},
    inbox::{Inbox, Job, Round},
    output::Single,
    report::{Report, Version},
    summary::Ledger,
};

/// A live picture is rewritten at most this often.
const PAUSE: Duration = Duration::from_millis(200);
/// A live station that is behind goes back to the newest picture after this long.
const LONGEST_ROUND: Duration = Duration::from_millis(600);

#[derive(Debug)]
pub(crate) struct Worker {
    outlets: Outlets,
    ledger: Ledger,
    events: Events,
    /// Words the error of a [`Report`].
    describe: fn(&Error) -> String,
    /// Whether to decode pictures while their packets are still coming.
    is_live: bool,
    decoder: Decoder,
    seen: BTreeMap<ReceptionId, Seen>,
    backlog: Backlog,
    outage: Outage,
    /// Why a picture could not be put in its file's format. Trying again would not help.
    wrong_format: Outage,
}

/// The last state of a picture that may yet change.
#[derive(Debug, Default)]
struct Seen {
    report: Option<Report>,
    /// The version that every outlet has had.
    delivered: Option<Version>,
    /// Whether the receiver has dropped it, so that only a slow decode or a failed write keeps it here.
    has_left: bool,
}

impl Seen {
    fn is_improved_by(&self, report: &Report) -> bool {
        let new = report.version();
        self.delivered.is_none_or(|old| old != new && old.worth <= new.worth)
    }
}

impl Worker {
    pub(crate) fn new(
        outlets: Outlets,
        ledger: Ledger,
        events: &Events,
        describe: fn(&Error) -> String,
        is_live: bool,
    ) -> Self {
        Self {
            decoder: Decoder::new(outlets.limits),
            outlets,
            ledger,
            events: events.clone(),
            describe,
            is_live,
            seen: BTreeMap::new(),
            backlog: Backlog::default(),
            outage: Outage::new(events, is_live),
            wrong_format: Outage::new(events, is_live),
        }
    }

    /// Works until the inbox is closed and all is written, or has been tried for the last time.
    pub(crate) fn run(mut self, inbox: &Inbox) -> Result<(), Error> {
        let mut pause = PAUSE;
        loop {
            let Round { leaving, stale, heard_again, is_last } =
                inbox.next_round(pause, self.is_live);
            let started = Instant::now();
            let has_vanished = self.notice_vanishing(inbox);
            for (id, job) in leaving {
                self.seen.entry(id).or_default().has_left = true;
                job.into_iter().for_each(|job| self.update(job));
                self.forget_if_done(id);
            }
            for (place, id) in self.in_order(stale).into_iter().enumerate() {
                if place > 1 && !is_last && started.elapsed() > LONGEST_ROUND {
                    break;
                }
                inbox.take(id).into_iter().for_each(|job| self.update(job));
            }
            heard_again.into_iter().for_each(|id| self.tell_heard_again(id));
            if is_last || self.backlog.is_due() {
                self.retry(is_last);
            }
            while let Some((unpacked, decoding)) = self.decoder.finished(is_last) {
                self.deliver(unpacked, decoding);
            }
            if is_last && !has_vanished {
                return self.finish();
            }
            pause = PAUSE.saturating_sub(started.elapsed());
        }
    }

    /// The order in which to decode these pictures, which come oldest first with their counts of packets.
    fn in_order(&self, mut stale: Vec<(ReceptionId, usize)>) -> Vec<ReceptionId> {
        if !self.outlets.destination.is_folder() {
            // With one output file, the fullest picture makes decoding the others needless.
            stale.sort_by_key(|&(id, packets)| Reverse((packets, id)));
        } else if (self.outlets.audience.is_some() || self.outlets.latest.is_some())
            && !stale.is_empty()
        {
            // People watch the newest.
            stale.rotate_right(1);
        }
        stale.into_iter().map(|(id, _)| id).collect()
    }

    /// If the output has vanished, has every picture that is still held written again.
    fn notice_vanishing(&mut self, inbox: &Inbox) -> bool {
        let Outlets { destination, latest, audience, .. } = &mut self.outlets;
        let latest_has_vanished = latest.as_mut().is_some_and(Single::has_vanished);
        if destination.has_vanished() {
            if !self.outage.is_failing() {
                self.events.tell(Event::Vanished(destination.path()));
            }
            // That was this outage's one warning, even if the folder cannot be made again at once.
            self.outage.expect();
            audience.iter().for_each(|audience| audience.folder_vanished());
        } else if !latest_has_vanished {
            return false;
        }
        for (&id, seen) in &mut self.seen {
            if seen.delivered.take().is_some() {
                inbox.mark_stale(id);
            }
        }
        true
    }

    fn retry(&mut self, is_last: bool) {
        for _ in 0..self.backlog.len() {
            let Some(job) = self.backlog.take_next() else { break };
            let (id, started) = (job.reception.id(), Instant::now());
            self.update(job);
            if self.backlog.has(id) && !is_last {
                self.backlog.pause(started.elapsed());
                break;
            }
        }
    }

    fn update(&mut self, job: Job) {
        let unpacked = Unpacked::new(job);
        let (id, report) = (unpacked.id(), &unpacked.report);
        if let Some(audience) = &self.outlets.audience {
            audience.progress(id, report, unpacked.job.reception.packet_map());
        }
        self.backlog.remove(id);
        let improved = self.seen.entry(id).or_default().is_improved_by(report);
        if !self.outlets.want(id, report, improved) && unpacked.message.is_ok() {
            self.deliver(unpacked, Ok(None));
        } else if let Some((unpacked, decoding)) = self.decoder.decode(unpacked) {
            self.deliver(unpacked, decoding);
        }
    }

    /// Hands on what was decoded, and tells how the picture stands.
    fn deliver(&mut self, unpacked: Unpacked, decoding: Decoding) {
        let id = unpacked.id();
        let Unpacked { job, mut report, .. } = unpacked;
        let before = self.seen.entry(id).or_default().report.take();
        if let Some(before) = &before {
            (report.shape, report.file) = (before.shape, before.file.clone());
        }
        let mut on_disk = Ordering::Less;
        match decoding {
            Ok(Some(content)) => on_disk = self.write(job, &mut report, content),
            Ok(None) => {}
            Err(error) => {
                report.error = Some((self.describe)(&error));
                self.ledger.refuse(error);
            }
        }

        self.ledger.record(id, &report, before.as_ref());
        self.outlets.audience.iter().for_each(|audience| audience.conclude(id, &report));
        let is_news = before.is_none_or(|before| before.to_string() != report.to_string());
        if is_news && (self.is_live || report.file.is_some()) {
            self.events.tell(match on_disk {
                Ordering::Less => Event::Progress(&report),
                Ordering::Equal => Event::HeardAgain(&report),
                Ordering::Greater => Event::KeptBetter(&report),
            });
        }
        self.seen.entry(id).or_default().report = Some(report);
        self.forget_if_done(id);
    }

    /// Writes the content, or keeps its job for another try. Says how the file that was there compares with it.
    fn write(&mut self, job: Job, report: &mut Report, content: Content) -> Ordering {
        let id = job.reception.id();
        if let Content::Picture(decoded) = &content {
            report.shape = Some(decoded.picture.shape());
        }
        let seen = self.seen.entry(id).or_default();
        let improved = seen.is_improved_by(report);
        let (on_disk, errors) = self.outlets.write(id, report, content, improved);
        let (passing, lasting): (Vec<_>, _) = errors.into_iter().partition(may_pass);
        lasting.into_iter().for_each(|error| self.wrong_format.fail(error));
        seen.delivered = passing.is_empty().then(|| report.version());
        if let Some(error) = passing.into_iter().next() {
            self.outage.fail(error);
            self.backlog.add(job).into_iter().for_each(|lost| self.forget_if_done(lost));
        } else if self.backlog.len() == 0 {
            self.outage.end(self.outlets.destination.path());
        }
        on_disk
    }

    fn tell_heard_again(&self, id: ReceptionId) {
        let report = self.seen.get(&id).and_then(|seen| seen.report.as_ref());
        if let Some(report) = report.filter(|_| self.is_live) {
            self.events.tell(Event::HeardAgain(report));
        }
    }

    fn forget_if_done(&mut self, id: ReceptionId) {
        let has_left = self.seen.get(&id).is_some_and(|seen| seen.has_left);
        if has_left && !self.backlog.has(id) && !self.decoder.has(id) {
            self.seen.remove(&id);
            self.outlets.destination.forget(id);
            self.ledger.close(id);
        }
    }

    fn finish(mut self) -> Result<(), Error> {
        let Outlets { destination, latest, .. } = self.outlets;
        let path = destination.path().to_path_buf();
        destination.finish(&self.events).and(latest.map_or(Ok(()), Single::finish))?;
        self.wrong_format.finish()?;
        if self.backlog.len() > 0 {
            self.outage.finish()?;
        }
        match self.backlog.lost {
            0 => Ok(()),
            lost => {
                let cause = format!("{lost} pictures were given up while it could not be written");
                Err(Error::Write { path, cause: io::Error::other(cause) })
            }
        }
    }
}

/// Whether an error may be gone when the same is tried again.
fn may_pass(error: &Error) -> bool {
    match error {
        Error::File(error) => matches!(error.kind(), ErrorKind::Io(_)),
        other => matches!(other, Error::Write { .. }),
    }
}
