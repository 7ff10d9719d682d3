//! Packets coming in.
//!
//! ```text
//! live input ── thread ──┐
//! live input ── thread ──┼── queue ── a deframer for each input ── the caller's function
//! all files ─── thread ──┘
//! ```

use std::{
    net::SocketAddr,
    sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc},
    thread,
    time::{Duration, Instant},
};

use ulp::packer::{Boundaries, Deframer, ForeignFormat, Framing};

use super::{
    Endpoint, Error, Notice, Stopper,
    input::{Input, Message, Reader},
    notice::{Notifier, Status},
    stopper::POLL,
};

/// The settings of a [`Listener`]. By default it finds standard packets in any framing.
#[derive(Clone, Debug)]
#[must_use]
pub struct ListenOptions {
    framing: Framing,
    boundaries: Boundaries,
    baud: Option<u32>,
    follow: bool,
    keep_damaged: bool,
    idle_timeout: Option<Duration>,
    stopper: Option<Stopper>,
    notifier: Notifier,
}

impl Default for ListenOptions {
    fn default() -> Self {
        Self {
            framing: Framing::Auto,
            boundaries: Boundaries::Standard,
            baud: None,
            follow: false,
            keep_damaged: false,
            idle_timeout: None,
            stopper: None,
            notifier: Notifier::default(),
        }
    }
}

impl ListenOptions {
    /// How packets are written.
    pub fn framing(self, framing: Framing) -> Self {
        Self { framing, ..self }
    }

    /// How to tell where a packet starts and ends.
    pub fn boundaries(self, boundaries: Boundaries) -> Self {
        Self { boundaries, ..self }
    }

    /// The speed of every serial port among the inputs. With `None`, a port keeps the speed that it has.
    pub fn baud(self, baud: Option<u32>) -> Self {
        Self { baud, ..self }
    }

    /// Whether to wait for more at the end of a file, a folder or a named pipe. A log may be rotated or truncated.
    pub fn follow(self, follow: bool) -> Self {
        Self { follow, ..self }
    }

    /// Whether standard packets that fail their CRC are handed over too, for a receiver to repair.
    pub fn keep_damaged(self, keep_damaged: bool) -> Self {
        Self { keep_damaged, ..self }
    }

    /// Ends the run when no packet has come for this long. What is on a disk is read first, however long that takes.
    pub fn idle_timeout(self, idle_timeout: Option<Duration>) -> Self {
        Self { idle_timeout, ..self }
    }

    /// The stopper that ends the run, if it must exist before the listener. The end of the run stops it too.
    pub fn stopper(self, stopper: Stopper) -> Self {
        Self { stopper: Some(stopper), ..self }
    }

    /// A function to call with each [`Notice`]. It is called from several threads.
    pub fn on_notice(self, tell: impl Fn(&Notice) + Send + Sync + 'static) -> Self {
        Self { notifier: Notifier::new(tell), ..self }
    }

    /// Opens every input, and starts to read. Serial ports are set to raw. A TCP server need not be up yet.
    ///
    /// # Errors
    /// A file or a device is missing, an address is wrong, or a port is taken.
    pub fn open(&self, endpoints: &[Endpoint]) -> Result<Listener, Error> {
        let open = |endpoint| Input::open(endpoint, self.baud, self.follow);
        let inputs = endpoints.iter().map(open).collect::<Result<Vec<_>, _>>()?;
        if let (Some(_), Some(first)) = (self.baud, endpoints.first())
            && !inputs.iter().any(|input| matches!(input, Input::Serial(_)))
        {
            return Err(Error::NotSerial(first.clone()));
        }

        let (sender, messages) = mpsc::channel();
        let mut listener = Listener {
            messages,
            feeds: Vec::new(),
            local_addresses: Vec::new(),
            idle_timeout: self.idle_timeout,
            counter: Counter::default(),
            stopper: self.stopper.clone().unwrap_or_default(),
            notifier: self.notifier.clone(),
        };
        let mut stored = Vec::new();
        for (number, (input, endpoint)) in inputs.into_iter().zip(endpoints).enumerate() {
            if let Input::Udp(socket) = &input
                && let Ok(address) = socket.local_addr()
            {
                listener.local_addresses.push(address);
                self.notifier.tell(Notice::Listening(address));
            }
            let (tokens, taken_tokens) = mpsc::sync_channel(input.read_ahead());
            listener.feeds.push(Feed {
                deframer: Deframer::new(self.framing, self.boundaries)
                    .keep_damaged(self.keep_damaged),
                tokens: taken_tokens,
                is_live: !input.is_stored(),
                has_heard: false,
                state: if input.has_backlog() { State::ReadingDisk } else { State::Waiting },
            });
            let (status, stopper) = (Status::new(endpoint, &self.notifier), listener.stopper());
            let reader = Reader { number, messages: sender.clone(), tokens, status, stopper };
            if input.is_stored() {
                stored.push((reader, input));
            } else {
                thread::spawn(move || reader.run(input));
            }
        }
        thread::spawn(move || stored.into_iter().for_each(|(reader, input)| reader.run(input)));
        Ok(listener)
    }
}

/// What a [`Listener`] has read besides packets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// How many frames, words or runs of bytes held no packet.
    pub skipped: u64,
    /// Another format that an input with no packets seems to hold. It is known at the end of the run.
    pub foreign: Option<ForeignFormat>,
}

/// Shows a running [`Listener`]'s totals to another thread.
#[derive(Clone, Debug, Default)]
pub struct Counter(Arc<Mutex<Totals>>);

impl Counter {
    /// The totals so far.
    pub fn totals(&self) -> Totals {
        *self.lock()
    }

