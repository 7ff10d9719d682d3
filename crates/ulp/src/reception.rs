use alloc::{borrow::Cow, boxed::Box, collections::BTreeSet, string::String, vec, vec::Vec};
use core::fmt;

use crate::{
    Callsign, Codec, CodecId, Error, Limits, Message, PacketState, Picture, ProgressiveSource,
    Scheme, SharedCodec, note,
    packer::{DamagedPackets, Label, Packet, Payloads, Repair},
    scheme::PacketDecoder,
};

/// Names a reception within one receiver. A later reception has a greater one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ReceptionId(pub(crate) u64);

/// A receiver's settings, of which each reception keeps a copy.
#[derive(Clone)]
pub(crate) struct Settings {
    pub(crate) codecs: Vec<SharedCodec>,
    pub(crate) limits: Limits,
    pub(crate) scheme: Scheme,
    /// N, if the receiver was told.
    pub(crate) packets: Option<usize>,
    pub(crate) repair: bool,
}

impl Default for Settings {
    fn default() -> Self {
        let (limits, scheme) = (Limits::default(), Scheme::default());
        Self { codecs: Vec::new(), limits, scheme, packets: None, repair: true }
    }
}

/// The packets heard of one picture or file.
///
/// Its methods repair and decode afresh on each call. It stands alone, so a clone can be decoded on another thread while the
/// receiver goes on.
#[derive(Clone)]
pub struct Reception {
    id: ReceptionId,
    label: Option<Label>,
    callsign: Option<Callsign>,
    settings: Settings,
    /// The packets that came as whole.
    pub(crate) payloads: Payloads,
    /// The others, if they can be repaired.
    pub(crate) damaged: Option<DamagedPackets>,
    /// Where the scheme decodes each packet as it comes.
    decoder: Option<Box<dyn PacketDecoder>>,
    /// What the packets give, in a snapshot.
    unpacked: Option<Unpacked>,
}

#[derive(Clone)]
struct Unpacked {
    /// The message as it was sent, with any note still in front.
    message: Result<Option<Message>, Error>,
    /// The index and state of each packet that was heard.
    packets: Vec<(usize, PacketState)>,
}

impl Reception {
    /// Its name within the receiver.
    pub fn id(&self) -> ReceptionId {
        self.id
    }

    /// A copy whose packets are repaired and unpacked once, here, and not again by each of its methods.
    #[must_use]
    pub fn snapshot(&self) -> Self {
        Self { unpacked: Some(self.unpack().into_owned()), ..self.clone() }
    }

    /// The same packets under other limits than the receiver's, such as a lower
    /// [`max_pixels`](field@Limits::max_pixels).
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.settings.limits = limits;
        self
    }

    /// The tag in its headers, in the standard profile. It is the same in every run and at every station.
    pub fn tag(&self) -> Option<u32> {
        self.label.map(|label| label.tag)
    }

    /// The sender, if it gave its name.
    pub fn callsign(&self) -> Option<Callsign> {
        self.callsign
    }

    /// How its packets are laid out.
    pub fn scheme(&self) -> Scheme {
        self.settings.scheme
    }

    /// How many different packets were heard whole, as far as each could tell by itself.
    pub fn packets(&self) -> usize {
        self.payloads.len()
    }

    /// Whether damaged packets of it are repaired. That takes the scheme `ulp`, at most 256 packets, and a receiver
    /// with [`repair`](crate::Receiver::repair) on.
    pub fn is_repairable(&self) -> bool {
        self.damaged.is_some()
    }

    /// How many packets are [`PacketState::Repaired`].
    pub fn repaired(&self) -> usize {
        self.packet_map().into_iter().filter(|&state| state == PacketState::Repaired).count()
    }

    /// The state of each packet, by its index. The list covers all that were heard, and all that the sender planned
    /// once their number is known.
    pub fn packet_map(&self) -> Vec<PacketState> {
        let unpacked = self.unpack();
        let planned = unpacked.message.iter().flatten().map(|message| message.packets).next();
        let mut map = vec![PacketState::Missing; planned.unwrap_or(0)];
        for &(index, state) in &unpacked.packets {
            // An index that is far off and was never confirmed is more likely damaged than true.
            if index < map.len() || state != PacketState::Damaged || planned.is_none() {
                map.resize(map.len().max(index + 1), PacketState::Missing);
                map[index] = state;
            }
        }
        map
    }

    /// How many more whole packets are sure to give a better picture, or more of a file. `None` if all that was sent is
    /// here, or if the packets so far do not tell.
    pub fn needed(&self) -> Option<usize> {
        if self.scheme() != Scheme::Ulp {
            return None;
        }
        let enough = self.label.and_then(|label| label.enough).or_else(|| self.payloads.enough());
        match &self.unpack().message {
            Ok(Some(message)) => message.needed,
            Ok(None) => enough?.checked_sub(self.packets()).filter(|&more| more > 0),
            Err(_) => None,
        }
    }

    /// Whether part of the picture's header was lost, so that most of the packets that came are of no use. Only the
    /// scheme `interleave` fails in this way.
    pub fn lacks_header(&self) -> bool {
        self.settings.scheme.method().lacks_header(&self.payloads)
    }

    /// The longest prefix of the coded picture or file. `None` while the packets are too few, and always for a scheme
    /// whose own coder lays the picture out.
    ///
    /// # Errors
    /// The packets contradict each other, or are of an unknown version.
    pub fn message(&self) -> Result<Option<Message>, Error> {
        Ok(self.unpack().message.clone()?.and_then(note::split).map(|(message, _)| message))
    }

    /// The text that the sender gave to [`Sender::note`](crate::Sender::note), once all of it is here. It comes from
    /// the air and may hold any character, so escape it before you show it.
    pub fn note(&self) -> Option<String> {
        note::split(self.unpack().message.clone().ok()??)?.1
    }

    /// The file that was sent, once all of it is here. `None` until then, and for a picture.
    /// [`message`](Self::message) gives the start of an unfinished file.
    ///
    /// # Errors
    /// As [`message`](Self::message).
    pub fn file(&self) -> Result<Option<Vec<u8>>, Error> {
        let is_whole_file = |message: &Message| message.codec == CodecId::RAW && message.is_whole();
        Ok(self.message()?.filter(is_whole_file).map(|message| message.bytes))
    }

    /// The best picture that the packets give. `None` while they are too few for any.
    ///
    /// # Errors
    /// As [`message`](Self::message); or the packets carry a file, name an unknown codec, or claim a picture over
    /// the limit.
    pub fn picture(&self) -> Result<Option<Picture>, Error> {
        let limits = self.settings.limits.decoding();
        let Some(Message { codec, bytes, .. }) = self.message()? else {
            return self.settings.scheme.method().picture(&self.payloads, limits);
        };
        let own = self.settings.codecs.iter().rfind(|own| own.id() == codec);
        let picture = match (own, Codec::from_id(codec)) {
            (Some(own), _) => own.decode(&bytes, limits),
            (None, Some(built_in)) => built_in.decode(&bytes, limits),
            (None, None) if codec == CodecId::RAW => return Err(Error::NotAPicture),
            (None, None) => return Err(Error::UnknownCodec(codec)),
        };
        picture.map_err(Error::of_decoder)
    }
}

