use alloc::vec::Vec;
use core::fmt;

use crate::{
    Callsign, Codec, CodecId, Error, Limits, Message, Picture, ProgressiveSource, Scheme,
    SharedCodec,
    packer::{Label, Payloads},
};

/// Names a reception within one receiver. A later reception has a greater one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ReceptionId(pub(crate) u64);

/// A receiver's settings, of which each reception keeps a copy.
#[derive(Clone, Default)]
pub(crate) struct Settings {
    pub(crate) codecs: Vec<SharedCodec>,
    pub(crate) limits: Limits,
    pub(crate) scheme: Scheme,
    /// N, if the receiver was told.
    pub(crate) packets: Option<usize>,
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
    #[cfg(feature = "turbo")]
    pub(crate) turbo: crate::scheme::TurboProgress,
}

impl Reception {
    /// Its name within the receiver.
    pub fn id(&self) -> ReceptionId {
        self.id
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

    /// How many different packets were heard.
    pub fn packets(&self) -> usize {
        self.payloads.len()
    }

    /// How many more packets are sure to give more of the stream. `None` if all that was sent is here, or if the
    /// packets so far do not tell.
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
        self.settings.scheme.method().message(self)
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
