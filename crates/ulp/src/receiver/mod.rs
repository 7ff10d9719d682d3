use alloc::{collections::BTreeMap, sync::Arc, vec::Vec};
use core::{cmp::Reverse, fmt};

use crate::{
    Callsign, Error, Limits, Picture, Profile, ProgressiveSource, Reception, ReceptionId, Scheme,
    packer::{self, Field, Label, Packet, Payloads},
    reception::Settings,
};

/// What a held packet costs beside its payload.
const BOOKKEEPING_BYTES: usize = 32;

/// Sorts packets into pictures. It takes them in any order, from any number of senders, amid repeats and damage.
///
/// [`push`](Self::push) only checks and stores a packet. Decoding happens when a picture is asked for,
/// except that a turbo-coded packet is repaired at once.
#[derive(Clone, Default)]
pub struct Receiver {
    settings: Settings,
    profile: Profile,
    held: BTreeMap<ReceptionId, Held>,
    /// The reception that the next packet of each kind joins.
    current: BTreeMap<Kind, ReceptionId>,
    /// The receptions by the time of their last packet.
    by_age: BTreeMap<u64, ReceptionId>,
    /// Counts the packets taken.
    clock: u64,
    buffered_bytes: usize,
}

/// All that the packets of one message have in common.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Kind {
    label: Option<Label>,
    callsign: Option<Callsign>,
    field: Field,
    payload_bytes: usize,
}

#[derive(Clone)]
struct Held {
    reception: Reception,
    kind: Kind,
    heard_at: u64,
}

impl Held {
    fn bytes(&self) -> usize {
        self.reception.packets() * (self.kind.payload_bytes + BOOKKEEPING_BYTES)
    }
}

/// What one packet did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Arrival {
    /// What became of the packet.
    pub outcome: Outcome,
    /// The longest-silent receptions, if they had to go to keep within the [`Limits`]. This is the last chance to
    /// decode them.
    pub evicted: Vec<Reception>,
    /// Whether the receiver now holds the packet and did not before, so that a log should save it. A damaged packet
    /// that is kept for repair is [`Outcome::Skipped`] all the same.
    pub kept: bool,
    /// The receptions that the packet changed, which are worth decoding again. A compact packet can show that those
    /// before it belong elsewhere, so a reception may have shrunk, or be gone.
    pub changed: Vec<ReceptionId>,
}

/// What became of a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// It joined this reception.
    New(ReceptionId),
    /// This reception already had it.
    Repeat(ReceptionId),
    /// It was cut, damaged or foreign.
    Skipped,
}

impl Receiver {
    /// A receiver of the standard profile, whose packets say all that it needs.
    pub fn new() -> Self {
        Self::default()
    }

    /// The packet header. Compact packets say less, so give their [`scheme`](Self::scheme) too, and their number of
    /// [`packets`](Self::packets) if it is over 256. One that contradicts those before it starts a new picture.
    #[must_use]
    pub fn profile(self, profile: Profile) -> Self {
        Self { profile, ..self }
    }

    /// N, the number of packets that the sender planned for, where the packets do not say.
    #[must_use]
    pub fn packets(mut self, packets: usize) -> Self {
        self.settings.packets = Some(packets);
        self
    }

    /// The scheme, where the packets do not say, and its options for decoding.
    #[must_use]
    pub fn scheme(mut self, scheme: Scheme) -> Self {
        self.settings.scheme = scheme;
        self
    }

    /// Adds a picture coder to the built-in ones.
    #[must_use]
    pub fn codec(
        mut self,
        codec: impl ProgressiveSource<Item = Picture> + Send + Sync + 'static,
    ) -> Self {
        self.settings.codecs.push(Arc::new(codec));
        self
    }