    fn lock(&self) -> MutexGuard<'_, Totals> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Finds the packets in any number of inputs.
///
/// Files and folders are read one after another, in order, and all other inputs at once. A serial port or a TCP
/// connection that hangs up is opened again, and an input that fails does not end the others.
#[derive(Debug)]
pub struct Listener {
    messages: mpsc::Receiver<(usize, Message)>,
    feeds: Vec<Feed>,
    local_addresses: Vec<SocketAddr>,
    idle_timeout: Option<Duration>,
    counter: Counter,
    stopper: Stopper,
    notifier: Notifier,
}

/// The listener's end of one input.
#[derive(Debug)]
struct Feed {
    deframer: Deframer,
    /// Taking a token lets the reader go one chunk further.
    tokens: mpsc::Receiver<()>,
    is_live: bool,
    has_heard: bool,
    state: State,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    ReadingDisk,
    Waiting,
    Ended,
}

impl Listener {
    /// The default settings, to be changed and then [opened](ListenOptions::open).
    pub fn options() -> ListenOptions {
        ListenOptions::default()
    }

    /// Opens inputs with the default settings.
    ///
    /// # Errors
    /// Those of [`ListenOptions::open`].
    pub fn open(inputs: &[Endpoint]) -> Result<Self, Error> {
        Self::options().open(inputs)
    }

    /// What ends [`run`](Self::run) from another thread.
    pub fn stopper(&self) -> Stopper {
        self.stopper.clone()
    }

    /// What shows the totals to another thread.
    pub fn counter(&self) -> Counter {
        self.counter.clone()
    }

    /// Whether any input gives its bytes as they happen. A followed one does.
    pub fn is_live(&self) -> bool {
        self.feeds.iter().any(|feed| feed.is_live)
    }

    /// The address of each UDP input. It has the port that the system chose in place of port 0.
    pub fn local_addresses(&self) -> &[SocketAddr] {
        &self.local_addresses
    }

    /// Calls `take` with each packet and the number of its input, until the inputs end, the idle timeout passes or it
    /// is stopped. What live inputs have read by then is still handed over.
    ///
    /// # Errors
    /// That of `take`; or the only input could not be read.
    pub fn run<E: From<Error>>(
        mut self,
        mut take: impl FnMut(usize, &[u8]) -> Result<(), E>,
    ) -> Result<Totals, E> {
        let mut last_heard = Instant::now();
        while self.feeds.iter().any(|feed| feed.state != State::Ended) && !self.stopper.is_stopped()
        {
            let reading_disk = self.feeds.iter().any(|feed| feed.state == State::ReadingDisk);
            let heard = match self.messages.recv_timeout(POLL) {
                Ok((input, message)) => self.handle(input, message, &mut take)?,
                Err(mpsc::RecvTimeoutError::Timeout) => false,
                Err(mpsc::RecvTimeoutError::Disconnected) => break,
            };
            if heard || reading_disk {
                last_heard = Instant::now();
            } else if self.idle_timeout.is_some_and(|timeout| last_heard.elapsed() >= timeout) {
                break;
            }
        }

        // What came off the air cannot be had again, so empty the queue and the deframers.
        self.stopper.stop();
        while let Ok((input, message)) = self.messages.try_recv() {
            if self.feeds[input].is_live {
                self.handle(input, message, &mut take)?;
            }
        }
        for input in 0..self.feeds.len() {
            self.deframe(input, &[], true, &mut take)?;
        }
        let mut silent = self.feeds.iter().filter(|feed| !feed.has_heard);
        let foreign = silent.find_map(|feed| feed.deframer.foreign_format());
        self.counter.lock().foreign = foreign;
        Ok(self.counter.totals())
    }

    /// Says whether the message completed a packet.
    fn handle<E: From<Error>>(
        &mut self,
        input: usize,
        message: Message,
        take: &mut impl FnMut(usize, &[u8]) -> Result<(), E>,
    ) -> Result<bool, E> {
        match message {
            Message::Bytes { bytes, ends_frame } => {
                _ = self.feeds[input].tokens.recv();
                return self.deframe(input, &bytes, ends_frame, take);
            }
            Message::CaughtUp => self.feeds[input].state = State::Waiting,
            Message::Ended(result) => {
                self.feeds[input].state = State::Ended;
                match result {
                    Ok(()) => {}
                    Err(error) if self.feeds.len() == 1 => return Err(error.into()),
                    Err(error) => self.notifier.tell(Notice::Unreadable(error)),
                }
            }
        }
        Ok(false)
    }

    /// Says whether the bytes completed a packet.
    fn deframe<E>(
        &mut self,
        input: usize,
        bytes: &[u8],
        ends_frame: bool,
        take: &mut impl FnMut(usize, &[u8]) -> Result<(), E>,
    ) -> Result<bool, E> {
        let mut heard = Ok(false);
        let mut found = |packet: &[u8]| {
            if heard.is_ok() {
                heard = take(input, packet).map(|()| true);
            }
        };
        let deframer = &mut self.feeds[input].deframer;
        let skipped_before = deframer.skipped();
        deframer.push(bytes, &mut found);
        if ends_frame {
            deframer.flush(&mut found);
        }
        let mut totals = self.counter.lock();
        // A deframer's count can fall, when what looked like junk turns out to be packets.
        totals.skipped = totals.skipped + deframer.skipped() - skipped_before;
        self.feeds[input].has_heard |= matches!(heard, Ok(true));
        heard
    }
}

impl Drop for Listener {
    /// Has the reading threads close their ports and end.
    fn drop(&mut self) {
        self.stopper.stop();
    }
}
