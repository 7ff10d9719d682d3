//! Where received pictures go. No name is ever made of text from the air.

use std::{
    collections::BTreeMap,
    fs::{self, File},
    io::Read,
    path::{self, Path, PathBuf},
};

use anyhow::Result;
use ulp::{Picture, Reception, ReceptionId};

use super::progress::Progress;
use crate::{output, picture_out};

pub(super) enum Content {
    Picture(Picture),
    File(Vec<u8>),
}

pub(super) enum Destination {
    Single(Single),
    Folder(Folder),
}

/// One file. It gets the reception with the most packets; of several, the newest.
pub(super) struct Single {
    path: PathBuf,
    holder: Option<(usize, ReceptionId)>,
    others_heard: bool,
    /// What a pipe gets at the end, since it cannot be rewritten.
    held_back: Option<Vec<u8>>,
}

/// A file for each reception. An existing file is replaced only by a better version of itself.
pub(super) struct Folder {
    path: PathBuf,
    /// The files of receptions that have no tag to name them by.
    numbered: BTreeMap<ReceptionId, PathBuf>,
    last_number: u64,
}

impl Destination {
    pub(super) fn open(path: &Path) -> Result<Self> {
        if path.to_string_lossy().ends_with(path::is_separator) || path.is_dir() {
            output::create_folder(path)?;
            // Trying now spares finding out after the pass.
            output::Output::create(&path.join("picture.png"))?;
            return Ok(Self::Folder(Folder {
                path: path.into(),
                numbered: BTreeMap::new(),
                last_number: 0,
            }));
        }
        if !output::is_stream(path) {
            output::Output::create(path)?;
        }
        Ok(Self::Single(Single {
            path: path.into(),
            holder: None,
            others_heard: false,
            held_back: None,
        }))
    }

    /// Whether this reception should be written, given whether it has `improved` since it last was.
    pub(super) fn wants(&mut self, reception: &Reception, improved: bool) -> bool {
        let Self::Single(Single { holder: Some(holder), others_heard, .. }) = self else {
            return improved;
        };
        let claim = (reception.packets(), reception.id());
        if holder.1 == reception.id() {
            *holder = claim;
            return improved;
        }
        *others_heard = true;
        *holder < claim
    }

    /// Whether the user asked for JPEG 2000 as it was sent.
    pub(super) fn wants_codestream(&self) -> bool {
        matches!(self, Self::Single(single) if picture_out::names_codestream(&single.path))
    }

    /// Writes the content, unless a better version is there already, and says where it is.
    pub(super) fn write(
        &mut self,
        reception: &Reception,
        progress: &Progress,
        content: Content,
    ) -> Result<PathBuf> {
        match self {
            Self::Single(single) => single.write(reception, content),
            Self::Folder(folder) => folder.write(reception, progress.worth(), content),
        }
    }

    pub(super) fn forget(&mut self, id: ReceptionId) {
        if let Self::Folder(folder) = self {
            folder.numbered.remove(&id);
        }
    }

    pub(super) fn finish(self) -> Result<()> {
        let Self::Single(single) = self else { return Ok(()) };
        if single.others_heard {
            let path = single.path.display();
            say!(
                "warning: several pictures were heard, and {path} has the fullest; -o FOLDER/ keeps them all"
            );
        }
        single.held_back.map_or(Ok(()), |bytes| output::write(&single.path, &bytes))
    }
}

impl Single {
    fn write(&mut self, reception: &Reception, content: Content) -> Result<PathBuf> {
        let bytes = match content {
            Content::Picture(picture) => picture_out::encode(&picture, &self.path)?,
            Content::File(bytes) => bytes,
        };
        if output::is_stream(&self.path) {
            self.held_back = Some(bytes);
        } else {
            output::write(&self.path, &bytes)?;
        }
        self.holder = Some((reception.packets(), reception.id()));
        Ok(self.path.clone())
    }
}

impl Folder {
    fn write(&mut self, reception: &Reception, worth: usize, content: Content) -> Result<PathBuf> {
        let extension = if matches!(content, Content::Picture(_)) { "png" } else { "bin" };
        let (path, note) = match reception.tag() {
            Some(tag) => {
                let note = format!("ulp\0{tag:08x} ");
                let names = (1u64..).map(|copy| match copy {
                    1 => format!("{tag:08x}.{extension}"),
                    _ => format!("{tag:08x}-{copy}.{extension}"),
                });
                let mut paths = names.map(|name| self.path.join(name));
                let free =
                    paths.find_map(|path| Some((worth_on_disk(&path, &note, &content)?, path)));
                match free.expect("some name is free") {
                    (Some(existing), path) if existing >= worth => return Ok(path),
                    (_, path) => (path, Some(format!("{note}{worth}"))),
                }
            }
            None => (self.numbered_path(reception.id(), extension), None),
        };
        let bytes = match content {
            Content::Picture(picture) => {
                note.iter().fold(picture_out::encode(&picture, &path)?, with_note)
            }
            Content::File(bytes) => bytes,
        };
        output::write(&path, &bytes)?;
        Ok(path)
    }

    fn numbered_path(&mut self, id: ReceptionId, extension: &str) -> PathBuf {
        let first_free = || loop {
            self.last_number += 1;
            let path = self.path.join(format!("{:06}.{extension}", self.last_number));
            if fs::symlink_metadata(&path).is_err() {
                return path;
            }
        };
        self.numbered.entry(id).or_insert_with(first_free).clone()
    }
}

/// Where the chunk after a PNG's signature and header starts.
const AFTER_PNG_HEADER: usize = 33;

/// Adds a text chunk, by which a later run knows which picture this is and how good.
fn with_note(mut png: Vec<u8>, note: &String) -> Vec<u8> {
    let body = [b"tEXt", note.as_bytes()].concat();
    let chunk =
        [&(note.len() as u32).to_be_bytes(), &body[..], &crc32fast::hash(&body).to_be_bytes()]
            .concat();
    png.splice(AFTER_PNG_HEADER..AFTER_PNG_HEADER, chunk);
    png
}

/// `Some(None)` if the name is free, `Some(Some(worth))` if it holds a version of this content, and `None` if it
/// holds something else.
fn worth_on_disk(path: &Path, note: &str, content: &Content) -> Option<Option<usize>> {
    let Ok(found) = fs::symlink_metadata(path) else { return Some(None) };
    let mut start = Vec::new();
    let wanted = if let Content::File(bytes) = content { bytes.len() } else { 128 };
    File::open(path).ok()?.take(wanted as u64).read_to_end(&mut start).ok()?;
    match content {
        Content::File(bytes) => bytes.starts_with(&start).then_some(Some(found.len() as usize)),
        Content::Picture(_) => {
            let (len, chunk) = start.get(AFTER_PNG_HEADER..)?.split_first_chunk()?;
            let text = chunk.strip_prefix(b"tEXt")?.get(..u32::from_be_bytes(*len) as usize)?;
            str::from_utf8(text).ok()?.strip_prefix(note)?.parse().ok().map(Some)
        }
    }
}
