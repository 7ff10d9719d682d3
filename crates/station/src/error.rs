//! What can go wrong at a station.

use std::{io, path::PathBuf};

use crate::link;

/// Why a station could not start, or could not do all of its work. It prints as one line with the cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An input could not be opened or read.
    #[error(transparent)]
    Link(#[from] link::Error),
    /// A picture could not be written.
    #[error(transparent)]
    File(#[from] ulp_files::Error),
    /// Sound packets were refused, or gave no picture.
    #[error(transparent)]
    Packets(#[from] ulp::Error),
    /// A folder could not be made, or packets could not be saved.
    #[error("cannot write {}: {cause}", path.display())]
    Write {
        /// The folder or the file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// Writing to a path would destroy what it holds.
    #[error("{} is {role}, and writing to it would destroy it: choose another name", path.display())]
    WouldDestroy {
        /// The path to be written.
        path: PathBuf,
        /// What else it is, such as `also an input`.
        role: &'static str,
    },
    /// A name asks for JPEG 2000 as it was sent, and the sender used another codec.
    #[error("only packets sent with the codec jpeg2000 can be kept as {}: use .png", .0.display())]
    NotJpeg2000(PathBuf),
    /// A picture is within the limit on pixels, but decoding it might take more memory than there is.
    #[error(
        "a picture of {pixels} pixels may need {} MB to decode, which is more than is free",
        needed_bytes / 1_000_000
    )]
    ShortOfMemory {
        /// The size that the packets claim.
        pixels: u64,
        /// An estimate of what decoding takes.
        needed_bytes: u64,
    },
    /// The page's address is misspelled, taken, or not this machine's.
    #[error("cannot serve the page at {address}: {cause}")]
    Serve {
        /// The address as it was given.
        address: String,
        /// What the system said.
        cause: io::Error,
    },
}
