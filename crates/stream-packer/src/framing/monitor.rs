//! The header that a TNC's monitor writes before each frame: `[0] N0CALL-7>CQ,WIDE1-1:`.

use alloc::vec::Vec;

/// Room for a time stamp and for eight digipeaters.
const MAX_HEADER_BYTES: usize = 200;
/// The start of a packet's part is text that has two such addresses about once in a billion times.
const MIN_SOURCE_BYTES: usize = 3;
const MIN_DESTINATION_BYTES: usize = 2;

fn is_text(byte: &u8) -> bool {
    matches!(byte, b'\t' | b' '..=b'~')
}

fn is_header(text: &[u8]) -> bool {
    let in_address = |byte: &&u8| matches!(byte, b'A'..=b'Z' | b'0'..=b'9' | b'-');
    let Some(text) = text.strip_suffix(b":") else { return false };
    memchr::memchr_iter(b'>', text).any(|arrow| {
        text[..arrow].iter().rev().take_while(in_address).count() >= MIN_SOURCE_BYTES
            && text[arrow + 1..].iter().take_while(in_address).count() >= MIN_DESTINATION_BYTES
    })
}

/// Drops the header from each line that has one, as the line's bytes come.
#[derive(Clone, Debug, Default)]
pub(super) struct MonitorFilter {
    /// The start of the line, for as long as it may be a header.
    held: Vec<u8>,
    is_past_header: bool,
}

impl MonitorFilter {
    /// Takes the next byte of a line, and appends those that are no header.
    pub(super) fn push(&mut self, byte: u8, out: &mut Vec<u8>) {
        if self.is_past_header {
            return out.push(byte);
        }
        self.held.push(byte);
        if is_header(&self.held) {
            self.held.clear();
            self.is_past_header = true;
        } else if !is_text(&byte) || self.held.len() == MAX_HEADER_BYTES {
            out.append(&mut self.held);
            self.is_past_header = true;
        }
    }

    /// Ends a line. One that is all text and has no header is the monitor's own, such as a time or a signal level.
    pub(super) fn end_line(&mut self) {
        self.held.clear();
        self.is_past_header = false;
    }
}
