//! TCP, as a client.

use std::{
    collections::VecDeque,
    io::{self, ErrorKind, Read, Write},
    net::{Shutdown, TcpStream},
    thread,
    time::{Duration, Instant},
};

use socket2::{SockRef, TcpKeepalive};

use super::{
    endpoint::resolve,
    output::{Fault, Line, is_timeout, write_all},
    serial::hung_up,
    stopper::{POLL, RETRY, Stopper},
};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
/// After this much silence the system asks whether the server is still there. One that lost power never says goodbye.
const KEEPALIVE: Duration = Duration::from_secs(20);
/// A write succeeds even if the server has just gone, so those of the last moments are repeated on a new connection.
const DOUBTFUL_TIME: Duration = Duration::from_secs(1);
/// About as much as the buffers at both ends of a connection can hold.
const DOUBTFUL_BYTES: usize = 8 << 20;
/// How long the server is given to close its side at the end.
const GOODBYE_TIME: Duration = Duration::from_secs(2);

/// Connects to the first address of `HOST:PORT` that answers. Reads and writes time out after [`POLL`].
pub(super) fn connect(address: &str) -> io::Result<TcpStream> {
    let mut attempts = resolve(address)?
        .into_iter()
        .map(|peer| TcpStream::connect_timeout(&peer, CONNECT_TIMEOUT));
    let first = attempts.next().expect("a host has an address");
    let stream = first.or_else(|error| attempts.find_map(Result::ok).ok_or(error))?;
    // Trying a closed port of this machine again and again can connect a socket to itself.
    if stream.local_addr()? == stream.peer_addr()? {
        return Err(ErrorKind::ConnectionRefused.into());
    }
    stream.set_nodelay(true)?;
    stream.set_read_timeout(Some(POLL))?;
    stream.set_write_timeout(Some(POLL))?;
    SockRef::from(&stream).set_tcp_keepalive(&TcpKeepalive::new().with_time(KEEPALIVE))?;
    Ok(stream)
}

/// Packets going to a server, over as many connections as it takes.
#[derive(Debug)]
pub(super) struct Client {
    address: String,
    connection: Option<Connection>,
    /// The latest writes on this connection, oldest first.
    recent: VecDeque<(Instant, Vec<u8>)>,
    recent_bytes: usize,
    /// What a broken connection may have lost. Once it is repeated it is forgotten, so that there is always progress.
    doubtful: Vec<u8>,
}

#[derive(Debug)]
struct Connection {
    stream: TcpStream,
    /// The server has closed its sending side. It may still be reading.
    server_is_silent: bool,
}

impl Client {
    pub(super) fn new(address: &str, stream: TcpStream) -> Self {
        Self {
            address: address.into(),
            connection: Some(Connection { stream, server_is_silent: false }),
            recent: VecDeque::new(),
            recent_bytes: 0,
            doubtful: Vec::new(),
        }
    }

    /// Does one thing on the connection, which is first made again if it broke.
    fn on_connection(
        &mut self,
        stopper: &Stopper,
        act: impl FnOnce(&mut Connection) -> io::Result<()>,
    ) -> Result<(), Fault> {
        let attempt = || {
            let mut connection = match self.connection.take() {
                Some(connection) => connection,
                None => Connection { stream: connect(&self.address)?, server_is_silent: false },
            };
            if !self.doubtful.is_empty() {
                connection.write(&std::mem::take(&mut self.doubtful), stopper)?;
            }
            act(&mut connection).map(|()| self.connection = Some(connection))
        };
        attempt().map_err(|cause| {
            self.doubtful.extend(self.recent.drain(..).flat_map(|(_, bytes)| bytes));
            self.recent_bytes = 0;
            Fault::Passing(cause)
        })
    }
}

impl Line for Client {
    fn write(&mut self, bytes: &[u8], stopper: &Stopper) -> Result<(), Fault> {
        self.on_connection(stopper, |connection| connection.write(bytes, stopper))?;
        while let Some((_, oldest)) = self.recent.pop_front_if(|(written, _)| {
            written.elapsed() > DOUBTFUL_TIME || self.recent_bytes > DOUBTFUL_BYTES
        }) {
            self.recent_bytes -= oldest.len();
        }
        self.recent.push_back((Instant::now(), bytes.into()));
        self.recent_bytes += bytes.len();
        Ok(())
    }

    fn finish(&mut self, stopper: &Stopper) -> Result<(), Fault> {
        self.on_connection(stopper, |connection| connection.close(stopper))
    }
}

impl Connection {
    fn write(&mut self, bytes: &[u8], stopper: &Stopper) -> io::Result<()> {
        let was_silent = self.server_is_silent;
        write_all(bytes, stopper, |bytes| {
            self.discard_input()?;
            self.stream.write(bytes)
        })?;
        // A server that has gone altogether answers the write with a reset.
        if self.server_is_silent && !was_silent {
            thread::sleep(RETRY);
        }
        self.check()
    }

    /// A TNC sends all that it hears to every client, and would stall if that were never read.
    fn discard_input(&mut self) -> io::Result<()> {
        self.stream.set_nonblocking(true)?;
        match io::copy(&mut (&self.stream).take(1 << 20), &mut io::sink()) {
            Ok(bytes) => self.server_is_silent |= bytes == 0,
            Err(error) if is_timeout(&error) => {}
            Err(error) => return Err(error),
        }
        self.stream.set_nonblocking(false)
    }

    /// Waits for the server to close too. Closing with its bytes unread would throw away those of ours still on the way.
    fn close(&mut self, stopper: &Stopper) -> io::Result<()> {
        self.stream.shutdown(Shutdown::Write).map_err(|_| hung_up())?;
        let start = Instant::now();
        while start.elapsed() < GOODBYE_TIME && !stopper.is_stopped() {
            match self.stream.read(&mut [0; 4096]) {
                Ok(0) => break,
                Err(error) if !is_timeout(&error) => return Err(error),
                _ => {}
            }
        }
        self.check()
    }

    fn check(&self) -> io::Result<()> {
        self.stream.take_error()?.map_or(Ok(()), Err)
    }
}
