use alloc::{string::String, vec, vec::Vec};
use core::fmt;

use crate::{
    Callsign, Codec, CodecId, Error, Limits, Message, Picture, ProgressiveSource, Scheme,
    SharedCodec, note,
    packer::{Field, Label, Payloads},
};

/// Names a reception within one receiver. A later reception has a greater one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ReceptionId(pub(crate) u64);

/// What a receiver has of one packet of a picture or file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PacketState {
    /// It has not been heard.
    Missing,
    /// It was heard whole.
    Whole,
    /// It was heard damaged, and has been corrected in all streams or in the first ones.
    Repaired,
    /// It was heard damaged, and there are too few packets yet to correct it.
    Damaged,
}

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
/// Its methods decode afresh on each call. It stands alone, so a clone can be decoded on another thread while the
/// receiver goes on.
#[derive(Clone)]
pub struct Reception {
    pub(crate) id: ReceptionId,
    pub(crate) label: Option<Label>,
    pub(crate) callsign: Option<Callsign>,
    pub(crate) payloads: Payloads,
    pub(crate) settings: Settings,
    /// What the packets give, in a snapshot.
    pub(crate) unpacked: Option<Result<Option<Message>, Error>>,
    #[cfg(feature = "turbo")]
    pub(crate) turbo: crate::scheme::TurboProgress,
}

impl Reception {
    /// Its name within the receiver.
    pub fn id(&self) -> ReceptionId {
        self.id
    }

    /// A copy whose packets are repaired and unpacked once, here, and not again by each of its methods.
    #[must_use]
    pub fn snapshot(&self) -> Self {
        Self { unpacked: Some(self.noted_message()), ..self.clone() }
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
        self.settings.repair
            && self.scheme() == Scheme::Ulp
            && self.payloads.field() == Field::Gf256
    }

    /// How many packets are [`PacketState::Repaired`].
    pub fn repaired(&self) -> usize {
        self.packet_map().into_iter().filter(|&state| state == PacketState::Repaired).count()
    }

    /// The state of each packet, by its index. The list covers all that were heard, and all that the sender planned
    /// once their number is known.
    pub fn packet_map(&self) -> Vec<PacketState> {
        let planned = self.noted_message().ok().flatten().map(|message| message.packets);
        let mut map = vec![PacketState::Missing; planned.unwrap_or(0)];
        for (index, _) in self.payloads.iter() {
            map.resize(map.len().max(index + 1), PacketState::Missing);
            map[index] = PacketState::Whole;
        }
        map
    }

    /// How many more packets are sure to give a better picture, or more of a file. `None` if all that was sent is
    /// here, or if the packets so far do not tell.
    pub fn needed(&self) -> Option<usize> {
        if self.scheme() != Scheme::Ulp {
            return None;
        }
        let enough = self.label.and_then(|label| label.enough).or_else(|| self.payloads.enough());
        match self.payloads.unpack() {
            Ok(Some(message)) => message.needed,
            Ok(None) => enough?.checked_sub(self.packets()).filter(|&more| more > 0),
            Err(_) => None,
        }
    }

    /// The longest prefix of the sender's stream or file. `None` while the packets are too few, and always for a
    /// scheme that carries no single stream.
    ///
    /// # Errors
    /// The packets contradict each other, or are of an unknown version.
    pub fn message(&self) -> Result<Option<Message>, Error> {
        Ok(self.noted_message()?.and_then(note::split).map(|(message, _)| message))
    }

    /// The message as it was sent, with any note still in front.
    fn noted_message(&self) -> Result<Option<Message>, Error> {
        self.unpacked.clone().unwrap_or_else(|| self.settings.scheme.method().message(self))
    }

    /// The text that the sender gave to [`Sender::note`](crate::Sender::note), once all of it is here. It comes from
    /// the air and may hold any character, so escape it before you show it.
    pub fn note(&self) -> Option<String> {
        note::split(self.noted_message().ok()??)?.1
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
        self.settings.scheme.method().picture(self)
    }

    /// The picture of a scheme that carries one stream.
    pub(crate) fn decode_message(&self) -> Result<Option<Picture>, Error> {
        let Some(Message { codec, bytes, .. }) = self.message()? else { return Ok(None) };
        let limits = self.settings.limits.decoding();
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
