//! What a link has to tell while it runs.

use std::{fmt, io, net::SocketAddr, sync::Arc};

use super::{Endpoint, Error};

/// Something that a user should know, and that does not end the run. It prints as one line.
#[derive(Debug)]
#[non_exhaustive]
pub enum Notice {
    /// A UDP input is ready at this address.
    Listening(SocketAddr),
    /// A UDP output was given as a host name, and this is the address that was chosen for it.
    SendingTo(SocketAddr),
    /// A TCP server answered at this address.
    Connected(SocketAddr),
    /// A link cannot be used for now, and is tried again. There is one such notice for each outage.
    Down {
        /// The input or output.
        endpoint: Endpoint,
        /// What the system said.
        cause: io::Error,
    },
    /// A link that was [down](Self::Down) works again.
    Reopened(Endpoint),
    /// The program behind a pseudo-terminal closed it, so this input has ended.
    HungUp(Endpoint),
    /// A followed log was rotated or truncated, and is read again from its start.
    Restarted(Endpoint),
    /// One of several inputs, or a file in a folder, could not be read. The others go on.
    Unreadable(Error),
}

impl Notice {
    /// Whether packets may be missed because of it.
    pub fn is_warning(&self) -> bool {
        matches!(self, Self::Down { .. } | Self::HungUp(_) | Self::Unreadable(_))
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Listening(address) => write!(f, "listening on udp://{address}"),
            Self::SendingTo(address) => write!(f, "sending to udp://{address}"),
            Self::Connected(address) => write!(f, "connected to tcp://{address}"),
            Self::Down { endpoint, cause } => write!(f, "{endpoint}: {cause}; trying again"),
            Self::Reopened(endpoint) => write!(f, "{endpoint} works again"),
            Self::HungUp(endpoint) => write!(f, "{endpoint}: the other end hung up"),
            Self::Restarted(endpoint) => {
                write!(f, "{endpoint} was rotated or truncated; reading it from the start")
            }
            Self::Unreadable(error) => error.fmt(f),
        }
    }
}

/// The caller's function for notices. By default they are dropped.
#[derive(Clone)]
pub(super) struct Notifier(Arc<dyn Fn(&Notice) + Send + Sync>);

impl Notifier {
    pub(super) fn new(tell: impl Fn(&Notice) + Send + Sync + 'static) -> Self {
        Self(Arc::new(tell))
    }

    pub(super) fn tell(&self, notice: Notice) {
        (self.0)(&notice);
    }
}

impl Default for Notifier {
    fn default() -> Self {
        Self::new(|_| {})
    }
}

impl fmt::Debug for Notifier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Notifier")
    }
}

/// Tells of each outage of one link once, however often the link is tried.
#[derive(Debug)]
pub(super) struct Status {
    pub(super) endpoint: Endpoint,
    pub(super) notifier: Notifier,
    is_down: bool,
}

impl Status {
    pub(super) fn new(endpoint: &Endpoint, notifier: &Notifier) -> Self {
        Self { endpoint: endpoint.clone(), notifier: notifier.clone(), is_down: false }
    }

    pub(super) fn down(&mut self, cause: io::Error) {
        if !std::mem::replace(&mut self.is_down, true) {
            self.notifier.tell(Notice::Down { endpoint: self.endpoint.clone(), cause });
        }
    }

    pub(super) fn is_down(&self) -> bool {
        self.is_down
    }

    pub(super) fn up(&mut self) {
        if std::mem::take(&mut self.is_down) {
            self.notifier.tell(Notice::Reopened(self.endpoint.clone()));
        }
    }
}
