//! The files of a folder, and those that arrive in it.

use std::{
    collections::HashMap,
    fs::{self, Metadata},
    io,
    path::{Path, PathBuf},
    time::{Duration, Instant, SystemTime},
};

/// A file that has not changed for this long counts as written.
const SETTLE: Duration = Duration::from_millis(500);
/// The shortest pause between two looks at a folder.
const PAUSE: Duration = Duration::from_millis(100);
/// The endings of files that are given their real name once they are whole.
const UNFINISHED: [&str; 6] = ["~", ".tmp", ".temp", ".part", ".partial", ".crdownload"];

/// What tells one state of a file from the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Version {
    modified: Option<SystemTime>,
    bytes: u64,
}

/// The files of a folder, with `9.bin` before `10.bin`. Subfolders, hidden files and temporary files are left out.
pub(super) fn files(folder: &Path) -> io::Result<Vec<(PathBuf, Metadata)>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        if name.starts_with('.') || UNFINISHED.iter().any(|ending| name.ends_with(ending)) {
            continue;
        }
        // A file may be gone by now.
        if let Some(found) = fs::metadata(&path).ok().filter(Metadata::is_file) {
            files.push((path, found));
        }
    }
    files.sort_by_cached_key(|(path, _)| (path.as_os_str().len(), path.clone()));
    Ok(files)
}

/// Finds the files that arrive in a folder, each once its writer has left it alone for half a second.
///
/// A file that changes later is found again. Subfolders, hidden files and names that end in `~`, `.tmp`, `.part` and
/// the like are left out. It compares listings, so it works on any file system and does not mind a wrong clock.
#[derive(Debug)]
pub struct FolderWatch {
    folder: PathBuf,
    known: HashMap<PathBuf, (Version, State)>,
    pause: Duration,
    /// When the first listing was complete, and when the latest began.
    first_and_last_look: Option<(Instant, Instant)>,
}

#[derive(Clone, Copy, Debug)]
enum State {
    UnchangedSince(Instant),
    Reported,
}

impl FolderWatch {
    /// A watch to which the files that are there already are new too.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self {
            folder: folder.into(),
            known: HashMap::new(),
            pause: PAUSE,
            first_and_last_look: None,
        }
    }

    /// Passes over the files that are there now, unless they change, and counts them.
    ///
    /// # Errors
    /// The folder cannot be listed.
    pub fn skip_present(&mut self) -> io::Result<usize> {
        self.poll()?;
        self.known.values_mut().for_each(|(_, state)| *state = State::Reported);
        Ok(self.known.len())
    }

    /// Looks at the folder once, and gives the files that have settled since the last look, oldest first.
    ///
    /// # Errors
    /// The folder cannot be listed. The watch can go on once it is back.
    pub fn poll(&mut self) -> io::Result<Vec<PathBuf>> {
        let start = Instant::now();
        let files = files(&self.folder)?;
        let listed = Instant::now();
        let before = std::mem::take(&mut self.known);
        let mut settled = Vec::new();
        for (path, found) in files {
            let version = Version { modified: found.modified().ok(), bytes: found.len() };
            let unchanged = before.get(&path).filter(|(known, _)| *known == version);
            let state = match unchanged.map_or(State::UnchangedSince(listed), |&(_, state)| state) {
                // An empty file has only just been made.
                State::UnchangedSince(since) if start >= since + SETTLE && version.bytes > 0 => {
                    settled.push((version.modified, path.clone()));
                    State::Reported
                }
                state => state,
            };
            self.known.insert(path, (version, state));
        }
        self.pause = PAUSE.max(10 * start.elapsed());
        self.first_and_last_look =
            Some((self.first_and_last_look.map_or(listed, |looks| looks.0), start));
        settled.sort_by_key(|&(modified, _)| modified);
        Ok(settled.into_iter().map(|(_, path)| path).collect())
    }

    /// Whether a file that [`poll`](Self::poll) gave was still there, unchanged, at the last look.
    pub fn is_settled(&self, path: &Path) -> bool {
        matches!(self.known.get(path), Some((_, State::Reported)))
    }

    /// Whether the files that were there at the first look have had time to settle.
    pub(super) fn has_caught_up(&self) -> bool {
        self.first_and_last_look.is_some_and(|(first, last)| last >= first + SETTLE)
    }

    /// How long to sleep before the next look: a tenth of a second, or more if the folder is slow to list.
    pub fn pause(&self) -> Duration {
        self.pause
    }
}
