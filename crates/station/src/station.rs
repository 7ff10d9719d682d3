//! A station's settings, and its run.
//!
//! ```text
//! inputs ── listener ── intake ──▶ inbox ──▶ worker ──▶ pictures, latest, page
//!                         └──▶ saved packets ◀── a thread that syncs and retries
//! ```

use std::{
    net::SocketAddr,
    panic,
    path::{Path, PathBuf},
    thread,
    time::Duration,
};

use ulp::{
    Limits, Picture, Profile, ProgressiveSource, Receiver, Scheme,
    packer::{Ax25Header, Boundaries, Field, Framing},
};

#[cfg(feature = "serve")]
use crate::web::Server;
use crate::{
    error::Error,
    event::{Event, Events, Outage},
    guard,
    inbox::Inbox,
    intake::{Intake, Recall, Save},
    link::{self, Endpoint, ListenOptions, Listener, Stopper},
    output::{Destination, Single},
    summary::{Ledger, Listing, Summary},
    worker::{Outlets, Worker},
};

/// The size of a packet with no standard header, where nothing else tells.
const USUAL_PACKET_BYTES: usize = 256;
/// How often saved packets are put on the disk.
const SYNC_PAUSE: Duration = Duration::from_millis(500);

/// The settings of a [`Station`]. By default it takes standard packets in any framing, and repairs damaged ones.
#[derive(Clone, Debug)]
#[must_use]
pub struct StationOptions {
    receiver: Receiver,
    link: ListenOptions,
    framing: Framing,
    profile: Profile,
    scheme: Scheme,
    packets: Option<usize>,
    packet_bytes: Option<usize>,
    limits: Limits,
    repair: bool,
    save: Option<PathBuf>,
    latest: Option<PathBuf>,
    serve: Option<String>,
    list_pictures: bool,
    events: Events,
    describe: fn(&Error) -> String,
}

impl Default for StationOptions {
    fn default() -> Self {
        Self {
            receiver: Receiver::new(),
            link: ListenOptions::default(),
            framing: Framing::Auto,
            profile: Profile::Standard,
            scheme: Scheme::default(),
            packets: None,
            packet_bytes: None,
            limits: Limits::default(),
            repair: true,
            save: None,
            latest: None,
            serve: None,
            list_pictures: false,
            events: Events::default(),
            describe: Error::to_string,
        }
    }
}

impl StationOptions {
    /// How packets are written in the inputs, and in the file of [`save`](Self::save).
    pub fn framing(self, framing: Framing) -> Self {
        Self { framing, ..self }
    }

    /// The speed of every serial port among the inputs. With `None`, a port keeps the speed that it has.
    pub fn baud(self, baud: Option<u32>) -> Self {
        Self { link: self.link.baud(baud), ..self }
    }

    /// Whether to wait for more at the end of a log or a folder.
    pub fn follow(self, follow: bool) -> Self {
        Self { link: self.link.follow(follow), ..self }
    }

    /// Ends the run when no packet has come for this long.
    pub fn idle_timeout(self, idle_timeout: Option<Duration>) -> Self {
        Self { link: self.link.idle_timeout(idle_timeout), ..self }
    }

    /// The stopper that ends the run, if it must exist before the station.
    pub fn stopper(self, stopper: Stopper) -> Self {
        Self { link: self.link.stopper(stopper), ..self }
    }

    /// The packet header, as in [`Receiver::profile`].
    pub fn profile(self, profile: Profile) -> Self {
        Self { profile, ..self }
    }

    /// The scheme and its options, as in [`Receiver::scheme`].
    pub fn scheme(self, scheme: Scheme) -> Self {
        Self { scheme, ..self }
    }

    /// How many packets the sender planned, as in [`Receiver::packets`].
    pub fn packets(self, packets: Option<usize>) -> Self {
        Self { packets, ..self }
    }

    /// The size of packets that have no standard header. With `None`, it is that of each frame or datagram, or 256.
    pub fn packet_bytes(self, packet_bytes: Option<usize>) -> Self {
        Self { packet_bytes, ..self }
    }

    /// Adds a picture coder to the built-in ones.
    pub fn codec(
        self,
        codec: impl ProgressiveSource<Item = Picture> + Send + Sync + 'static,
    ) -> Self {
        Self { receiver: self.receiver.codec(codec), ..self }
    }

    /// The limits on a picture's size and on what is held.
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Whether damaged packets are repaired, as in [`Receiver::repair`].
    pub fn repair(self, repair: bool) -> Self {
        Self { repair, ..self }
    }