    /// The limits on a picture's size and on what is held.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.settings.limits = limits;
        self
    }

    /// Whether damaged packets are kept and repaired from the others. By default they are.
    ///
    /// Only the scheme `ulp` can be repaired, with up to 256 packets.
    #[must_use]
    pub fn repair(mut self, repair: bool) -> Self {
        self.settings.repair = repair;
        self
    }

    /// Takes one packet. Damage is no error: see [`Outcome::Skipped`].
    ///
    /// # Errors
    /// The packet is sound but of an unknown version or scheme, or its picture alone would pass the buffer limit.
    /// The receiver is unchanged, and can go on.
    pub fn push(&mut self, packet: impl AsRef<[u8]>) -> Result<Arrival, Error> {
        let field = Field::for_packets(self.settings.packets.unwrap_or(1));
        let packet = match self.profile {
            _ if self.settings.scheme.method().number().is_none() => {
                let field = Field::Gf65536;
                let index =
                    self.clock % self.settings.packets.unwrap_or(field.points()).max(1) as u64;
                if index == 0 {
                    self.current.clear();
                }
                Ok(Packet::bare(field, index as usize, packet.as_ref()))
            }
            Profile::Compact => Packet::parse_compact(packet.as_ref(), field),
            _ => Packet::parse(packet.as_ref()),
        };
        let outcome = match packet {
            Err(packer::Error::NotAPacket) => Outcome::Skipped,
            packet => self.store(packet?)?,
        };
        let changed = if let Outcome::New(id) = outcome { alloc::vec![id] } else { Vec::new() };
        Ok(Arrival { outcome, evicted: self.evict(), kept: !changed.is_empty(), changed })
    }

    fn store(&mut self, packet: Packet<'_>) -> Result<Outcome, Error> {
        let Packet { label, callsign, field, index, payload, .. } = packet;
        let kind = Kind { label, callsign, field, payload_bytes: payload.len() };
        let mut joined = self.current.get(&kind).map(|id| &self.held[id]);
        if let Some(Held { reception, .. }) = joined {
            let fits = match reception.payloads.get(index) {
                Some(known) if known == payload => return Ok(Outcome::Repeat(reception.id)),
                Some(_) if label.is_some() => return Ok(Outcome::Skipped),
                Some(_) => false,
                // Past 256 packets this check would be too slow for every packet.
                None if label.is_none()
                    && field == Field::Gf256
                    && reception.scheme() == Scheme::Ulp =>
                {
                    reception.payloads.agrees_with(index, payload)
                }
                None => true,
            };
            joined = joined.filter(|_| fits);
        }
        let cost = payload.len() + BOOKKEEPING_BYTES;
        self.settings.limits.check_bytes((joined.map_or(0, Held::bytes) + cost) as u64)?;
        let id = match joined {
            Some(held) => held.reception.id,
            None => self.open(kind)?,
        };
        let held = self.held.get_mut(&id).expect("the reception was just found or opened");
        held.reception.payloads.insert(index, payload)?;
        held.reception.scheme().method().absorb(&mut held.reception);
        self.by_age.remove(&held.heard_at);
        held.heard_at = self.clock;
        self.by_age.insert(self.clock, id);
        self.clock += 1;
        self.buffered_bytes += cost;
        Ok(Outcome::New(id))
    }

    fn open(&mut self, kind: Kind) -> Result<ReceptionId, Error> {
        let Kind { label, callsign, field, payload_bytes } = kind;
        let mut settings = self.settings.clone();
        if let Some(label) = label {
            settings.scheme = settings.scheme.or_numbered(label.scheme)?;
        }
        let (id, payloads) = (ReceptionId(self.clock), Payloads::new(field, payload_bytes));
        let reception = Reception {
            id,
            label,
            callsign,
            payloads,
            settings,
            unpacked: None,
            #[cfg(feature = "turbo")]
            turbo: Default::default(),
        };
        self.held.insert(id, Held { reception, kind, heard_at: self.clock });
        self.current.insert(kind, id);
        Ok(id)
    }

    fn evict(&mut self) -> Vec<Reception> {
        let Limits { max_pictures, max_buffered_bytes, .. } = self.settings.limits;
        let mut evicted = Vec::new();
        while self.held.len() > max_pictures.max(1) || self.buffered_bytes > max_buffered_bytes {
            let Some((_, &oldest)) = self.by_age.first_key_value() else { break };
            evicted.extend(self.remove(oldest));
        }
        evicted
    }

    /// The best picture so far of the reception with the most packets; of several, the newest. Files are passed over.
    /// On a link with many pictures, use [`newest_picture`](Self::newest_picture) or [`receptions`](Self::receptions).
    ///
    /// # Errors
    /// As [`Reception::picture`]. It is [`Error::NotAPicture`] only if every reception is a file.
    pub fn picture(&self) -> Result<Option<Picture>, Error> {
        let mut fullest_first: Vec<_> = self.receptions().collect();
        fullest_first.sort_by_key(|reception| Reverse((reception.packets(), reception.id)));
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
        self.held.values().rev().find_map(|held| held.reception.picture().ok()?)
    }

    /// Every picture or file in progress, in the order in which they began.
    pub fn receptions(&self) -> impl ExactSizeIterator<Item = &Reception> {
        self.held.values().map(|held| &held.reception)
    }

    /// One reception, unless it is gone.
    pub fn get(&self, id: ReceptionId) -> Option<&Reception> {
        self.held.get(&id).map(|held| &held.reception)
    }

    /// Takes a reception out. Further packets of it start a new one.
    pub fn remove(&mut self, id: ReceptionId) -> Option<Reception> {
        let held = self.held.remove(&id)?;
        self.by_age.remove(&held.heard_at);
        self.buffered_bytes -= held.bytes();
        if self.current.get(&held.kind) == Some(&id) {
            self.current.remove(&held.kind);
        }
        Some(held.reception)
    }
}

impl fmt::Debug for Receiver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Receiver")
            .field("profile", &self.profile)
            .field("receptions", &self.held.len())
            .field("buffered_bytes", &self.buffered_bytes)
            .finish_non_exhaustive()
    }
}
