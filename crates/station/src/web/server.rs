//! The thread that takes connections.

use std::{
    collections::VecDeque,
    convert::Infallible,
    io,
    net::{self, SocketAddr, ToSocketAddrs},
    path::Path,
    sync::Arc,
    thread::{self, JoinHandle},
    time::Duration,
};

use hyper::{server::conn::http1, service::service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use socket2::{Domain, Socket, Type};
use tokio::{
    net::{TcpListener, TcpStream},
    runtime,
    sync::oneshot,
    task, time,
};

use super::{board::Board, routes::Site};
use crate::{
    audience::Audience,
    error::Error,
    event::{Event, Events},
    summary::Ledger,
};

/// Past this, the oldest connection makes way. Each may have a file open too, and the station needs some of its own.
const MAX_CONNECTIONS: usize = 400;
/// The longest request. It is the least that hyper allows, and a browser needs a tenth of it.
const MAX_REQUEST_BYTES: usize = 8192;
/// A connection that brings no whole request for this long is closed.
const REQUEST_TIMEOUT: Duration = Duration::from_secs(10);
/// How long a closing connection goes on reading.
const LINGER: Duration = Duration::from_secs(1);

/// A running server. It ends when it is dropped.
#[derive(Debug)]
pub(crate) struct Server {
    address: SocketAddr,
    board: Arc<Board>,
    running: Option<(oneshot::Sender<()>, JoinHandle<()>)>,
}

impl Server {
    /// Binds this address and no other: `[::]` does not take IPv4 too. A name with both kinds of address gets IPv4.
    pub(crate) fn bind(address: &str) -> Result<net::TcpListener, Error> {
        let bind = || {
            let host_and_port =
                address.strip_prefix("http://").unwrap_or(address).trim_end_matches('/');
            let spelling = |error: io::Error| {
                io::Error::new(
                    error.kind(),
                    format!("{error}; write HOST:PORT, such as 127.0.0.1:8080"),
                )
            };
            let found = host_and_port.to_socket_addrs().map_err(spelling)?;
            let local = found.min_by_key(SocketAddr::is_ipv6).ok_or(io::ErrorKind::NotFound)?;
            let socket = Socket::new(Domain::for_address(local), Type::STREAM, None)?;
            if local.is_ipv6() {
                socket.set_only_v6(true)?;
            }
            // A station that restarts must get its port back while the old connections time out.
            socket.set_reuse_address(cfg!(unix))?;
            socket.bind(&local.into())?;
            socket.listen(1024)?;
            socket.set_nonblocking(true)?;
            Ok(socket.into())
        };
        bind().map_err(|cause| Error::Serve { address: address.into(), cause })
    }

    /// Serves what the station will receive, and what its `output` holds already if that is a folder.
    pub(crate) fn start(
        socket: net::TcpListener,
        ledger: &Ledger,
        output: &Path,
        events: &Events,
    ) -> Result<Self, Error> {
        let given = socket.local_addr().map(|address| address.to_string()).unwrap_or_default();
        let start = || {
            let address = socket.local_addr()?;
            let mut runtime = runtime::Builder::new_current_thread();
            let runtime = runtime.enable_all().max_blocking_threads(1).build()?;
            let listener = runtime.block_on(async { TcpListener::from_std(socket) })?;
            let board = Arc::new(Board::new(output));
            runtime.spawn(accept(listener, Arc::new(Site::new(board.clone(), ledger.clone()))));
            let (stop, stopped) = oneshot::channel();
            let thread = thread::Builder::new().spawn(move || {
                _ = runtime.block_on(stopped);
                runtime.shutdown_background();
            })?;
            events.tell(Event::Serving(address));
            Ok(Self { address, board, running: Some((stop, thread)) })
        };
        start().map_err(|cause| Error::Serve { address: given, cause })
    }

    pub(crate) fn address(&self) -> SocketAddr {
        self.address
    }

    pub(crate) fn audience(&self) -> Arc<dyn Audience> {
        self.board.clone()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.running.take() {
            drop(stop);
            _ = thread.join();
        }
    }
}

async fn accept(listener: TcpListener, site: Arc<Site>) {
    let mut oldest_first = VecDeque::<task::JoinHandle<()>>::new();
    loop {
        let accepted = listener.accept().await;
        oldest_first.retain(|connection| !connection.is_finished());
        // The usual reason for an error is that the process may open no more files.
        if accepted.is_err() || oldest_first.len() >= MAX_CONNECTIONS {
            oldest_first.pop_front().inspect(|oldest| oldest.abort());
        }
        match accepted {
            Ok((stream, _)) => oldest_first.push_back(task::spawn(converse(stream, site.clone()))),
            Err(_) => time::sleep(Duration::from_millis(10)).await,
        }
    }
}

async fn converse(mut stream: TcpStream, site: Arc<Site>) {
    _ = stream.set_nodelay(true);
    let service = service_fn(|request| async { Ok::<_, Infallible>(site.answer(request).await) });
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(REQUEST_TIMEOUT);
    http.max_buf_size(MAX_REQUEST_BYTES).half_close(true);
    _ = http.serve_connection(TokioIo::new(&mut stream), service).await;

    // Closing with part of a refused request unread would reset the connection, and the client would miss the refusal.
    let drain = async {
        while stream.readable().await.is_ok() {
            match stream.try_read(&mut [0; 4096]) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                Ok(1..) => task::yield_now().await,
                _ => break,
            }
        }
    };
    _ = time::timeout(LINGER, drain).await;
}