    /// Appends each new packet, whole or damaged, to this file. What the file holds already joins any picture that is
    /// heard again.
    pub fn save(self, path: impl Into<PathBuf>) -> Self {
        Self { save: Some(path.into()), ..self }
    }

    /// Keeps the newest picture, at its best so far, in this file too. Its extension picks the format.
    pub fn latest(self, path: impl Into<PathBuf>) -> Self {
        Self { latest: Some(path.into()), ..self }
    }

    /// Serves the live page at this `HOST:PORT`, and at no other address, while the station runs.
    #[cfg(feature = "serve")]
    pub fn serve(self, address: impl Into<String>) -> Self {
        Self { serve: Some(address.into()), ..self }
    }

    /// Whether [`Summary::pictures`] lists every picture. Memory then grows with their number.
    pub fn list_pictures(self, list_pictures: bool) -> Self {
        Self { list_pictures, ..self }
    }

    /// A function to call with each [`Event`]. It is called from several threads, which wait for it.
    pub fn on_event(self, tell: impl Fn(Event<'_>) + Send + Sync + 'static) -> Self {
        Self { events: Events::new(tell), ..self }
    }

    /// The function that words [`Report::error`](crate::Report::error), for a program that has a cure to add.
    pub fn describe_errors(self, describe: fn(&Error) -> String) -> Self {
        Self { describe, ..self }
    }

    /// Opens the inputs, and tries every output.
    ///
    /// An `output` that ends in `/`, or is a folder already, gets a file for each picture. Any other gets the picture
    /// with the most packets, in the format of its extension.
    ///
    /// # Errors
    /// An input cannot be opened, or an output cannot be written or would destroy an input.
    pub fn open(&self, inputs: &[Endpoint], output: impl AsRef<Path>) -> Result<Station, Error> {
        let (output, latest, events) = (output.as_ref(), self.latest.as_deref(), &self.events);
        guard::check_paths(inputs, output, latest, self.save.as_deref())?;
        latest.map(ulp_files::Format::for_output).transpose()?;
        let is_save = |input: &Endpoint| {
            input
                .path()
                .zip(self.save.as_ref())
                .is_some_and(|(input, save)| ulp_files::same_file(save, input))
        };
        let saved_inputs: Vec<bool> = inputs.iter().map(is_save).collect();
        let reads_save = saved_inputs.contains(&true);

        // The inputs come first, so that a mistake in one leaves no file or folder behind.
        let boundaries = self.boundaries(inputs);
        let notices = events.clone();
        let link = self.link.clone().framing(self.framing).boundaries(boundaries);
        let link = link.keep_damaged(self.repair || self.save.is_some());
        let listener =
            link.on_notice(move |notice| notices.tell(Event::Link(notice))).open(inputs)?;
        let is_live = listener.is_live();
        #[cfg(feature = "serve")]
        let socket = self.serve.as_deref().map(Server::bind).transpose()?;

        let destination = Destination::open(output, is_live, events)?;
        let latest = latest.map(|latest| Single::open(latest, events)).transpose()?;
        let open_save = |path| {
            Save::open(
                path,
                (self.framing, boundaries),
                reads_save,
                Outage::new(events, is_live),
                events,
            )
        };
        let save = self.save.as_deref().map(open_save).transpose()?;

        let listing = match (self.list_pictures, self.serve.is_some()) {
            (true, _) => Listing::All,
            (false, true) => Listing::Recent,
            (false, false) => Listing::None,
        };
        let ledger = Ledger::new(listener.counter(), listing);
        #[cfg(feature = "serve")]
        let server =
            socket.map(|socket| Server::start(socket, &ledger, output, events)).transpose()?;
        #[cfg(feature = "serve")]
        let audience = server.as_ref().map(Server::audience);
        #[cfg(not(feature = "serve"))]
        let audience = None;

        let can_recall = save.is_some() && !reads_save;
        let inbox = Inbox::new(self.receiver(), can_recall, is_live, events);
        let outlets = Outlets { destination, latest, audience, limits: self.limits };
        Ok(Station {
            listener,
            saved_inputs,
            recall: if can_recall { self.recall() } else { Recall::Never },
            saves_damaged: !self.repair && boundaries == Boundaries::Standard,
            strips_ax25: self.framing == Framing::Kiss && boundaries == Boundaries::Frames,
            save,
            inbox,
            worker: Worker::new(outlets, ledger.clone(), events, self.describe, is_live),
            ledger,
            #[cfg(feature = "serve")]
            server,
        })
    }

    fn receiver(&self) -> Receiver {
        let receiver = self.receiver.clone().profile(self.profile).scheme(self.scheme);
        let receiver = receiver.limits(self.limits).repair(self.repair);
        self.packets.into_iter().fold(receiver, Receiver::packets)
    }

    fn has_headers(&self) -> bool {
        !matches!(self.scheme, Scheme::Turbo(_))
    }

    fn boundaries(&self, inputs: &[Endpoint]) -> Boundaries {
        let has_frames = !matches!(self.framing, Framing::Raw | Framing::Auto);
        match self.packet_bytes {
            _ if self.profile == Profile::Standard && self.has_headers() => Boundaries::Standard,
            Some(size) => Boundaries::Size(size),
            None if has_frames || inputs.iter().all(Endpoint::keeps_boundaries) => {
                Boundaries::Frames
            }
            None => Boundaries::Size(USUAL_PACKET_BYTES),
        }
    }

    fn recall(&self) -> Recall {
        match self.profile {
            _ if !self.has_headers() => Recall::Never,
            Profile::Standard => Recall::ByTag { last_tag: None },
            _ => {
                let field = Field::for_packets(self.packets.unwrap_or(1));
                Recall::LastPicture(Box::new(self.receiver()), field)
            }
        }
    }
}

/// Turns the packets of any number of inputs into pictures, which sharpen on the disk as more arrive.
///
/// Listening never waits for decoding. A live station outlasts a full disk, a vanished folder and an input that hangs
/// up: it tells of each once, goes on, and writes what waited as soon as it can.
#[derive(Debug)]
pub struct Station {
    listener: Listener,
    /// Which inputs are the very file of saved packets.
    saved_inputs: Vec<bool>,
    recall: Recall,
    saves_damaged: bool,
    /// Whether a frame is taken whole as a packet, and may yet start with the header that packet radio adds.
    strips_ax25: bool,
    save: Option<Save>,
    inbox: Inbox,
    worker: Worker,
    ledger: Ledger,
    #[cfg(feature = "serve")]
    server: Option<Server>,
}

impl Station {
    /// The default settings, to be changed and then [opened](StationOptions::open).
    pub fn options() -> StationOptions {
        StationOptions::default()
    }

