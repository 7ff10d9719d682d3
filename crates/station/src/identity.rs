//! Noticing that a name has come to mean another file or folder.

use std::{fs::File, io, path::Path, time::SystemTime};

/// What stays the same for as long as a file or a folder lasts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Identity {
    device_and_inode: (u64, u64),
    /// Tells a new file from a deleted one whose inode it was given.
    created: Option<SystemTime>,
}

#[cfg(not(windows))]
impl Identity {
    pub(crate) fn at(path: &Path) -> io::Result<Self> {
        path.metadata().map(Self::new)
    }

    pub(crate) fn of(file: &File) -> io::Result<Self> {
        file.metadata().map(Self::new)
    }

    fn new(found: std::fs::Metadata) -> Self {
        #[cfg(unix)]
        let device_and_inode = {
            use std::os::unix::fs::MetadataExt;
            (found.dev(), found.ino())
        };
        #[cfg(not(unix))]
        let device_and_inode = (0, 0);
        Self { device_and_inode, created: found.created().ok() }
    }
}

/// The time of creation is of no use here. Windows hands it on to a new file of the same name, and Wine changes it with
/// every write.
#[cfg(windows)]
impl Identity {
    pub(crate) fn at(path: &Path) -> io::Result<Self> {
        Self::of(winapi_util::Handle::from_path_any(path)?.as_file())
    }

    pub(crate) fn of(file: &File) -> io::Result<Self> {
        let found = winapi_util::file::information(file)?;
        let device_and_inode = (found.volume_serial_number(), found.file_index());
        Ok(Self { device_and_inode, created: None })
    }
}
