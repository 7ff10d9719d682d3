//! What can go wrong with a link.

use std::{io, path::PathBuf};

use super::Endpoint;

/// Why a link could not be opened or used. It prints as one line with the cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A network address is misspelled, or its host is unknown.
    #[error("cannot use {endpoint} (write HOST:PORT, with an IPv6 host in brackets): {cause}")]
    Address {
        /// The address as it was given.
        endpoint: Endpoint,
        /// What the system said.
        cause: io::Error,
    },
    /// A UDP port is taken or is not this machine's, or a multicast group could not be joined.
    #[error("cannot listen on {endpoint}: {cause}")]
    Listen {
        /// The address as it was given.
        endpoint: Endpoint,
        /// What the system said.
        cause: io::Error,
    },
    /// An input could not be opened or read.
    #[error("cannot read {}: {cause}", input_name(endpoint))]
    Read {
        /// The input.
        endpoint: Endpoint,
        /// What the system said.
        cause: io::Error,
    },
    /// A device or a network address did not take the packets.
    #[error("cannot send to {endpoint}: {cause}")]
    Send {
        /// The output.
        endpoint: Endpoint,
        /// What the system said.
        cause: io::Error,
    },
    /// A file or a pipe did not take the packets.
    #[error(transparent)]
    File(#[from] ulp_files::Error),
    /// A path names a device, and there is none.
    #[error("there is no device {}: check its name, and that it is plugged in", .0.display())]
    MissingDevice(PathBuf),
    /// The output is a picture file, which packets never replace.
    #[error("{} is a picture, and packets would destroy it: name another output", .0.display())]
    HoldsPicture(PathBuf),
    /// A baud rate was given, and nothing to which it could apply.
    #[error("a baud rate needs a serial port, and {0} is not one")]
    NotSerial(Endpoint),
    /// A [`Stopper`](super::Stopper) ended [`Sink::send`](super::Sink::send) before its last packet.
    #[error("the sending was stopped")]
    Stopped,
}

fn input_name(endpoint: &Endpoint) -> String {
    if endpoint.is_standard() { "standard input".into() } else { endpoint.to_string() }
}
