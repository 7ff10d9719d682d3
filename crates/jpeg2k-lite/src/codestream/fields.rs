use alloc::format;

use ulp_core::SourceError;

use crate::Result;

/// Takes a big-endian number of `len` bytes from the front of `bytes`, if it is there.
pub(super) fn take_number(bytes: &mut &[u8], len: usize) -> Option<u64> {
    Some(bytes.split_off(..len)?.iter().fold(0, |number, &byte| number << 8 | u64::from(byte)))
}

/// The fields of a marker segment or box that has arrived whole, so that a missing one is damage.
pub(super) struct Fields<'a> {
    pub(super) name: &'static str,
    pub(super) rest: &'a [u8],
}

impl Fields<'_> {
    pub(super) fn number(&mut self, len: usize) -> Result<u64> {
        take_number(&mut self.rest, len).ok_or_else(|| self.damaged("is too short"))
    }

    pub(super) fn byte(&mut self) -> Result<u8> {
        Ok(self.number(1)? as u8)
    }

    pub(super) fn damaged(&self, fault: &str) -> SourceError {
        SourceError::malformed(format!("its {} {fault}", self.name))
    }
}
