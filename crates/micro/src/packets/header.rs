//! What surrounds a payload.

use super::checks::crc32;
use crate::Error;

const SYNC: u8 = 0xD7;
/// Format version 1, the scheme `ulp`, narrow. The lowest bit tells of a callsign.
const KIND: u8 = 1 << 5;
/// A standard packet's bytes beside its payload and callsign.
const STANDARD_BYTES: usize = 12;
const MOST_CALLSIGN_BYTES: usize = 15;

/// What a packet says about itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Profile {
    /// 12 bytes: sync, version, a tag for the picture, the index and a CRC-32. It suits any link.
    #[default]
    Standard,
    /// The index alone, for links with their own framing and CRC that carry one picture at a time.
    Compact,
}

/// The size and header of the packets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Format<'a> {
    pub(crate) packet_bytes: u16,
    pub(crate) profile: Profile,
    /// Empty for none.
    pub(crate) callsign: &'a str,
}

impl Format<'_> {
    /// The bytes that the header leaves, or 0.
    pub(crate) const fn payload_bytes(&self) -> u16 {
        let header_bytes = match (self.profile, self.callsign.len()) {
            (Profile::Compact, _) => 1,
            (Profile::Standard, 0) => STANDARD_BYTES,
            (Profile::Standard, len) => STANDARD_BYTES + 1 + len,
        };
        (self.packet_bytes as usize).saturating_sub(header_bytes) as u16
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let allowed = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'-' || byte == b'/';
        let fault = if !(8..=65_507).contains(&self.packet_bytes) {
            "a packet must have 8 to 65,507 bytes"
        } else if self.callsign.len() > MOST_CALLSIGN_BYTES || !self.callsign.bytes().all(allowed) {
            "a callsign has up to 15 letters, digits, - and /"
        } else if self.profile == Profile::Compact && !self.callsign.is_empty() {
            "the compact profile has no room for a callsign"
        } else if self.payload_bytes() == 0 {
            "the header leaves no payload: use larger packets, or the compact profile"
        } else {
            return Ok(());
        };
        Err(Error::Setting(fault))
    }

    /// Writes the header, and returns the place of the payload. `enough` packets give the layer table.
    pub(crate) fn start<'p>(
        &self,
        packet: &'p mut [u8],
        tag: u32,
        index: u8,
        enough: usize,
    ) -> &'p mut [u8] {
        let mut places = packet.iter_mut();
        let mut put = |byte: u8| places.next().into_iter().for_each(|place| *place = byte);
        if self.profile == Profile::Compact {
            put(index);
        } else {
            let (named, [a, b, c, d]) = (!self.callsign.is_empty(), tag.to_be_bytes());
            let enough = u8::try_from(enough).unwrap_or(0);
            [SYNC, KIND | u8::from(named), a, b, c, d, index, enough]
                .into_iter()
                .for_each(&mut put);
            if named {
                put(self.callsign.len() as u8);
                self.callsign.bytes().for_each(|letter| put(letter.to_ascii_uppercase()));
            }
        }
        places.into_slice()
    }

    /// Ends a packet whose payload is in place.
    pub(crate) fn finish(&self, packet: &mut [u8]) {
        if let (Profile::Standard, Some((checked, crc))) =
            (self.profile, packet.split_last_chunk_mut())
        {
            *crc = crc32(&[checked]);
        }
    }
}
