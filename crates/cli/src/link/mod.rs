//! Where packets come from and go to: files, pipes and UDP.

mod listener;

use std::{
    ffi::OsString,
    fmt,
    net::{SocketAddr, ToSocketAddrs},
    path::PathBuf,
};

use anyhow::{Context, Result};
pub(crate) use listener::Listener;

use crate::output;

#[derive(Clone, Debug)]
pub(crate) enum Endpoint {
    /// A file, a device, or `-`.
    Path(PathBuf),
    /// `HOST:PORT`.
    Udp(String),
}

impl From<OsString> for Endpoint {
    fn from(text: OsString) -> Self {
        match text.to_str().and_then(|text| text.split_at_checked(6)) {
            Some((scheme, address)) if scheme.eq_ignore_ascii_case("udp://") => {
                Self::Udp(address.trim_end_matches('/').into())
            }
            _ => Self::Path(text.into()),
        }
    }
}

impl Endpoint {
    /// Whether its bytes come as they happen, and not from a disk.
    pub(crate) fn is_live(&self) -> bool {
        match self {
            Self::Path(path) => output::is_stream(path),
            Self::Udp(_) => true,
        }
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Path(path) => path.display().fmt(f),
            Self::Udp(address) => write!(f, "udp://{address}"),
        }
    }
}

fn resolve(address: &str) -> Result<SocketAddr> {
    let unusable = || {
        format!("cannot use udp://{address} (write udp://HOST:PORT, with an IPv6 host in brackets)")
    };
    address.to_socket_addrs().with_context(unusable)?.next().with_context(unusable)
}
