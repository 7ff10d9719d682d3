//! Packet headers.

use alloc::vec::Vec;
use core::{fmt, str::FromStr};

use ulp_core::{UnknownName, check_packets};

use crate::{Callsign, Error, FORMAT_VERSION, Field, MAX_PACKET_BYTES, MIN_PACKET_BYTES};

/// The first byte of a standard packet, in every format version.
pub(crate) const SYNC: u8 = 0xD7;
/// A standard packet's bytes beside its payload and callsign: 8 before them, and a CRC-32 after.
pub(crate) const STANDARD_BYTES: usize = 12;

// The second byte.
pub(crate) const VERSION_SHIFT: u8 = 5;
const SCHEME_SHIFT: u8 = 2;
const LAST_SCHEME: u8 = 7;
const WIDE_BIT: u8 = 2;
const CALLSIGN_BIT: u8 = 1;

/// What a packet says about itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Profile {
    /// 12 bytes: sync, version, a tag for the message, the index and a CRC-32. It suits any link.
    #[default]
    Standard,
    /// The index alone, for links with their own framing and CRC that carry one message at a time.
    Compact,
}

impl Profile {
    /// Every profile.
    pub const ALL: &[Self] = &[Self::Standard, Self::Compact];

    /// The name that `FromStr` reads and `Display` writes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Standard => "standard",
            Self::Compact => "compact",
        }
    }
}

impl FromStr for Profile {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        let choices = Self::ALL.iter().map(|&profile| (profile.name(), profile));
        UnknownName::look_up("profile", name, choices)
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// What the standard headers of one message have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Label {
    /// Tells the message from others. It is derived from the content and the plan.
    pub tag: u32,
    /// How the payloads are laid out, 0 to 7. The grid of this crate is 0.
    pub scheme: u8,
    /// A number of packets that is sure to give a first result. Only sent with up to 256 packets.
    pub enough: Option<usize>,
}

impl Label {
    /// A label for payloads that another scheme laid out, with a tag derived from them.
    pub fn of_payloads<'a>(scheme: u8, payloads: impl IntoIterator<Item = &'a [u8]>) -> Self {
        // A CRC would be blind to any part that ends in its own CRC; FNV-1a is not.
        let mix = |hash: u64, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01B3);
        let hash = payloads.into_iter().flatten().fold(0xCBF2_9CE4_8422_2325, mix);
        Self { tag: (hash ^ hash >> 32) as u32, scheme, enough: None }
    }
}

/// The size and header of the packets that a sender makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    profile: Profile,
    field: Field,
    packet_bytes: usize,
    callsign: Option<Callsign>,
}

impl Format {
    /// The format of `packets` packets of `packet_bytes` bytes each, header included.
    ///
    /// # Errors
    /// A number is out of range, the header leaves no payload, or the profile cannot carry the callsign.
    pub fn new(
        profile: Profile,
        packets: usize,
        packet_bytes: usize,
        callsign: Option<Callsign>,
    ) -> Result<Self, Error> {
        check_packets(packets)?;
        if !(MIN_PACKET_BYTES..=MAX_PACKET_BYTES).contains(&packet_bytes) {
            return Err(Error::PacketSize(packet_bytes));
        }
        if profile == Profile::Compact && callsign.is_some() {
            return Err(Error::CompactCallsign);
        }
        let format = Self { profile, field: Field::for_packets(packets), packet_bytes, callsign };
        let header_bytes = format.header_bytes();
        if header_bytes + format.field.symbol_bytes() > packet_bytes {
            return Err(Error::NoPayload { packet_bytes, header_bytes });
        }
        Ok(format)
    }

    fn header_bytes(&self) -> usize {
        match self.profile {
            Profile::Standard => STANDARD_BYTES + self.callsign.map_or(0, |c| 1 + c.as_str().len()),
            Profile::Compact => self.field.symbol_bytes(),
        }
    }

    /// The bytes of a packet that the header leaves.
    pub fn payload_bytes(&self) -> usize {
        self.packet_bytes - self.header_bytes()
    }

    /// Makes one packet. The compact profile ignores the label.
    ///
    /// # Errors
    /// The payload's length, the index or the scheme number does not fit the format.
    pub fn write(&self, label: Label, index: usize, payload: &[u8]) -> Result<Vec<u8>, Error> {
        check_index(self.field, index)?;
        if payload.len() != self.payload_bytes() {
            return Err(Error::Length { found: payload.len(), expected: self.payload_bytes() });
        }
        if label.scheme > LAST_SCHEME {
            return Err(Error::SchemeNumber(label.scheme));
        }
        let wide = self.field != Field::Gf256;
        let index = &(index as u16).to_be_bytes()[usize::from(!wide)..];
        if self.profile == Profile::Compact {
            return Ok([index, payload].concat());
        }
        let flags =
            (u8::from(wide) * WIDE_BIT) | (u8::from(self.callsign.is_some()) * CALLSIGN_BIT);
        let mut packet = Vec::with_capacity(self.packet_bytes);
        packet
            .extend([SYNC, FORMAT_VERSION << VERSION_SHIFT | label.scheme << SCHEME_SHIFT | flags]);
        packet.extend(label.tag.to_be_bytes());
        packet.extend(index);
        if !wide {
            packet.push(label.enough.and_then(|count| u8::try_from(count).ok()).unwrap_or(0));
        }
        if let Some(callsign) = self.callsign {
            packet.push(callsign.as_str().len() as u8);
            packet.extend(callsign.as_str().bytes());
        }
        packet.extend(payload);
        packet.extend(crc32fast::hash(&packet).to_le_bytes());
        Ok(packet)
    }
}

