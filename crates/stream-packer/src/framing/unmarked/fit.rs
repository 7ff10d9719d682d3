//! Which frames hold a packet.

use crate::{MAX_PACKET_BYTES, framing::ax25::Ax25Header};

/// Frames longer than this are dropped. There is room for a link's own header around the largest packet.
pub(super) const MAX_FRAME_BYTES: usize = MAX_PACKET_BYTES + 1024;

/// The packet in a frame, if it has one of the right size.
pub(super) fn packet_in(frame: &[u8], size: Option<usize>) -> Option<&[u8]> {
    match size {
        _ if frame.len() > MAX_FRAME_BYTES => None,
        None => (frame.len() <= MAX_PACKET_BYTES).then_some(frame),
        Some(size) if frame.len() == size => Some(frame),
        Some(size) => Ax25Header::strip(frame).filter(|packet| packet.len() == size),
    }
}
