//! Every picture and raw file that the page may show. What is not listed here cannot be fetched.

use std::{
    collections::{BTreeMap, BTreeSet, VecDeque},
    fs,
    path::{Path, PathBuf},
    time::SystemTime,
};

use serde_json::{Value, json};

use crate::{content::Bytes, report::timestamp, stamp::Stamp};

/// The most bytes that are kept of pictures that have no file of their own.
const MAX_MEMORY_BYTES: usize = 64 << 20;
/// What such a picture costs beside its bytes.
const BOOKKEEPING_BYTES: usize = 1024;

#[derive(Clone, Debug)]
pub(super) struct Item {
    pub(super) stamp: Stamp,
    pub(super) heard_at: SystemTime,
    /// Width and height. A raw file has none.
    pub(super) size: Option<[usize; 2]>,
    pub(super) bytes: u64,
    pub(super) source: Source,
}

#[derive(Clone, Debug)]
pub(super) enum Source {
    File(PathBuf),
    Memory(Bytes),
}

impl Item {
    /// Changes when the content does, so that a browser fetches it again.
    pub(super) fn version(&self) -> String {
        format!("{}-{:x}", self.stamp.worth, self.stamp.checksum.unwrap_or(0))
    }

    pub(super) fn to_json(&self, name: &str) -> Value {
        json!({
            "name": name,
            "version": self.version(),
            "callsign": self.stamp.callsign,
            "note": self.stamp.note,
            "heard_at": timestamp(self.heard_at),
            "packets": self.stamp.packets,
            "packets_sent": self.stamp.packets_sent,
            "width": self.size.map(|[width, _]| width),
            "height": self.size.map(|[_, height]| height),
            "bytes": self.bytes,
        })
    }

    fn memory_bytes(&self) -> usize {
        match &self.source {
            Source::File(_) => 0,
            Source::Memory(bytes) => bytes.len() + BOOKKEEPING_BYTES,
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Gallery {
    items: BTreeMap<String, Item>,
    by_time: BTreeSet<(SystemTime, String)>,
    /// The items that are in memory, oldest first.
    in_memory: VecDeque<String>,
    memory_bytes: usize,
    /// Counts the changes.
    pub(super) revision: u64,
}

impl Gallery {
    pub(super) fn len(&self) -> usize {
        self.items.len()
    }

    pub(super) fn get(&self, name: &str) -> Option<&Item> {
        self.items.get(name)
    }

    pub(super) fn newest_first(&self) -> impl Iterator<Item = (&str, &Item)> {
        self.by_time.iter().rev().map(|(_, name)| (name.as_str(), &self.items[name]))
    }

    pub(super) fn insert(&mut self, name: &str, item: Item) {
        self.remove(name);
        if item.memory_bytes() > 0 {
            self.memory_bytes += item.memory_bytes();
            self.in_memory.push_back(name.into());
        }
        self.by_time.insert((item.heard_at, name.into()));
        self.items.insert(name.into(), item);
        self.revision += 1;
        while self.memory_bytes > MAX_MEMORY_BYTES && self.in_memory.len() > 1 {
            self.remove(&self.in_memory[0].clone());
        }
    }

    pub(super) fn remove(&mut self, name: &str) {
        let Some(item) = self.items.remove(name) else { return };
        self.by_time.remove(&(item.heard_at, name.into()));
        if item.memory_bytes() > 0 {
            self.memory_bytes -= item.memory_bytes();
            self.in_memory.retain(|other| other != name);
        }
        self.revision += 1;
    }

    pub(super) fn clear(&mut self) {
        *self = Self { revision: self.revision + 1, ..Self::default() };
    }
}

/// What a station has written to this folder, the last written first. It reads each file only when asked for it.
pub(super) fn received_in(folder: &Path) -> impl Iterator<Item = (String, Item)> {
    let candidate = |entry: fs::DirEntry| {
        let name = entry.file_name().into_string().ok().filter(|name| is_received_name(name))?;
        // A symbolic link is not followed, and so is no file.
        let found = entry.metadata().ok().filter(fs::Metadata::is_file)?;
        Some((found.modified().ok()?, name, found.len()))
    };
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut files: Vec<_> = entries.filter_map(candidate).collect();
    files.sort_unstable();
    files.into_iter().rev().filter_map(move |(modified, name, bytes)| {
        let path = folder.join(&name);
        let (stamp, size) = if name.ends_with(".png") {
            Stamp::read(&path).map(|(stamp, size)| (stamp, Some(size)))?
        } else {
            (Stamp { worth: bytes as usize, ..Stamp::default() }, None)
        };
        let heard_at = stamp.heard_at.unwrap_or(modified);
        Some((name, Item { stamp, heard_at, size, bytes, source: Source::File(path) }))
    })
}

/// Whether a station gives such names: a tag, with perhaps the number of a copy, or else a number.
fn is_received_name(name: &str) -> bool {
    let Some(stem) = name.strip_suffix(".png").or(name.strip_suffix(".bin")) else { return false };
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let is_tag = |text: &str| text.len() == 8 && text.bytes().all(|byte| byte.is_ascii_hexdigit());
    match stem.split_once('-') {
        Some((tag, copy)) => is_tag(tag) && is_number(copy),
        None => is_tag(stem) || (is_number(stem) && matches!(stem.len(), 6 | 7)),
    }
}