pub(crate) fn check_index(field: Field, index: usize) -> Result<(), Error> {
    let last = field.points() - 1;
    (index <= last).then_some(()).ok_or(Error::Index { index, last })
}

/// A packet as a receiver reads it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Packet<'a> {
    /// The message that it belongs to. A compact packet does not say.
    pub label: Option<Label>,
    /// The sender, if it gave its name.
    pub callsign: Option<Callsign>,
    /// The field of the erasure code, which also sets the width of the index.
    pub field: Field,
    /// Its place among the message's packets.
    pub index: usize,
    /// The bytes that the header leaves.
    pub payload: &'a [u8],
}

/// The bytes before the CRC, if these start with the sync byte and end in their CRC.
pub(crate) fn verified(bytes: &[u8]) -> Option<&[u8]> {
    let (checked, crc) = bytes.split_last_chunk()?;
    let plausible = (STANDARD_BYTES + 1..=MAX_PACKET_BYTES).contains(&bytes.len());
    (plausible && bytes[0] == SYNC && crc32fast::hash(checked).to_le_bytes() == *crc)
        .then_some(checked)
}

impl<'a> Packet<'a> {
    /// Reads a packet of the standard profile.
    ///
    /// # Errors
    /// [`Error::NotAPacket`] or [`Error::UnknownVersion`].
    pub fn parse(bytes: &'a [u8]) -> Result<Self, Error> {
        Self::read(verified(bytes).ok_or(Error::NotAPacket)?)
    }

    /// Reads a packet of the standard profile whatever its sync byte and CRC, so any field may be wrong.
    ///
    /// # Errors
    /// As [`parse`](Self::parse).
    pub fn parse_damaged(bytes: &'a [u8]) -> Result<Self, Error> {
        let possible = bytes.split_last_chunk::<4>().filter(|_| bytes.len() <= MAX_PACKET_BYTES);
        Self::read(possible.ok_or(Error::NotAPacket)?.0)
    }

    /// Reads the bytes before the CRC.
    fn read(bytes: &'a [u8]) -> Result<Self, Error> {
        let (&[_, kind, tag @ .., first, second], mut payload) =
            bytes.split_first_chunk::<8>().ok_or(Error::NotAPacket)?;
        if kind >> VERSION_SHIFT != FORMAT_VERSION {
            return Err(Error::UnknownVersion(u64::from(kind >> VERSION_SHIFT)));
        }
        let mut callsign = None;
        if kind & CALLSIGN_BIT != 0 {
            let len = payload.split_off_first().map_or(0, |&len| usize::from(len));
            let text = payload.split_off(..len).ok_or(Error::NotAPacket)?;
            callsign = Some(Callsign::from_bytes(text).map_err(|_| Error::NotAPacket)?);
        }
        let (field, index, enough) = match kind & WIDE_BIT {
            0 => (Field::Gf256, u16::from(first), (second > 0).then_some(usize::from(second))),
            _ => (Field::Gf65536, u16::from_be_bytes([first, second]), None),
        };
        if payload.len() < field.symbol_bytes() {
            return Err(Error::NotAPacket);
        }
        let scheme = kind >> SCHEME_SHIFT & LAST_SCHEME;
        let label = Some(Label { tag: u32::from_be_bytes(tag), scheme, enough });
        Ok(Self { label, callsign, field, index: usize::from(index), payload })
    }

    /// Reads a packet of the compact profile, which does not say what its field is.
    ///
    /// # Errors
    /// [`Error::NotAPacket`], for an impossible length.
    pub fn parse_compact(bytes: &'a [u8], field: Field) -> Result<Self, Error> {
        if !(MIN_PACKET_BYTES..=MAX_PACKET_BYTES).contains(&bytes.len()) {
            return Err(Error::NotAPacket);
        }
        let (index, payload) = bytes.split_at(field.symbol_bytes());
        Ok(Self::bare(field, big_endian(index), payload))
    }

    /// A packet with no header at all, whose index the caller knows in some other way.
    pub fn bare(field: Field, index: usize, payload: &'a [u8]) -> Self {
        Self { label: None, callsign: None, field, index, payload }
    }
}

pub(crate) fn big_endian(bytes: &[u8]) -> usize {
    bytes.iter().fold(0, |value, &byte| value << 8 | usize::from(byte))
}
