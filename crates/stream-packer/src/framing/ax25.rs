//! The header of an unnumbered information (UI) frame of AX.25, version 2.2.
//!
//! ```text
//! | destination | source | 0 to 8 digipeaters | control: 03 | protocol: F0 | packet
//!       7           7           7 each              1              1
//! ```
//!
//! An address is six characters, padded with spaces and shifted left by one bit, and a byte that holds the SSID.

use alloc::{string::String, vec::Vec};
use core::{fmt, str::FromStr};

use crate::{Callsign, packet::SYNC};

const NAME_BYTES: usize = 6;
const ADDRESS_BYTES: usize = NAME_BYTES + 1;
/// The destination, the source and eight digipeaters.
const MAX_ADDRESSES: usize = 10;
const LAST_SSID: u8 = 15;

// The bits around the SSID.
const COMMAND_BIT: u8 = 0x80;
const RESERVED_BITS: u8 = 0x60;
const LAST_ADDRESS_BIT: u8 = 0x01;

const UI_FRAME: u8 = 0x03;
const POLL_BIT: u8 = 0x10;
const NO_LAYER_3: u8 = 0xF0;

/// A station on an AX.25 link, such as `CQ` or `N0CALL-11`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ax25Address {
    /// Padded with spaces.
    name: [u8; NAME_BYTES],
    ssid: u8,
}

/// A name that AX.25 cannot carry.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{text:?} is not an AX.25 address: {rule}")]
pub struct Ax25AddressError {
    text: String,
    rule: &'static str,
}

impl FromStr for Ax25Address {
    type Err = Ax25AddressError;

    /// Small letters become capitals.
    fn from_str(text: &str) -> Result<Self, Ax25AddressError> {
        let refuse = |rule| Ax25AddressError { text: text.into(), rule };
        let (letters, digits) = text.split_once('-').unwrap_or((text, "0"));
        if !(1..=NAME_BYTES).contains(&letters.len())
            || !letters.bytes().all(|byte| byte.is_ascii_alphanumeric())
        {
            return Err(refuse("use 1 to 6 letters and digits, as in N0CALL or N0CALL-11"));
        }
        let ssid = digits.parse().ok().filter(|&ssid| ssid <= LAST_SSID && !digits.contains('+'));
        let ssid = ssid.ok_or_else(|| refuse("the SSID after the '-' is a number from 0 to 15"))?;
        let mut name = [b' '; NAME_BYTES];
        name[..letters.len()].copy_from_slice(letters.as_bytes());
        name.make_ascii_uppercase();
        Ok(Self { name, ssid })
    }
}

impl TryFrom<Callsign> for Ax25Address {
    type Error = Ax25AddressError;

    fn try_from(callsign: Callsign) -> Result<Self, Ax25AddressError> {
        callsign.as_str().parse()
    }
}

impl fmt::Display for Ax25Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(str::from_utf8(self.name.trim_ascii_end()).expect("an address is ASCII"))?;
        if self.ssid > 0 { write!(f, "-{}", self.ssid) } else { Ok(()) }
    }
}

impl Ax25Address {
    fn write(self, flags: u8, out: &mut [u8]) {
        out[..NAME_BYTES].copy_from_slice(&self.name.map(|character| character << 1));
        out[NAME_BYTES] = RESERVED_BITS | self.ssid << 1 | flags;
    }
}

/// The header that a TNC expects before each packet: that of an AX.25 UI frame.
///
/// ```
/// use ulp_stream_packer::{Ax25Header, Framing};
///
/// let header = Ax25Header::new("CQ".parse()?, "N0CALL-11".parse()?);
/// let frame = [header.as_bytes(), b"a packet"].concat();
/// assert_eq!(Ax25Header::strip(&frame), Some(&b"a packet"[..]));
///
/// let mut to_the_tnc = Vec::new();
/// Framing::Kiss.write(&frame, &mut to_the_tnc);
/// # Ok::<(), ulp_stream_packer::Ax25AddressError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ax25Header([u8; 2 * ADDRESS_BYTES + 2]);

impl Ax25Header {
    /// A header with no digipeaters. It takes 16 bytes.
    pub fn new(destination: Ax25Address, source: Ax25Address) -> Self {
        let mut bytes = [0; _];
        destination.write(COMMAND_BIT, &mut bytes);
        source.write(LAST_ADDRESS_BIT, &mut bytes[ADDRESS_BYTES..]);
        bytes[2 * ADDRESS_BYTES..].copy_from_slice(&[UI_FRAME, NO_LAYER_3]);
        Self(bytes)
    }

    /// The bytes that go before the packet.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// What a UI frame carries behind its header, digipeaters included. `None` if it starts with no such header.
    pub fn strip(frame: &[u8]) -> Option<&[u8]> {
        let mut rest = frame;
        for addresses in 1..=MAX_ADDRESSES {
            let [name @ .., ssid] = rest.split_off(..ADDRESS_BYTES)? else { return None };
            if !name.iter().all(is_shifted_text) {
                return None;
            }
            if ssid & LAST_ADDRESS_BIT != 0 {
                let ([control, _protocol], carried) = rest.split_first_chunk()?;
                return (addresses >= 2 && control & !POLL_BIT == UI_FRAME).then_some(carried);
            }
        }
        None
    }
}

fn is_shifted_text(byte: &u8) -> bool {
    byte & 1 == 0 && (b' '..=b'~').contains(&(byte >> 1))
}

/// Drops the header from each frame that has one, as the frame's bytes come.
#[derive(Clone, Debug, Default)]
pub(super) struct HeaderFilter {
    /// The start of the frame, for as long as it may be a header.
    held: Vec<u8>,
    is_past_header: bool,
}

impl HeaderFilter {
    /// Takes the next bytes of a frame, and calls `pass` with those that are no header.
    pub(super) fn push(&mut self, mut bytes: &[u8], ends_frame: bool, mut pass: impl FnMut(&[u8])) {
        while !self.is_past_header
            && let Some(&byte) = bytes.split_off_first()
        {
            self.held.push(byte);
            let len = self.held.len();
            if len % ADDRESS_BYTES == 2 && byte != SYNC && Ax25Header::strip(&self.held).is_some() {
                self.held.clear();
            }
            // A sync byte is never held, so no packet waits here.
            self.is_past_header = self.held.is_empty()
                || byte == SYNC
                || len <= NAME_BYTES && !is_shifted_text(&byte)
                || len > (MAX_ADDRESSES + 1) * ADDRESS_BYTES;
        }
        if self.is_past_header || ends_frame {
            pass(&self.held);
            pass(bytes);
            self.held.clear();
            self.is_past_header = !ends_frame;
        }
    }
}
