//! The ways to lay a picture out in packets. Each joins the sender and the receiver through [`Method`].
//!
//! This file and each scheme's import each other, as do it and the sender's: [`Scheme`] is a public enum that must name
//! every scheme, and a scheme reads the settings of the [`Sender`] that holds it.

#[cfg(feature = "jpeg2000")]
mod interleave;
#[cfg(feature = "spiht")]
mod pzw;
#[cfg(feature = "subband")]
mod subband;
#[cfg(feature = "turbo")]
mod turbo;
mod unequal;

use alloc::boxed::Box;

#[cfg(feature = "turbo")]
pub use turbo::Turbo;

use crate::{
    CodecId, DecodeLimits, Encoded, Error, Message, Picture, Profile, Sender, Transmission,
    packer::{self, Field, Packet, Payloads},
};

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

/// What a scheme does. One that carries the source of any codec has `send_stream`, and `message` or `packet_decoder`.
/// One with a coder of its own has `picture`.
pub(crate) trait Method {
    fn name(&self) -> &'static str;

    /// Its number in a standard header, if its packets can have one.
    fn number(&self) -> Option<u8>;

    fn send(&self, sender: &Sender, picture: &Picture) -> Result<Transmission, Error>;

    fn send_stream(&self, _: &Sender, _: CodecId, _: &Encoded) -> Result<Transmission, Error> {
        Err(Error::NotInScheme { scheme: self.name(), what: "room for files or other streams" })
    }

    /// Finds the index and the payload of a packet.
    fn read<'a>(&self, bytes: &'a [u8], link: Link) -> Result<Packet<'a>, packer::Error> {
        match link.profile {
            Profile::Compact => {
                Packet::parse_compact(bytes, Field::for_packets(link.packets.unwrap_or(1)))
            }
            _ => Packet::parse(bytes),
        }
    }

    /// Whether a packet with no tag is the first of a message for certain.
    fn begins_message(&self, _: &Packet<'_>) -> bool {
        false
    }

    /// A decoder for a new reception, if the scheme works on each packet as it comes.
    fn packet_decoder(&self) -> Option<Box<dyn PacketDecoder>> {
        None
    }

    fn message(&self, _: &Payloads) -> Result<Option<Message>, Error> {
        Ok(None)
    }

    fn picture(&self, _: &Payloads, _: DecodeLimits) -> Result<Option<Picture>, Error> {
        Ok(None)
    }

    fn lacks_header(&self, _: &Payloads) -> bool {
        false
    }
}

/// What a receiver knows of a packet beside its bytes.
#[derive(Clone, Copy)]
pub(crate) struct Link {
    pub(crate) profile: Profile,
    /// N, if the receiver was told.
    pub(crate) packets: Option<usize>,
    /// How many packets were taken before this one.
    #[cfg_attr(not(feature = "turbo"), expect(dead_code))]
    pub(crate) taken: u64,
}

/// Decodes the packets of one message as they come, so that none is decoded twice.
pub(crate) trait PacketDecoder: Send + Sync {
    /// Goes on with the payloads that it has not seen.
    fn advance(&mut self, payloads: &Payloads);

    fn message(&self) -> Result<Option<Message>, Error>;

    fn boxed_clone(&self) -> Box<dyn PacketDecoder>;
}

impl Clone for Box<dyn PacketDecoder> {
    fn clone(&self) -> Self {
        self.boxed_clone()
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
    let label = packer::Label::of_payloads(method.number().unwrap_or(0), payloads.clone());
    sender.wrap(label, payloads.enumerate().take(sender.indices.end).skip(sender.indices.start))
}
