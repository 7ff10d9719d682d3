//! Each kind of input, and the loop that reads it. These threads do nothing but read, so that no link is kept waiting.

use std::{
    fs::File,
    io::{self, Read},
    net::UdpSocket,
    path::{Path, PathBuf},
    sync::mpsc::{Sender, SyncSender},
};

use super::{
    Endpoint, Error, FolderWatch, Notice,
    endpoint::resolve,
    folder,
    growing_log::{GrowingLog, Growth},
    notice::Status,
    output::is_timeout,
    serial::{self, Serial, hung_up},
    stopper::{POLL, RETRY, Stopper},
    tcp, udp,
};

/// The largest datagram fits.
const CHUNK_BYTES: usize = 1 << 16;

/// An input that is open, or known to be there.
#[derive(Debug)]
pub(super) enum Input {
    File(PathBuf),
    Folder(PathBuf),
    FollowedFile(PathBuf),
    FollowedFolder(PathBuf),
    /// Standard input, a named pipe, or a device that is not a serial port.
    Pipe {
        path: PathBuf,
        reopen: bool,
    },
    Serial(Serial),
    Udp(UdpSocket),
    Tcp(String),
}

/// What a reading thread tells the listener.
#[derive(Debug)]
pub(super) enum Message {
    Bytes {
        bytes: Vec<u8>,
        ends_frame: bool,
    },
    /// A followed input has given all that it held at the start.
    CaughtUp,
    Ended(Result<(), Error>),
}

impl Input {
    pub(super) fn open(
        endpoint: &Endpoint,
        baud: Option<u32>,
        follow: bool,
    ) -> Result<Self, Error> {
        let addresses = |address: &str| {
            resolve(address).map_err(|cause| Error::Address { endpoint: endpoint.clone(), cause })
        };
        match endpoint {
            Endpoint::Udp(address) => udp::listen(addresses(address)?[0])
                .map(Self::Udp)
                .map_err(|cause| Error::Listen { endpoint: endpoint.clone(), cause }),
            Endpoint::Tcp(address) => addresses(address).map(|_| Self::Tcp(address.clone())),
            Endpoint::Path(path) if serial::is_missing_device(path, baud) => {
                Err(Error::MissingDevice(path.clone()))
            }
            Endpoint::Path(path) => Self::open_path(path.clone(), baud, follow)
                .map_err(|cause| Error::Read { endpoint: endpoint.clone(), cause }),
        }
    }

    fn open_path(path: PathBuf, baud: Option<u32>, follow: bool) -> io::Result<Self> {
        let port = if ulp_files::is_standard(&path) {
            Serial::behind("/dev/stdin", baud)
        } else {
            Serial::open(&path, baud)?
        };
        if let Some(port) = port {
            return Ok(Self::Serial(port));
        }
        if ulp_files::is_stream(&path) {
            return Ok(Self::Pipe { reopen: follow && is_named_pipe(&path), path });
        }
        if path.is_dir() {
            path.read_dir()?;
            return Ok(if follow { Self::FollowedFolder(path) } else { Self::Folder(path) });
        }
        match File::open(&path) {
            Ok(_) if !follow => Ok(Self::File(path)),
            // A log may not exist until its first packet is heard.
            Err(error) if !follow || error.kind() != io::ErrorKind::NotFound => Err(error),
            _ => Ok(Self::FollowedFile(path)),
        }
    }

    /// Whether it has all its bytes already.
    pub(super) fn is_stored(&self) -> bool {
        matches!(self, Self::File(_) | Self::Folder(_))
    }

    /// Whether it starts with bytes from a disk, however long those take to read.
    pub(super) fn has_backlog(&self) -> bool {
        self.is_stored() || matches!(self, Self::FollowedFile(_) | Self::FollowedFolder(_))
    }

    /// How many chunks may wait for the listener. A radio cannot be told to pause, so it gets up to 64 MiB.
    pub(super) fn read_ahead(&self) -> usize {
        if matches!(self, Self::Serial(_) | Self::Udp(_) | Self::Tcp(_)) { 1024 } else { 16 }
    }
}

/// Whether a path is a pipe that another writer can open, unlike the shell's `<(...)`.
fn is_named_pipe(path: &Path) -> bool {
    #[cfg(unix)]
    let is_pipe =
        |found: std::fs::Metadata| std::os::unix::fs::FileTypeExt::is_fifo(&found.file_type());
    #[cfg(not(unix))]
    let is_pipe = |_| false;
    path.canonicalize().and_then(std::fs::metadata).is_ok_and(is_pipe)
}

/// The reading thread's end of the queue to the listener.
pub(super) struct Reader {
    pub(super) number: usize,
    pub(super) messages: Sender<(usize, Message)>,
    /// Holds one token for each chunk in the queue, and blocks when there are too many.
    pub(super) tokens: SyncSender<()>,
    pub(super) status: Status,
    pub(super) stopper: Stopper,
}

impl Reader {
    /// Reads the input until it ends or the listener stops.
    pub(super) fn run(mut self, input: Input) {
        let buffer = &mut vec![0; CHUNK_BYTES];
        let result = match input {
            Input::File(path) => self.file(&path, buffer),
            Input::Folder(path) => folder::files(&path)
                .map(|files| self.files(files.into_iter().map(|(path, _)| path), buffer)),
            Input::FollowedFile(path) => self.followed_file(path, buffer),
            Input::FollowedFolder(path) => self.followed_folder(path, buffer),
            Input::Pipe { path, reopen } => self.pipe(&path, reopen, buffer),
            Input::Serial(serial) => self.serial(serial, buffer),
            Input::Udp(socket) => self.datagrams(&socket, buffer),
            Input::Tcp(address) => self.connections(&address, buffer),
        };
        let endpoint = self.status.endpoint.clone();
        self.send(Message::Ended(result.map_err(|cause| Error::Read { endpoint, cause })));
    }

