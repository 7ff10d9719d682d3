//! The framings, by name, and how each is written.

use alloc::vec::Vec;
use core::{fmt, str::FromStr};

use base64::{Engine, engine::general_purpose::STANDARD};
use ulp_core::UnknownName;

use super::kiss;

/// How packets are written on a stream of bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Framing {
    /// Back to back.
    #[default]
    Raw,
    /// As the data frames of Chepponis and Karn's KISS protocol for packet radio.
    Kiss,
    /// In base64, a packet a line.
    Base64,
    /// In hexadecimal, a packet a line.
    Hex,
    /// Read in whichever way gives packets, and written raw.
    Auto,
}

impl Framing {
    /// Every framing.
    pub const ALL: &[Self] = &[Self::Auto, Self::Raw, Self::Kiss, Self::Base64, Self::Hex];

    /// The name that `FromStr` reads and `Display` writes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Raw => "raw",
            Self::Kiss => "kiss",
            Self::Base64 => "base64",
            Self::Hex => "hex",
            Self::Auto => "auto",
        }
    }

    /// Appends one framed packet to `out`.
    pub fn write(self, packet: &[u8], out: &mut Vec<u8>) {
        match self {
            Self::Raw | Self::Auto => out.extend_from_slice(packet),
            Self::Kiss => kiss::write(packet, out),
            Self::Base64 => out.extend(STANDARD.encode(packet).bytes().chain(*b"\n")),
            Self::Hex => {
                let digit = |value: u8| b"0123456789abcdef"[usize::from(value)];
                out.extend(packet.iter().flat_map(|byte| [digit(byte >> 4), digit(byte & 0x0F)]));
                out.push(b'\n');
            }
        }
    }
}

impl FromStr for Framing {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        let choices = Self::ALL.iter().map(|&framing| (framing.name(), framing));
        UnknownName::look_up("framing", name, choices)
    }
}

impl fmt::Display for Framing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