/// What the receiver does to a reception.
impl Reception {
    /// An empty reception for packets like this one.
    pub(crate) fn open(
        id: ReceptionId,
        packet: &Packet<'_>,
        mut settings: Settings,
    ) -> Result<Self, Error> {
        if let Some(label) = packet.label {
            settings.scheme = settings.scheme.or_numbered(label.scheme)?;
        }
        let repairs = settings.repair && settings.scheme == Scheme::Ulp;
        Ok(Self {
            id,
            label: packet.label,
            callsign: packet.callsign,
            payloads: Payloads::new(packet.field, packet.payload.len()),
            damaged: DamagedPackets::like(packet).filter(|_| repairs),
            decoder: settings.scheme.method().packet_decoder(),
            unpacked: None,
            settings,
        })
    }

    pub(crate) fn insert(&mut self, index: usize, payload: &[u8]) -> Result<(), Error> {
        self.payloads.insert(index, payload)?;
        if let Some(decoder) = &mut self.decoder {
            decoder.advance(&self.payloads);
        }
        Ok(())
    }

    /// Keeps a packet for repair, and says whether it did.
    pub(crate) fn insert_damaged(&mut self, packet: &[u8]) -> bool {
        self.damaged.as_mut().is_some_and(|damaged| damaged.insert(packet, &self.payloads))
    }

    /// Takes out the whole packets whose index passes the test.
    pub(crate) fn take(&mut self, test: impl Fn(usize) -> bool) -> Vec<(usize, Vec<u8>)> {
        let leaving = self.payloads.iter().filter(|&(index, _)| test(index));
        let taken = leaving.map(|(index, payload)| (index, payload.to_vec())).collect();
        self.payloads.retain(|index| !test(index));
        taken
    }

    /// Drops damaged packets until there are at most this many of both kinds.
    pub(crate) fn keep_within(&mut self, packets: usize) {
        if let Some(damaged) = &mut self.damaged {
            damaged.truncate(packets.saturating_sub(self.payloads.len()));
        }
    }

    pub(crate) fn damaged_copies(&self) -> usize {
        self.damaged.as_ref().map_or(0, |damaged| damaged.indices().len())
    }

    /// How many different indices were heard, in whole packets or damaged ones.
    pub(crate) fn indices_heard(&self) -> usize {
        let damaged = self.damaged.iter().flat_map(DamagedPackets::indices);
        let others = damaged.filter(|&index| self.payloads.get(index).is_none());
        self.packets() + BTreeSet::from_iter(others).len()
    }

    fn unpack(&self) -> Cow<'_, Unpacked> {
        if let Some(unpacked) = &self.unpacked {
            return Cow::Borrowed(unpacked);
        }
        if let Some(damaged) = &self.damaged {
            let Repair { message, packets, .. } = damaged.repair(&self.payloads);
            return Cow::Owned(Unpacked { message: message.map_err(Error::from), packets });
        }
        let message = match &self.decoder {
            Some(decoder) => decoder.message(),
            None => self.settings.scheme.method().message(&self.payloads),
        };
        let packets = self.payloads.iter().map(|(index, _)| (index, PacketState::Whole)).collect();
        Cow::Owned(Unpacked { message, packets })
    }
}

impl fmt::Debug for Reception {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reception")
            .field("id", &self.id)
            .field("tag", &self.tag())
            .field("callsign", &self.callsign)
            .field("packets", &self.packets())
            .finish_non_exhaustive()
    }
}
