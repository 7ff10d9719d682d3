//! The numbers in tags and directories, which are unsigned LEB128 of at most five bytes.

use alloc::vec::Vec;

use ulp_core::{
    SourceError,
    wire::leb128::{self, Unreadable},
};

const MAX_BYTES: usize = 5;

pub(crate) fn write(number: usize, out: &mut Vec<u8>) {
    leb128::write(number as u64, out);
}

/// Takes a number from the front of `bytes`. Returns `None` if they end within it.
pub(crate) fn read(bytes: &mut &[u8]) -> Result<Option<usize>, SourceError> {
    let too_large = || SourceError::malformed("a length in it is too large");
    match leb128::read(bytes, MAX_BYTES) {
        Ok(number) => usize::try_from(number).map(Some).map_err(|_| too_large()),
        Err(Unreadable::CutShort) => Ok(None),
        Err(Unreadable::TooLong) => Err(too_large()),
    }
}
