//! The ways to lay a picture out in packets. Each joins the sender and the receiver through [`Method`].

#[cfg(feature = "jpeg2000")]
mod interleave;
#[cfg(feature = "spiht")]
mod pzw;
#[cfg(feature = "subband")]
mod subband;
#[cfg(feature = "turbo")]
mod turbo;
mod unequal;

#[cfg(feature = "turbo")]
pub(crate) use turbo::Progress as TurboProgress;
#[cfg(feature = "turbo")]
pub use turbo::Turbo;

use crate::{CodecId, Encoded, Error, Message, Picture, Reception, Sender, Transmission};

/// How a picture is laid out in packets. The default gives the best pictures on a link that loses packets.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Scheme {
    /// Unequal loss protection of a progressive stream, after Mohr, Riskin and Ladner.
    #[default]
    Ulp,
    /// Rogers and Cosman's packetized zerotrees: every packet stands alone, and lost trees are concealed.
    #[cfg(feature = "spiht")]
    Pzw,
    /// Quantizers and protection chosen together for each subband or bit plane, after Davis and Danskin.
    #[cfg(feature = "subband")]
    Subband(ulp_subband::scheme::Options),
    /// JPEG 2000 interleaved bit by bit, with erasures found by search and not by FEC, after Wu et al.
    #[cfg(feature = "jpeg2000")]
    Interleave(ulp_jpeg2k_lite::interleave::Options),
    /// Turbo codes of unequal rates for a link that flips bits, after Stankovic, Hamzaoui and Saupe.
    #[cfg(feature = "turbo")]
    Turbo(Turbo),
}

impl Scheme {
    /// Its name on the command line, such as `ulp`.
    pub fn name(&self) -> &'static str {
        self.method().name()
    }

    pub(crate) fn method(&self) -> &dyn Method {
        match self {
            Self::Ulp => &unequal::Unequal,
            #[cfg(feature = "spiht")]
            Self::Pzw => &pzw::Pzw,
            #[cfg(feature = "subband")]
            Self::Subband(options) => options,
            #[cfg(feature = "jpeg2000")]
            Self::Interleave(options) => options,
            #[cfg(feature = "turbo")]
            Self::Turbo(turbo) => turbo,
        }
    }

    /// The scheme with this number in a standard header: this one if it is such, or else one with default options.
    pub(crate) fn or_numbered(self, number: u8) -> Result<Self, Error> {
        let schemes = [
            self,
            Self::Ulp,
            #[cfg(feature = "spiht")]
            Self::Pzw,
            #[cfg(feature = "subband")]
            Self::Subband(Default::default()),
            #[cfg(feature = "jpeg2000")]
            Self::Interleave(Default::default()),
        ];
        let numbered = |scheme: &Self| scheme.method().number() == Some(number);
        schemes.into_iter().find(numbered).ok_or(Error::UnknownScheme(number))
    }
}

/// What a scheme does. One that carries a single stream from any codec also has `send_stream` and `message`.
pub(crate) trait Method {
    fn name(&self) -> &'static str;

    /// Its number in a standard header. `None` if its packets are bare: they have no header, and the order of
    /// arrival gives their indices.
    fn number(&self) -> Option<u8>;

    fn send(&self, sender: &Sender, picture: &Picture) -> Result<Transmission, Error>;

    fn picture(&self, reception: &Reception) -> Result<Option<Picture>, Error>;

    fn send_stream(&self, _: &Sender, _: CodecId, _: &Encoded) -> Result<Transmission, Error> {
        Err(Error::NotInScheme { scheme: self.name(), what: "room for files or other streams" })
    }

    /// Works on a packet that has just joined the reception, if that saves doing so for every picture.
    fn absorb(&self, _: &mut Reception) {}

    fn message(&self, _: &Reception) -> Result<Option<Message>, Error> {
        Ok(None)
    }
}

/// Sends payloads that a scheme laid out itself. There are exactly N, and no more can be made.
#[cfg(any(feature = "spiht", feature = "subband", feature = "jpeg2000"))]
fn send_payloads(
    method: &dyn Method,
    sender: &Sender,
    payloads: &[alloc::vec::Vec<u8>],
) -> Result<Transmission, Error> {
    let scheme = method.name();
    if sender.floor.is_some() {
        return Err(Error::NotInScheme { scheme, what: "floor" });
    }
    if sender.indices.end > payloads.len() {
        return Err(Error::NotInScheme { scheme, what: "packets past the planned ones" });
    }
    let payloads = payloads.iter().map(|payload| &payload[..]);
    let label = crate::packer::Label::of_payloads(method.number().unwrap_or(0), payloads.clone());
    sender.wrap(label, payloads.enumerate().take(sender.indices.end).skip(sender.indices.start))
}
