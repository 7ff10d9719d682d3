//! UDP sockets, for listening and for sending.

use std::{
    io::{self, ErrorKind},
    net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket},
};

use socket2::{Domain, Socket, Type};

use super::stopper::POLL;

/// Binds this address and no other: `[::]` does not take IPv4 too. A multicast group is joined.
pub(super) fn listen(local: SocketAddr) -> io::Result<UdpSocket> {
    let socket = Socket::new(Domain::for_address(local), Type::DGRAM, None)?;
    if local.is_ipv6() {
        socket.set_only_v6(true)?;
    }
    // A smaller buffer than this still works.
    _ = socket.set_recv_buffer_size(4 << 20);
    socket.set_read_timeout(Some(POLL))?;
    attach(&socket, local)?;
    Ok(socket.into())
}

/// The calls that attach a socket to the network. Tests record them instead.
trait Attach {
    fn share_port(&self) -> io::Result<()>;
    fn bind(&self, local: SocketAddr) -> io::Result<()>;
    fn join(&self, group: SocketAddr) -> io::Result<()>;
}

impl Attach for Socket {
    fn share_port(&self) -> io::Result<()> {
        self.set_reuse_address(true)
    }

    fn bind(&self, mut local: SocketAddr) -> io::Result<()> {
        // Windows cannot bind a group's address.
        if cfg!(windows) && local.ip().is_multicast() {
            local.set_ip(any_address(local));
        }
        Socket::bind(self, &local.into())
    }

    fn join(&self, group: SocketAddr) -> io::Result<()> {
        match group {
            SocketAddr::V4(group) => self.join_multicast_v4(group.ip(), &Ipv4Addr::UNSPECIFIED),
            SocketAddr::V6(group) => self.join_multicast_v6(group.ip(), group.scope_id()),
        }
    }
}

fn attach(socket: &impl Attach, local: SocketAddr) -> io::Result<()> {
    if !local.ip().is_multicast() {
        return socket.bind(local);
    }
    // Several stations on one machine may hear the same group.
    socket.share_port()?;
    socket.bind(local)?;
    socket.join(local).map_err(|cause| {
        let reason = format!("cannot join the multicast group {}: {cause}", local.ip());
        io::Error::new(cause.kind(), reason)
    })
}

fn any_address(family: SocketAddr) -> IpAddr {
    if family.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() }
}

/// The first of a host's addresses to which this machine has a route, or else the first. Nothing is sent.
pub(super) fn choose(addresses: &[SocketAddr]) -> SocketAddr {
    let has_route =
        |peer: &&SocketAddr| sender(**peer).and_then(|socket| socket.connect(peer)).is_ok();
    *addresses.iter().find(has_route).unwrap_or(&addresses[0])
}

/// A socket that can send to `peer`. It stays unconnected, so that a peer that is not listening yet is no error.
pub(super) fn sender(peer: SocketAddr) -> io::Result<UdpSocket> {
    let local = match peer.ip() {
        IpAddr::V4(ip) if ip.is_loopback() => Ipv4Addr::LOCALHOST.into(),
        IpAddr::V6(ip) if ip.is_loopback() => Ipv6Addr::LOCALHOST.into(),
        _ => any_address(peer),
    };
    let socket = UdpSocket::bind((local, 0))?;
    if peer.is_ipv4() {
        socket.set_broadcast(true)?;
    }
    Ok(socket)
}

/// The system's number for "no buffer space available": the interface's queue is full.
#[cfg(unix)]
pub(super) const NO_BUFFERS: i32 = libc::ENOBUFS;
#[cfg(not(unix))]
pub(super) const NO_BUFFERS: i32 = 10055;

/// Whether a datagram that was refused may be taken later.
pub(super) fn may_pass(error: &io::Error) -> bool {
    use ErrorKind::*;
    error.raw_os_error() == Some(NO_BUFFERS)
        || matches!(
            error.kind(),
            WouldBlock
                | Interrupted
                | OutOfMemory
                | NetworkDown
                | NetworkUnreachable
                | HostUnreachable
        )
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use super::*;

    #[derive(Default)]
    struct Recorder {
        calls: RefCell<Vec<String>>,
        refuses_groups: bool,
    }

    impl Attach for Recorder {
        fn share_port(&self) -> io::Result<()> {
            self.calls.borrow_mut().push("share".into());
            Ok(())
        }

        fn bind(&self, local: SocketAddr) -> io::Result<()> {
            self.calls.borrow_mut().push(format!("bind {local}"));
            Ok(())
        }

        fn join(&self, group: SocketAddr) -> io::Result<()> {
            self.calls.borrow_mut().push(format!("join {}", group.ip()));
            if self.refuses_groups { Err(io::Error::other("No such device")) } else { Ok(()) }
        }
    }

    #[test]
    fn a_multicast_group_is_joined_or_refused_by_name() {
        for (address, calls) in [
            ("127.0.0.1:7355", "bind 127.0.0.1:7355"),
            ("239.1.2.3:7355", "share, bind 239.1.2.3:7355, join 239.1.2.3"),
            ("[ff15::7]:7355", "share, bind [ff15::7]:7355, join ff15::7"),
        ] {
            let socket = Recorder::default();
            attach(&socket, address.parse().unwrap()).unwrap();
            assert_eq!(socket.calls.take().join(", "), calls);
        }
        let socket = Recorder { refuses_groups: true, ..Recorder::default() };
        let refusal = attach(&socket, "239.1.2.3:7355".parse().unwrap()).unwrap_err();
        assert_eq!(
            refusal.to_string(),
            "cannot join the multicast group 239.1.2.3: No such device"
        );
    }
}
