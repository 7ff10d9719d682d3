//! What a station has to tell while it runs.

use std::{fmt, net::SocketAddr, path::Path, sync::Arc};

use ulp_files::Remark;

use crate::{error::Error, link::Notice, report::Report};

/// Something that a user should know, and that does not end the run. It prints as one line.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// News of an input.
    Link(&'a Notice),
    /// The page is ready at this address.
    Serving(SocketAddr),
    /// A picture has more packets. When all inputs are on a disk, this comes only for pictures that have a file.
    Progress(&'a Report),
    /// A picture was decoded, and its file was left alone because it holds a better version.
    KeptBetter(&'a Report),
    /// A picture is on the air again, and adds nothing to what the station has.
    HeardAgain(&'a Report),
    /// A file's format cannot hold all of a picture.
    Remark(&'a Path, Remark),
    /// The output of a live station names no picture format, so only a raw file can be written to it.
    #[non_exhaustive]
    NoPictureFormat {
        /// The output.
        path: &'a Path,
        /// Whether pictures will go into a folder of that name, as they do if it has no extension.
        becomes_folder: bool,
    },
    /// A live station cannot write something. It goes on, and tries again. There is one such event for each outage.
    CannotWrite(&'a Error),
    /// All that waited for this path has been written.
    WritableAgain(&'a Path),
    /// This folder or file was removed, and is made again with all that the station still has of it.
    Vanished(&'a Path),
    /// The file of saved packets ended in part of a packet, which was cut off so that more can follow.
    #[non_exhaustive]
    HalfPacketCut {
        /// The file.
        path: &'a Path,
        /// The length of that part.
        bytes: u64,
    },
    /// A packet with no standard header was not saved in this file, which has no framing and packets of another size.
    OtherSizeNotSaved(&'a Path),
    /// A picture was heard again after the limits had made the station drop it, so its packets were not merged. This
    /// comes once in a run.
    HeardAfterDropping,
    /// Several pictures were heard, and this one file has the one with the most packets.
    SeveralPictures(&'a Path),
}

impl Event<'_> {
    /// Whether something may be lost because of it.
    pub fn is_warning(&self) -> bool {
        match self {
            Self::Link(notice) => notice.is_warning(),
            Self::Serving(_)
            | Self::Progress(_)
            | Self::KeptBetter(_)
            | Self::HeardAgain(_)
            | Self::Remark(..)
            | Self::WritableAgain(_) => false,
            _ => true,
        }
    }
}

impl fmt::Display for Event<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Link(notice) => notice.fmt(f),
            Self::Serving(address) => write!(f, "serving on http://{address}/"),
            Self::Progress(report) => report.fmt(f),
            Self::KeptBetter(report) => {
                report.describe(f)?;
                report.file.iter().try_for_each(|file| {
                    write!(f, "; kept {}, which is better already", file.display())
                })
            }
            Self::HeardAgain(report) => {
                report.describe(f)?;
                f.write_str("; heard again, with nothing new")?;
                report.file.iter().try_for_each(|file| write!(f, "; kept {}", file.display()))
            }
            Self::Remark(path, remark) => write!(f, "{} {remark}", path.display()),
            Self::NoPictureFormat { path, becomes_folder } => {
                let path = path.display();
                write!(f, "{path} names no picture format and does not end in /, so ")?;
                if becomes_folder {
                    write!(f, "it suits only a raw file; pictures will go into the folder {path}/")
                } else {
                    write!(f, "it suits only a raw file; for pictures, name a .png or a folder")
                }
            }
            Self::CannotWrite(error) => write!(f, "{error}; still listening"),
            Self::WritableAgain(path) => write!(f, "{} can be written again", path.display()),
            Self::Vanished(path) => write!(f, "{} has vanished; making it again", path.display()),
            Self::HalfPacketCut { path, bytes } => write!(
                f,
                "{} ended in {bytes} bytes of an unfinished packet, which were cut off",
                path.display()
            ),
            Self::OtherSizeNotSaved(path) => write!(
                f,
                "{} has no framing, so it holds packets of one size only; others are not saved",
                path.display()
            ),
            Self::HeardAfterDropping => f.write_str(
                "a picture was heard again after it had been dropped to make room, so its packets were not merged",
            ),
            Self::SeveralPictures(path) => {
                write!(f, "several pictures were heard, and {} has the fullest", path.display())
            }
        }
    }
}

/// The caller's function for events. By default they are dropped.
#[derive(Clone)]
pub(crate) struct Events(Arc<dyn Fn(Event<'_>) + Send + Sync>);

impl Events {
    pub(crate) fn new(tell: impl Fn(Event<'_>) + Send + Sync + 'static) -> Self {
        Self(Arc::new(tell))
    }

    pub(crate) fn tell(&self, event: Event<'_>) {
        (self.0)(event);
    }
}

impl Default for Events {
    fn default() -> Self {
        Self::new(|_| {})
    }
}

impl fmt::Debug for Events {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Events")
    }
}

/// The state of one thing that is written again and again. It tells of each outage once.
#[derive(Debug)]
pub(crate) struct Outage {
    /// Nobody is told when the inputs are on a disk, since the run soon ends with the error.
    events: Option<Events>,
    error: Option<Error>,
    /// Whether the user has had a warning that covers a failure now.
    is_expected: bool,
}

impl Outage {
    pub(crate) fn new(events: &Events, is_live: bool) -> Self {
        Self { events: is_live.then(|| events.clone()), error: None, is_expected: false }
    }

    /// Makes a failure need no warning of its own, until the next [`end`](Self::end).
    pub(crate) fn expect(&mut self) {
        self.is_expected = true;
    }

    pub(crate) fn fail(&mut self, error: Error) {
        if let (None, false, Some(events)) = (&self.error, self.is_expected, &self.events) {
            events.tell(Event::CannotWrite(&error));
        }
        self.error = Some(error);
    }

    pub(crate) fn end(&mut self, path: &Path) {
        self.is_expected = false;
        if let (Some(_), Some(events)) = (self.error.take(), &self.events) {
            events.tell(Event::WritableAgain(path));
        }
    }

    pub(crate) fn is_failing(&self) -> bool {
        self.error.is_some()
    }

    /// The latest error, if the outage has not ended.
    pub(crate) fn finish(&mut self) -> Result<(), Error> {
        self.error.take().map_or(Ok(()), Err)
    }
}
