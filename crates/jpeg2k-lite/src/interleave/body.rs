//! The paper's vertical section. The bits of the codestream's body are dealt to M payloads in turn, as cards are:
//!
//! ```text
//! payload 0     bit 0   bit 3   bit 6   …
//! payload 1     bit 1   bit 4   bit 7   …      Here M = 3. If payload 1 is lost,
//! payload 2     bit 2   bit 5   bit 8   …      every third bit is erased.
//! ```

use alloc::{vec, vec::Vec};
use core::ops::Range;

/// If fewer than one payload in this many arrives, no pass can be restored and the receiver gives up. This also keeps a
/// false count of packets from taking much memory.
const MAX_PAYLOADS_PER_ARRIVAL: usize = 16;

/// The bit at `position`, counting from the most significant of the first byte, in its place in its byte.
pub(super) fn bit_mask(position: usize) -> u8 {
    0x80 >> (position % 8)
}

/// Copies a bit into a place that holds 0.
fn copy_bit(from: &[u8], source: usize, to: &mut [u8], target: usize) {
    to[target / 8] |= u8::from(from[source / 8] & bit_mask(source) != 0) * bit_mask(target);
}

/// Deals a body, which must fit, to `packets` payloads.
pub(super) fn send(
    body: &[u8],
    packets: usize,
    payload_bytes: usize,
) -> impl Iterator<Item = Vec<u8>> {
    (0..packets).map(move |packet| {
        let mut payload = vec![0; payload_bytes];
        for (target, source) in (packet..8 * body.len()).step_by(packets).enumerate() {
            copy_bit(body, source, &mut payload, target);
        }
        payload
    })
}

/// A codestream's bytes after SOD, as they arrived.
#[derive(Debug)]
pub(super) struct Body {
    /// Erased bits are 0.
    pub(super) bytes: Vec<u8>,
    /// A 1 for each erased bit.
    pub(super) erased: Vec<u8>,
}

impl Body {
    /// Gathers the payloads that `arrived` of those with `indices`. `None` if they are hopelessly few.
    pub(super) fn receive(arrived: &[(usize, &[u8])], indices: Range<usize>) -> Option<Self> {
        let packets = indices.len();
        let (_, first) = arrived.first()?;
        if arrived.len() * MAX_PAYLOADS_PER_ARRIVAL < packets {
            return None;
        }
        let len = packets * first.len();
        let mut body = Self { bytes: vec![0; len], erased: vec![0xFF; len] };
        for &(index, payload) in arrived {
            for (source, target) in (index - indices.start..8 * len).step_by(packets).enumerate() {
                copy_bit(payload, source, &mut body.bytes, target);
                body.erased[target / 8] ^= bit_mask(target);
            }
        }
        Some(body)
    }
}