    /// Sending fails only when the listener is gone, and by then it has stopped its readers.
    fn send(&self, message: Message) {
        _ = self.messages.send((self.number, message));
    }

    fn forward(&self, bytes: &[u8], ends_frame: bool) {
        self.send(Message::Bytes { bytes: bytes.into(), ends_frame });
        _ = self.tokens.send(());
    }

    /// Forwards a stream to its end, which also ends its last frame.
    fn stream(&self, mut stream: impl Read, buffer: &mut [u8]) -> io::Result<()> {
        let result = loop {
            if self.stopper.is_stopped() {
                break Ok(());
            }
            match stream.read(buffer) {
                Ok(0) => break Ok(()),
                Ok(bytes) => self.forward(&buffer[..bytes], false),
                Err(error) if is_timeout(&error) => {}
                Err(error) => break Err(error),
            }
        };
        self.forward(&[], true);
        result
    }

    fn file(&self, path: &Path, buffer: &mut [u8]) -> io::Result<()> {
        self.stream(File::open(path)?, buffer)
    }

    fn files(&self, paths: impl IntoIterator<Item = PathBuf>, buffer: &mut [u8]) {
        for path in paths.into_iter().take_while(|_| !self.stopper.is_stopped()) {
            if let Err(cause) = self.file(&path, buffer) {
                let error = Error::Read { endpoint: path.into(), cause };
                self.status.notifier.tell(Notice::Unreadable(error));
            }
        }
    }

    fn followed_file(&mut self, path: PathBuf, buffer: &mut [u8]) -> io::Result<()> {
        let mut log = GrowingLog::new(path);
        let mut failures = 0;
        while !self.stopper.is_stopped() {
            match log.read(buffer) {
                Ok(Growth::Bytes(bytes)) => {
                    self.status.up();
                    self.forward(&buffer[..bytes], false);
                    continue;
                }
                Ok(Growth::Restarted) => {
                    self.forward(&[], true);
                    self.status.notifier.tell(Notice::Restarted(self.status.endpoint.clone()));
                    continue;
                }
                Ok(Growth::Nothing) => failures = 0,
                // A rotation leaves the name free for a moment.
                Err(_) if failures == 0 => failures += 1,
                Err(cause) => self.status.down(cause),
            }
            self.send(Message::CaughtUp);
            self.stopper.wait(POLL);
        }
        Ok(())
    }

    fn followed_folder(&mut self, path: PathBuf, buffer: &mut [u8]) -> io::Result<()> {
        let mut watch = FolderWatch::new(path);
        while !self.stopper.is_stopped() {
            match watch.poll() {
                Ok(paths) => {
                    self.status.up();
                    self.files(paths, buffer);
                }
                Err(cause) => self.status.down(cause),
            }
            if watch.has_caught_up() || self.status.is_down() {
                self.send(Message::CaughtUp);
            }
            self.stopper.wait(watch.pause());
        }
        Ok(())
    }

    fn pipe(&self, path: &Path, reopen: bool, buffer: &mut [u8]) -> io::Result<()> {
        if ulp_files::is_standard(path) {
            return self.stream(io::stdin(), buffer);
        }
        // With a writing end of our own, the pipe does not end when one writer makes way for the next.
        self.stream(File::options().read(true).write(reopen).open(path)?, buffer)
    }

    fn serial(&mut self, mut serial: Serial, buffer: &mut [u8]) -> io::Result<()> {
        loop {
            let read = serial.port().and_then(|port| {
                self.status.up();
                self.stream(port, buffer)
            });
            if self.stopper.is_stopped() {
                return Ok(());
            }
            if !serial.hang_up() {
                // This is how the program behind a pseudo-terminal says that it has finished.
                self.status.notifier.tell(Notice::HungUp(self.status.endpoint.clone()));
                return Ok(());
            }
            self.status.down(read.err().unwrap_or_else(hung_up));
            self.stopper.wait(RETRY);
        }
    }

    fn datagrams(&mut self, socket: &UdpSocket, buffer: &mut [u8]) -> io::Result<()> {
        while !self.stopper.is_stopped() {
            match socket.recv(buffer) {
                Ok(bytes) => {
                    self.status.up();
                    self.forward(&buffer[..bytes], true);
                }
                Err(error) if is_timeout(&error) => {}
                Err(cause) => {
                    self.status.down(cause);
                    self.stopper.wait(POLL);
                }
            }
        }
        Ok(())
    }

    fn connections(&mut self, address: &str, buffer: &mut [u8]) -> io::Result<()> {
        let mut has_connected = false;
        loop {
            let read = tcp::connect(address).and_then(|stream| {
                if !std::mem::replace(&mut has_connected, true) {
                    self.status.notifier.tell(Notice::Connected(stream.peer_addr()?));
                }
                // A server that hangs up at once, again and again, is one outage and not many.
                match stream.peek(&mut [0]) {
                    Ok(0) => return Ok(()),
                    Err(error) if !is_timeout(&error) => return Err(error),
                    _ => self.status.up(),
                }
                self.stream(&stream, buffer)
            });
            if self.stopper.is_stopped() {
                return Ok(());
            }
            self.status.down(read.err().unwrap_or_else(hung_up));
            self.stopper.wait(RETRY);
        }
    }
}
