//! A file for each picture. No name is ever made of text from the air.

use std::{
    cmp::Ordering,
    collections::BTreeMap,
    fs::{self, File},
    io::Read,
    path::{Path, PathBuf},
};

use ulp::ReceptionId;

use crate::{content::Content, error::Error, identity::Identity, stamp::Stamp};

/// A folder in which a file is replaced only by a better version of itself, even if stations share the folder.
#[derive(Debug)]
pub(crate) struct Folder {
    path: PathBuf,
    /// `None` from when the folder is found to be gone until it is made again.
    identity: Option<Identity>,
    /// The files of pictures that have no tag to name them by.
    numbered: BTreeMap<ReceptionId, PathBuf>,
    last_number: u64,
}

/// Where a picture is, and how what was there compares with it. Only a file that was [`Ordering::Less`] is replaced.
pub(crate) type Placed = (PathBuf, Ordering);

impl Folder {
    pub(super) fn new(path: &Path) -> Self {
        Self { path: path.into(), identity: None, numbered: BTreeMap::new(), last_number: 0 }
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// Makes the folder unless it is there.
    pub(super) fn make(&mut self) -> Result<(), Error> {
        if self.identity.is_none() {
            let made = fs::create_dir_all(&self.path).and_then(|()| Identity::at(&self.path));
            let made = made.map_err(|cause| Error::Write { path: self.path.clone(), cause })?;
            self.identity = Some(made);
        }
        Ok(())
    }

    /// Whether the folder has been removed or replaced since this was last asked.
    pub(super) fn has_vanished(&mut self) -> bool {
        let found = Identity::at(&self.path).ok();
        let has_vanished = self.identity.is_some() && found != self.identity;
        if has_vanished {
            self.identity = None;
            self.numbered.clear();
        }
        has_vanished
    }

    pub(super) fn write(
        &mut self,
        id: ReceptionId,
        tag: Option<u32>,
        content: &Content,
    ) -> Result<Placed, Error> {
        let (bytes, extension) = (content.bytes()?, content.extension());
        self.make()?;
        // Other stations wait from our look at a file until we have replaced it. Not every system can lock a folder.
        let _locked = File::open(&self.path).and_then(|folder| folder.lock().map(|()| folder));
        let (path, found) = match tag {
            Some(tag) => self.tagged_place(tag, content),
            None => (self.numbered_path(id, extension), Ordering::Less),
        };
        if found.is_lt() {
            ulp_files::write_file(&path, &bytes)?;
        }
        if tag.is_none() {
            self.numbered.insert(id, path.clone());
        }
        Ok((path, found))
    }

    pub(super) fn forget(&mut self, id: ReceptionId) {
        self.numbered.remove(&id);
    }

    /// The first name for this tag that is free or holds a version of this content.
    fn tagged_place(&self, tag: u32, content: &Content) -> Placed {
        let extension = content.extension();
        let names = (1u64..).map(|copy| match copy {
            1 => format!("{tag:08x}.{extension}"),
            _ => format!("{tag:08x}-{copy}.{extension}"),
        });
        let mut paths = names.map(|name| self.path.join(name));
        let place = paths.find_map(|path| compare(&path, content).map(|found| (path, found)));
        place.expect("some name is free")
    }

    fn numbered_path(&mut self, id: ReceptionId, extension: &str) -> PathBuf {
        if let Some(path) = self.numbered.get(&id) {
            return path.clone();
        }
        loop {
            self.last_number += 1;
            let path = self.path.join(format!("{:06}.{extension}", self.last_number));
            if fs::symlink_metadata(&path).is_err() {
                return path;
            }
        }
    }
}

/// How the file at `path` compares with the content. A free name is less, and something else does not compare.
fn compare(path: &Path, content: &Content) -> Option<Ordering> {
    if fs::symlink_metadata(path).is_err() {
        return Some(Ordering::Less);
    }
    let found = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
    match content {
        Content::Picture(decoded) => compare_stamps(&Stamp::read(path)?.0, &decoded.stamp),
        Content::File(bytes) => {
            let mut start = Vec::new();
            File::open(path).ok()?.take(bytes.len() as u64).read_to_end(&mut start).ok()?;
            bytes.starts_with(&start).then(|| found.len().cmp(&(bytes.len() as u64)))
        }
    }
}

fn compare_stamps(old: &Stamp, new: &Stamp) -> Option<Ordering> {
    // Two streams of one length differ only if a wrong packet spoiled one. Trust the one that more packets agree on,
    // or else the later one.
    let at_equal_worth = if old.checksum == new.checksum {
        Ordering::Equal
    } else {
        old.packets.cmp(&new.packets).then(Ordering::Less)
    };
    (old.tag == new.tag).then(|| old.worth.cmp(&new.worth).then(at_equal_worth))
}
