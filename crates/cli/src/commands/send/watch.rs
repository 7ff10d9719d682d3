//! `ulp send --watch`: the pictures that a camera puts in a folder.

use std::{
    collections::{BTreeMap, HashSet},
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use anyhow::{Context, Result};
use ulp_files::{Photo, Remark};
use ulp_station::link::{Endpoint, FolderWatch};

use super::{coder::Coder, outbox::Outbox};
use crate::{
    failure::{self, usage},
    picture_in,
};

/// How long a picture that is cut short waits for its rest, in case the camera has only paused.
const GRACE: Duration = Duration::from_secs(10);

/// The files of a watched folder that have not been sent.
pub(super) struct Flight {
    folder: PathBuf,
    watch: FolderWatch,
    folder_is_lost: bool,
    /// The file of packets, which may lie in the folder too.
    output: Option<PathBuf>,
    arrivals: u64,
    /// By their number in the order of arrival.
    backlog: BTreeMap<u64, Arrival>,
    /// The number of the file whose picture was put in the outbox last.
    last_coded: u64,
    /// That file, which goes back to the backlog if it has to make way. `None` once it has changed or gone.
    in_outbox: Option<(u64, Arrival)>,
    /// Files that hold no picture are named only once, since a log changes with each warning.
    strangers: HashSet<PathBuf>,
}

struct Arrival {
    path: PathBuf,
    /// Set once the picture has been found to be cut short.
    held_until: Option<Instant>,
}

impl Flight {
    /// Starts to watch the one folder that `paths` must name.
    pub(super) fn start(paths: &[PathBuf], output: &Endpoint) -> Result<Self> {
        let folder = match paths {
            [folder] if !folder.is_file() && !ulp_files::is_stream(folder) => folder,
            _ => return Err(usage("--watch takes one folder, as in --watch camera/")),
        };
        let (mut watch, name) = (FolderWatch::new(folder), folder.display());
        match watch.skip_present().with_context(|| format!("cannot watch {name}"))? {
            0 => say!("watching {name}"),
            _ => say!(
                "watching {name}; the files that it holds already are sent only if they change"
            ),
        }
        Ok(Self {
            folder: folder.clone(),
            watch,
            folder_is_lost: false,
            output: output.path().map(Into::into),
            arrivals: 0,
            backlog: BTreeMap::new(),
            last_coded: 0,
            in_outbox: None,
            strangers: HashSet::new(),
        })
    }

    /// Keeps the newest unsent picture ready in the outbox, until no more are wanted.
    pub(super) fn run(mut self, coder: &Coder, outbox: &Outbox) {
        while outbox.is_open() {
            self.look();
            match self.take_newest(outbox) {
                Some((number, arrival)) => self.send(number, arrival, coder, outbox),
                None => outbox.pause(self.watch.pause()),
            }
        }
    }

    fn look(&mut self) {
        let found = self.watch.poll();
        let was_lost = std::mem::replace(&mut self.folder_is_lost, found.is_err());
        match (&found, was_lost) {
            (Err(cause), false) => {
                say!("warning: cannot watch {}: {cause}; trying again", self.folder.display());
            }
            (Ok(_), true) => say!("watching {} again", self.folder.display()),
            _ => {}
        }
        // A file that was deleted is forgotten. One that is being written again comes back when it has settled.
        self.backlog.retain(|_, arrival| self.watch.is_settled(&arrival.path));
        self.in_outbox.take_if(|(_, arrival)| !self.watch.is_settled(&arrival.path));
        for path in found.unwrap_or_default() {
            if !self.output.as_ref().is_some_and(|output| ulp_files::same_file(output, &path)) {
                self.arrivals += 1;
                self.backlog.insert(self.arrivals, Arrival { path, held_until: None });
            }
        }
    }

    /// The newest file that is not held back, unless a newer one is waiting in the outbox.
    fn take_newest(&mut self, outbox: &Outbox) -> Option<(u64, Arrival)> {
        let now = Instant::now();
        let is_due = |arrival: &Arrival| arrival.held_until.is_none_or(|until| until <= now);
        let (&newest, _) = self.backlog.iter().rfind(|(_, arrival)| is_due(arrival))?;
        (newest > self.last_coded || outbox.is_empty())
            .then(|| self.backlog.remove_entry(&newest))?
    }

    fn send(&mut self, number: u64, mut arrival: Arrival, coder: &Coder, outbox: &Outbox) {
        let path = arrival.path.clone();
        let mut frames = coder.frames(&path).peekable();
        if arrival.held_until.is_none() && frames.peek().is_some_and(is_cut_short) {
            let (name, seconds) = (picture_in::name(&path), GRACE.as_secs());
            say!("note: {name} is cut short; waiting up to {seconds} seconds for the rest");
            arrival.held_until = Some(Instant::now() + GRACE);
            self.backlog.insert(number, arrival);
            return;
        }
        let mut arrival = Some((number, arrival));
        for (frame, photo) in (1..).zip(frames) {
            // The frames of a longer file go out in order, and none of them makes way.
            if frame > 1 && !outbox.wait_for_room() {
                return;
            }
            let this_file = arrival.take();
            match photo.and_then(|photo| coder.code(&path, frame, &photo)) {
                Ok(prepared) => {
                    self.last_coded = number;
                    let previous = std::mem::replace(&mut self.in_outbox, this_file);
                    if outbox.put(prepared) {
                        self.backlog.extend(previous);
                    }
                    if frame > 1 {
                        outbox.wait_for_room();
                    }
                }
                Err(error) => self.warn(&path, &error),
            }
        }
    }

    fn warn(&mut self, path: &Path, error: &anyhow::Error) {
        if ulp_files::holds_picture(path) || self.strangers.insert(path.into()) {
            say!("warning: {}; it is tried again if it changes", failure::describe(error));
        }
    }
}

fn is_cut_short(photo: &Result<Photo>) -> bool {
    let says_so = |remark: &Remark| matches!(remark, Remark::CutShort { .. });
    photo.as_ref().is_ok_and(|photo| photo.remarks.iter().any(says_so))
}
