//! The names of inputs and outputs.

use std::{
    ffi::OsString,
    fmt, io,
    net::{SocketAddr, ToSocketAddrs},
    path::{Path, PathBuf},
};

use super::serial;

/// One end of a link. Any text converts to one: what does not start with `udp://` or `tcp://` is a path.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Endpoint {
    /// A file, a folder, a pipe, a serial port, or `-` for standard input or output.
    Path(PathBuf),
    /// The `HOST:PORT` to listen on or to send to.
    Udp(String),
    /// The `HOST:PORT` of a server to connect to, such as a software TNC.
    Tcp(String),
}

impl Endpoint {
    /// The path, unless this is a network address.
    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Path(path) => Some(path),
            Self::Udp(_) | Self::Tcp(_) => None,
        }
    }

    /// Whether this is `-`.
    pub fn is_standard(&self) -> bool {
        self.path().is_some_and(ulp_files::is_standard)
    }

    /// Whether its bytes come as they happen, and not from a disk.
    pub fn is_live(&self) -> bool {
        self.path().is_none_or(|path| ulp_files::is_stream(path) || serial::is_device_name(path))
    }

    /// Whether packets arrive one by one, as datagrams or as the files of a folder, and so need no framing.
    pub fn keeps_boundaries(&self) -> bool {
        matches!(self, Self::Udp(_)) || self.path().is_some_and(Path::is_dir)
    }
}

impl From<&str> for Endpoint {
    fn from(text: &str) -> Self {
        let address = |address: &str| address.trim_end_matches('/').into();
        match text.split_once("://") {
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case("udp") => Self::Udp(address(rest)),
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case("tcp") => Self::Tcp(address(rest)),
            _ => Self::Path(text.into()),
        }
    }
}

impl From<OsString> for Endpoint {
    fn from(text: OsString) -> Self {
        text.into_string().map_or_else(|path| Self::Path(path.into()), |text| text.as_str().into())
    }
}

impl From<PathBuf> for Endpoint {
    fn from(path: PathBuf) -> Self {
        Self::Path(path)
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Path(path) => path.display().fmt(f),
            Self::Udp(address) => write!(f, "udp://{address}"),
            Self::Tcp(address) => write!(f, "tcp://{address}"),
        }
    }
}

/// The addresses of `HOST:PORT`, of which there is at least one.
///
/// IPv4 comes first, since a station that listens on `0.0.0.0` or `127.0.0.1` hears nothing else.
pub(super) fn resolve(address: impl ToSocketAddrs) -> io::Result<Vec<SocketAddr>> {
    let mut addresses: Vec<_> = address.to_socket_addrs()?.collect();
    if addresses.is_empty() {
        return Err(io::Error::new(io::ErrorKind::NotFound, "the host has no address"));
    }
    addresses.sort_by_key(SocketAddr::is_ipv6);
    Ok(addresses)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_host_with_both_families_gets_ipv4() {
        let both: [SocketAddr; 2] = ["[::1]:7355", "127.0.0.1:7355"].map(|a| a.parse().unwrap());
        assert_eq!(resolve(&both[..]).unwrap(), [both[1], both[0]]);
        assert_eq!(resolve(&both[..1]).unwrap(), [both[0]]);
        assert!(resolve(&both[..0]).is_err());
    }
}