    /// What ends [`run`](Self::run) from another thread.
    pub fn stopper(&self) -> Stopper {
        self.listener.stopper()
    }

    /// Whether any input gives its packets as they happen.
    pub fn is_live(&self) -> bool {
        self.listener.is_live()
    }

    /// The address of each UDP input. It has the port that the system chose in place of port 0.
    pub fn local_addresses(&self) -> &[SocketAddr] {
        self.listener.local_addresses()
    }

    /// The address of the page, if it is [served](StationOptions::serve).
    #[cfg(feature = "serve")]
    pub fn page_address(&self) -> Option<SocketAddr> {
        self.server.as_ref().map(Server::address)
    }

    /// Receives until the inputs end, the idle timeout passes or it is stopped, and then writes all that it holds.
    ///
    /// # Errors
    /// The only input could not be read, or something could still not be written at the end. All else was written.
    pub fn run(self) -> Result<Summary, Error> {
        let (inbox, ledger, save) = (&self.inbox, &self.ledger, self.save.as_ref());
        let (recall, saves_damaged) = (self.recall, self.saves_damaged);
        let stopper = self.listener.stopper();
        let (listened, worked) = thread::scope(|scope| {
            let worker = scope.spawn(|| {
                let _ending = Ending(inbox, &stopper);
                self.worker.run(inbox)
            });
            if let Some(save) = save {
                scope.spawn(|| {
                    while !stopper.wait(SYNC_PAUSE) {
                        save.tend();
                    }
                });
            }
            let ending = Ending(inbox, &stopper);
            let mut intake = Intake { inbox, ledger, save, recall, saves_damaged };
            let listened = self.listener.run(|input, packet| {
                let bare = Ax25Header::strip(packet).filter(|_| self.strips_ax25);
                intake.take(bare.unwrap_or(packet), self.saved_inputs[input]);
                Ok::<(), link::Error>(())
            });
            intake.finish();
            drop(ending);
            // The packets are safe before the last pictures are waited for.
            let saved = save.map_or(Ok(()), Save::finish);
            (listened.map_err(Error::from).and(saved), worker.join())
        });
        listened.and(worked.unwrap_or_else(|panic| panic::resume_unwind(panic)))?;
        Ok(ledger.finish())
    }
}

/// Ends the other threads when one ends, however it does.
struct Ending<'a>(&'a Inbox, &'a Stopper);

impl Drop for Ending<'_> {
    fn drop(&mut self) {
        self.0.close();
        self.1.stop();
    }
}
