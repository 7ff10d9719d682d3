use core::{fmt, str::FromStr};

use crate::Error;

const MAX_LEN: usize = 15;

/// A sender's name: 1 to 15 capital letters, digits, `-` and `/`. It is always safe to print.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Callsign {
    text: [u8; MAX_LEN],
    len: u8,
}

impl Callsign {
    pub(crate) fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let allowed = |byte: &u8| byte.is_ascii_alphanumeric() || b"-/".contains(byte);
        if !(1..=MAX_LEN).contains(&bytes.len()) || !bytes.iter().all(allowed) {
            return Err(Error::Callsign);
        }
        let mut text = [0; MAX_LEN];
        text[..bytes.len()].copy_from_slice(bytes);
        text.make_ascii_uppercase();
        Ok(Self { text, len: bytes.len() as u8 })
    }

    /// The callsign as text.
    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.text[..usize::from(self.len)]).expect("a callsign is ASCII")
    }
}

impl FromStr for Callsign {
    type Err = Error;

    /// Small letters become capitals.
    fn from_str(text: &str) -> Result<Self, Error> {
        Self::from_bytes(text.as_bytes())
    }
}

impl fmt::Display for Callsign {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Debug for Callsign {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Callsign({self})")
    }
}
