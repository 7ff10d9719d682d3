mod arrival;
mod order;
mod shelf;
mod tagged;
mod untagged;

use alloc::{sync::Arc, vec::Vec};
use core::{cmp::Reverse, fmt};

pub use self::arrival::{Arrival, Outcome};
use self::shelf::Shelf;
use crate::{
    Error, Limits, Picture, Profile, ProgressiveSource, Reception, ReceptionId, Scheme, packer,
    scheme::Link,
};

/// Sorts packets into pictures. It takes them in any order, from any number of senders, amid repeats and damage.
///
/// [`push`](Self::push) only checks and stores a packet. Repair and decoding happen when a picture is asked
/// for, except that a turbo-coded packet is decoded at once.
#[derive(Clone, Default)]
pub struct Receiver {
    profile: Profile,
    shelf: Shelf,
    /// How many packets have joined a reception.
    taken: u64,
}

impl Receiver {
    /// A receiver of the standard profile, whose packets say all that it needs.
    pub fn new() -> Self {
        Self::default()
    }

    /// The packet header. Compact packets say less, so give their [`scheme`](Self::scheme) too, and their number of
    /// [`packets`](Self::packets) if it is over 256. One that contradicts those before it starts a new picture. On a
    /// link that keeps order, so do those since the index last fell.
    #[must_use]
    pub fn profile(self, profile: Profile) -> Self {
        Self { profile, ..self }
    }

    /// N, the number of packets that the sender planned for, where the packets do not say.
    #[must_use]
    pub fn packets(mut self, packets: usize) -> Self {
        self.shelf.settings.packets = Some(packets);
        self
    }

    /// The scheme, where the packets do not say, and its options for decoding.
    #[must_use]
    pub fn scheme(mut self, scheme: Scheme) -> Self {
        self.shelf.settings.scheme = scheme;
        self
    }

    /// Adds a picture coder to the built-in ones.
    #[must_use]
    pub fn codec(
        mut self,
        codec: impl ProgressiveSource<Item = Picture> + Send + Sync + 'static,
    ) -> Self {
        self.shelf.settings.codecs.push(Arc::new(codec));
        self
    }

    /// The limits on a picture's size and on what is held.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.shelf.settings.limits = limits;
        self
    }

    /// Whether damaged packets are kept and repaired from the others. By default they are.
    ///
    /// Only the scheme `ulp` can be repaired, with up to 256 packets.
    #[must_use]
    pub fn repair(mut self, repair: bool) -> Self {
        self.shelf.settings.repair = repair;
        self
    }

    /// Takes one packet. Damage is no error: see [`Outcome::Skipped`] and [`Arrival::kept`].
    ///
    /// # Errors
    /// The packet is sound but of an unknown version or scheme, or its picture alone would pass the buffer limit.
    /// The receiver is unchanged, and can go on.
    pub fn push(&mut self, packet: impl AsRef<[u8]>) -> Result<Arrival, Error> {
        let (bytes, settings) = (packet.as_ref(), &self.shelf.settings);
        let (scheme, repair) = (settings.scheme, settings.repair);
        let link = Link { profile: self.profile, packets: settings.packets, taken: self.taken };
        let arrival = match scheme.method().read(bytes, link) {
            Ok(packet) if packet.label.is_some() => {
                tagged::take_whole(&mut self.shelf, &packet, bytes)?
            }
            Ok(packet) => {
                if scheme.method().begins_message(&packet) {
                    self.shelf.close_all();
                }
                untagged::take(&mut self.shelf, &packet)?
            }
            Err(packer::Error::NotAPacket) if repair && self.profile == Profile::Standard => {
                tagged::take_damaged(&mut self.shelf, bytes)?
            }
            Err(packer::Error::NotAPacket) => Arrival::damaged(None),
            Err(error) => return Err(error.into()),
        };
        self.taken += u64::from(matches!(arrival.outcome, Outcome::New(_)));
        Ok(Arrival { evicted: self.shelf.evict(), ..arrival })
    }

    /// The best picture so far of the reception with the most packets; of several, the newest. Files are passed over.
    /// On a link with many pictures, use [`newest_picture`](Self::newest_picture) or [`receptions`](Self::receptions).
    ///
    /// # Errors
    /// As [`Reception::picture`]. It is [`Error::NotAPicture`] only if every reception is a file.
    pub fn picture(&self) -> Result<Option<Picture>, Error> {
        let mut fullest_first: Vec<_> = self.receptions().collect();
        fullest_first.sort_by_key(|reception| Reverse((reception.indices_heard(), reception.id())));
        let mut result = Ok(None);
        for reception in fullest_first {
            result = reception.picture();
            if !matches!(result, Err(Error::NotAPicture)) {
                break;
            }
        }
        result
    }

    /// The picture that began last, of those that can be shown. Files, and pictures that are refused or have too few
    /// packets yet, are passed over.
    pub fn newest_picture(&self) -> Option<Picture> {
        self.shelf.receptions().rev().find_map(|reception| reception.picture().ok()?)
    }

    /// Every picture or file in progress, in the order in which they began.
    pub fn receptions(&self) -> impl ExactSizeIterator<Item = &Reception> {
        self.shelf.receptions()
    }

    /// One reception, unless it is gone.
    pub fn get(&self, id: ReceptionId) -> Option<&Reception> {
        self.shelf.get(id).map(|held| &held.reception)
    }

    /// Takes a reception out. Further packets of it start a new one.
    pub fn remove(&mut self, id: ReceptionId) -> Option<Reception> {
        self.shelf.remove(id)
    }
}

impl fmt::Debug for Receiver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Receiver")
            .field("profile", &self.profile)
            .field("receptions", &self.receptions().len())
            .field("buffered_bytes", &self.shelf.buffered_bytes())
            .finish_non_exhaustive()
    }
}
