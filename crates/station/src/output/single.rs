//! One file for which all pictures compete.

use std::{
    fs, mem,
    path::{Path, PathBuf},
};

use ulp::ReceptionId;

use crate::{
    content::{Bytes, Content},
    error::Error,
    event::{Event, Events},
};

/// A picture's claim to the file. The greater one wins.
pub(crate) type Claim = (usize, ReceptionId);

#[derive(Debug)]
pub(crate) struct Single {
    path: PathBuf,
    holder: Option<Claim>,
    others_heard: bool,
    /// What a pipe gets at the end, since it cannot be rewritten.
    held_back: Option<Bytes>,
    has_remarked: bool,
    events: Events,
}

impl Single {
    /// Tries the name now, which spares finding out after the pass.
    pub(crate) fn open(path: &Path, events: &Events) -> Result<Self, Error> {
        if !ulp_files::is_stream(path) {
            ulp_files::Output::create(path)?;
        }
        Ok(Self {
            path: path.into(),
            holder: None,
            others_heard: false,
            held_back: None,
            has_remarked: false,
            events: events.clone(),
        })
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// Whether a picture with this claim should be written, given whether it has `improved` since it last was.
    pub(crate) fn wants(&mut self, claim: Claim, improved: bool) -> bool {
        match &mut self.holder {
            None => improved,
            Some(holder) if holder.1 == claim.1 => {
                *holder = claim;
                improved
            }
            Some(holder) => {
                self.others_heard = true;
                *holder < claim
            }
        }
    }

    /// Whether the file was written and is gone now, with its folder.
    pub(crate) fn has_vanished(&mut self) -> bool {
        let has_no_folder = self.folder().is_some_and(|folder| !folder.is_dir());
        has_no_folder && self.holder.take().is_some()
    }

    fn folder(&self) -> Option<&Path> {
        self.path.parent().filter(|folder| !folder.as_os_str().is_empty())
    }

    pub(crate) fn write(&mut self, claim: Claim, content: &Content) -> Result<(), Error> {
        let (bytes, remarks) = content.bytes_for(&self.path)?;
        if ulp_files::is_stream(&self.path) {
            self.held_back = Some(bytes);
        } else {
            // If this fails, so does the write, which says why.
            _ = self.folder().map(fs::create_dir_all);
            ulp_files::write_file(&self.path, &bytes)?;
        }
        self.holder = Some(claim);
        if !remarks.is_empty() && !mem::replace(&mut self.has_remarked, true) {
            remarks
                .into_iter()
                .for_each(|remark| self.events.tell(Event::Remark(&self.path, remark)));
        }
        Ok(())
    }

    pub(super) fn has_heard_others(&self) -> bool {
        self.others_heard
    }

    pub(crate) fn finish(self) -> Result<(), Error> {
        Ok(self.held_back.map_or(Ok(()), |bytes| ulp_files::write_file(&self.path, &bytes))?)
    }
}
