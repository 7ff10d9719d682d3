//! Where received pictures go.

mod folder;
mod single;

use std::{
    cmp::Ordering,
    path::{self, Path},
};

use ulp::ReceptionId;

pub(crate) use self::single::Single;
use self::{
    folder::{Folder, Placed},
    single::Claim,
};
use crate::{
    content::{Content, names_picture_format},
    error::Error,
    event::{Event, Events},
};

#[derive(Debug)]
pub(crate) enum Destination {
    /// It gets the picture with the most packets; of several, the newest.
    Single(Single),
    Folder(Folder),
    /// A live station's output with no extension. A raw file takes the name, and pictures make a folder of it.
    Undecided(Single),
}

impl Destination {
    pub(crate) fn open(path: &Path, is_live: bool, events: &Events) -> Result<Self, Error> {
        if path.to_string_lossy().ends_with(path::is_separator) || path.is_dir() {
            let mut folder = Folder::new(path);
            folder.make()?;
            // Trying now spares finding out after the pass.
            ulp_files::Output::create(path.join("picture.png"))?;
            return Ok(Self::Folder(folder));
        }
        let single = Single::open(path, events)?;
        if !is_live || names_picture_format(path) {
            return Ok(Self::Single(single));
        }
        let becomes_folder = path.extension().is_none() && !path.exists();
        events.tell(Event::NoPictureFormat { path, becomes_folder });
        Ok(if becomes_folder { Self::Undecided(single) } else { Self::Single(single) })
    }

    pub(crate) fn path(&self) -> &Path {
        match self {
            Self::Single(single) | Self::Undecided(single) => single.path(),
            Self::Folder(folder) => folder.path(),
        }
    }

    pub(crate) fn is_folder(&self) -> bool {
        matches!(self, Self::Folder(_))
    }

    /// Whether a picture should be written, given whether it has `improved` since it last was.
    pub(crate) fn wants(&mut self, claim: Claim, improved: bool) -> bool {
        match self {
            Self::Single(single) | Self::Undecided(single) => single.wants(claim, improved),
            Self::Folder(_) => improved,
        }
    }

    /// Whether what was written has been removed, folder and all, since this was last asked.
    pub(crate) fn has_vanished(&mut self) -> bool {
        match self {
            Self::Single(single) | Self::Undecided(single) => single.has_vanished(),
            Self::Folder(folder) => folder.has_vanished(),
        }
    }

    /// Writes the content, unless a folder has as good a version already.
    pub(crate) fn write(
        &mut self,
        claim: Claim,
        tag: Option<u32>,
        content: &Content,
    ) -> Result<Placed, Error> {
        if let (Self::Undecided(single), Content::Picture(_)) = (&*self, content)
            && !single.path().is_file()
        {
            *self = Self::Folder(Folder::new(single.path()));
        }
        match self {
            Self::Single(single) | Self::Undecided(single) => {
                single.write(claim, content)?;
                Ok((single.path().into(), Ordering::Less))
            }
            Self::Folder(folder) => folder.write(claim.1, tag, content),
        }
    }

    /// Says that a picture will not be written again.
    pub(crate) fn forget(&mut self, id: ReceptionId) {
        if let Self::Folder(folder) = self {
            folder.forget(id);
        }
    }

    pub(crate) fn finish(self, events: &Events) -> Result<(), Error> {
        let (Self::Single(single) | Self::Undecided(single)) = self else { return Ok(()) };
        if single.has_heard_others() {
            events.tell(Event::SeveralPictures(single.path()));
        }
        single.finish()
    }
}
