//! Writing to a device or a network, and trying again when that fails.

use std::{
    fmt,
    io::{self, ErrorKind},
    net::{SocketAddr, UdpSocket},
    time::{Duration, Instant},
};

use super::{
    Error,
    notice::Status,
    serial::{Serial, hung_up},
    stopper::{RETRY, Stopper},
    udp,
};

/// Why a write failed.
pub(super) enum Fault {
    /// It may work if it is tried again.
    Passing(io::Error),
    Lasting(io::Error),
}

/// An output that can fail and recover.
pub(super) trait Line: fmt::Debug + Send {
    /// Writes whole frames. After a fault it is called again with the same ones.
    fn write(&mut self, bytes: &[u8], stopper: &Stopper) -> Result<(), Fault>;

    /// Waits until all that was written has left.
    fn finish(&mut self, _stopper: &Stopper) -> Result<(), Fault> {
        Ok(())
    }
}

#[derive(Debug)]
pub(super) struct Datagrams {
    pub(super) socket: UdpSocket,
    pub(super) peer: SocketAddr,
}

impl Line for Datagrams {
    fn write(&mut self, bytes: &[u8], _: &Stopper) -> Result<(), Fault> {
        self.socket.send_to(bytes, self.peer).map(drop).map_err(|cause| refusal(cause, bytes.len()))
    }
}

fn refusal(cause: io::Error, datagram_bytes: usize) -> Fault {
    if udp::may_pass(&cause) {
        return Fault::Passing(cause);
    }
    let reason = format!("a datagram of {datagram_bytes} bytes was refused: {cause}");
    Fault::Lasting(io::Error::new(cause.kind(), reason))
}

impl Line for Serial {
    fn write(&mut self, bytes: &[u8], stopper: &Stopper) -> Result<(), Fault> {
        let written =
            self.port().and_then(|port| write_all(bytes, stopper, |rest| port.write(rest)));
        written.map_err(
            |cause| if self.hang_up() { Fault::Passing(cause) } else { Fault::Lasting(cause) },
        )
    }

    fn finish(&mut self, _: &Stopper) -> Result<(), Fault> {
        self.port().and_then(|port| port.flush()).map_err(Fault::Lasting)
    }
}

/// Whether a read or a write only ran out of time.
pub(super) fn is_timeout(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

/// Writes all the bytes through a function that times out, however slowly they are taken.
pub(super) fn write_all(
    mut bytes: &[u8],
    stopper: &Stopper,
    mut write: impl FnMut(&[u8]) -> io::Result<usize>,
) -> io::Result<()> {
    while !bytes.is_empty() {
        match write(bytes) {
            Ok(0) => return Err(hung_up()),
            Ok(written) => bytes = &bytes[written..],
            Err(error) if is_timeout(&error) && !stopper.is_stopped() => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

/// Tries an output again and again.
#[derive(Debug)]
pub(super) struct Retrier {
    pub(super) status: Status,
    pub(super) stopper: Stopper,
}

impl Retrier {
    /// Calls `attempt` until it works or has failed for longer than `patience`.
    pub(super) fn run<T>(
        &mut self,
        patience: Duration,
        mut attempt: impl FnMut(&Stopper) -> Result<T, Fault>,
    ) -> Result<T, Error> {
        let mut first_failure = None;
        // A full queue empties within milliseconds, and is not worth a notice. A cable takes longer.
        let mut pause = Duration::from_millis(1);
        loop {
            match attempt(&self.stopper) {
                Ok(value) => {
                    self.status.up();
                    return Ok(value);
                }
                Err(_) if self.stopper.is_stopped() => return Err(Error::Stopped),
                Err(Fault::Passing(cause))
                    if first_failure.get_or_insert_with(Instant::now).elapsed() < patience =>
                {
                    if pause == RETRY || !udp::may_pass(&cause) {
                        self.status.down(cause);
                    }
                    self.stopper.wait(pause);
                    pause = RETRY.min(2 * pause);
                }
                Err(Fault::Passing(cause) | Fault::Lasting(cause)) => {
                    return Err(Error::Send { endpoint: self.status.endpoint.clone(), cause });
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::link::notice::Notifier;

    /// Sends a datagram to a mock that refuses the first `refusals` attempts. Gives the number of attempts.
    fn send(
        refusals: usize,
        error: fn() -> io::Error,
        patience: Duration,
    ) -> (usize, Result<(), Error>) {
        let status = Status::new(&"udp://mock:1".into(), &Notifier::default());
        let mut attempts = 0;
        let result = Retrier { status, stopper: Stopper::default() }.run(patience, |_| {
            attempts += 1;
            if attempts <= refusals { Err(refusal(error(), 256)) } else { Ok(()) }
        });
        (attempts, result)
    }

    #[test]
    fn a_full_queue_is_waited_for_but_not_for_ever() {
        let no_buffers = || io::Error::from_raw_os_error(udp::NO_BUFFERS);
        assert!(matches!(send(3, no_buffers, Duration::MAX), (4, Ok(()))));
        let (attempts, result) = send(usize::MAX, no_buffers, Duration::from_millis(200));
        assert!(attempts > 1 && matches!(result, Err(Error::Send { .. })));
    }

    #[test]
    fn a_lasting_refusal_is_an_error_at_once() {
        let (attempts, result) = send(1, || ErrorKind::PermissionDenied.into(), Duration::MAX);
        assert_eq!(attempts, 1);
        assert!(result.unwrap_err().to_string().contains("a datagram of 256 bytes was refused"));
    }
}
