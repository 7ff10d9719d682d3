//! Noticing that a name has come to mean another file or folder.

use std::{fs::Metadata, time::SystemTime};

/// What stays the same for as long as a file or a folder lasts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Identity {
    device_and_inode: (u64, u64),
    /// Tells a new file from a deleted one whose inode it was given.
    created: Option<SystemTime>,
}

impl Identity {
    pub(crate) fn of(found: &Metadata) -> Self {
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
