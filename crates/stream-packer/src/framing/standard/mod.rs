//! Standard packets. They prove themselves by their CRC, so a stream can be read in many ways at once.
//!
//! ```text
//! stream ─┬─ as it is ──────────────────────────────────────┬─ scanner: whole packets ───┬─ outlet: each once
//!         ├─ KISS ──────────────────────────────────────────┤                            │
//!         └─ text ─┬─ base64, hex ──────────┬─┬─ as it is ──┤                            │
//!                  ├─ rows of numbers ──────┤ └─ KISS ──────┴─ salvage: damaged packets ─┘
//!                  └─ escapes ──────────────┘
//! ```
//!
//! Each path from the stream is a *reading*, with a scanner and a salvage of its own.

mod agreement;
mod headers;
mod history;
mod outlet;
mod reading;
mod readings;
mod salvage;
mod scanner;
mod spelled;

use alloc::vec::Vec;

use self::{
    headers::HEADER_BYTES,
    outlet::{Outlet, Shared},
    reading::Reading,
    readings::Readings,
};
use super::kind::Framing;
use crate::{
    FORMAT_VERSION,
    packet::{SYNC, VERSION_SHIFT, verified},
};

#[derive(Clone, Debug)]
pub(super) struct StandardReader {
    shared: Shared,
    readings: Readings,
    /// Set while raw packets follow each other with nothing between.
    stride: Option<Stride>,
    /// The start of the next packet of the stride.
    held: Vec<u8>,
}

/// What the next raw packet is expected to be like. While that holds, no other reading is tried.
#[derive(Clone, Copy, Debug)]
struct Stride {
    header: [u8; HEADER_BYTES],
    packet_bytes: usize,
}

impl Stride {
    fn after(packet: &[u8]) -> Option<Self> {
        Some(Self { header: *packet.first_chunk()?, packet_bytes: packet.len() })
    }

    /// Whether the start of a packet, of which `new_bytes` just came, can wait for its rest without delaying another.
    fn can_wait(&self, start: &[u8], new_bytes: usize) -> bool {
        let unchecked = &start[(start.len() - new_bytes).saturating_sub(1).max(1)..];
        let starts_packet = |sync: usize| {
            unchecked.get(sync + 1).is_some_and(|kind| kind >> VERSION_SHIFT == FORMAT_VERSION)
        };
        start.iter().zip(&self.header).all(|(byte, expected)| byte == expected)
            && !memchr::memchr_iter(SYNC, unchecked).any(starts_packet)
    }
}

impl StandardReader {
    pub(super) fn new(framing: Framing) -> Self {
        let readings = Readings::new(framing);
        Self { shared: Shared::default(), readings, stride: None, held: Vec::new() }
    }

    pub(super) fn keep_damaged(&mut self, keep: bool) {
        self.shared.keeps_damaged = keep;
    }

    pub(super) fn push(&mut self, mut bytes: &[u8], found: &mut dyn FnMut(&[u8])) {
        while !bytes.is_empty() {
            let Some(stride) = self.stride else {
                let out = &mut Outlet { shared: &mut self.shared, found };
                self.stride = self.readings.push(&mut bytes, out).and_then(Stride::after);
                continue;
            };
            let wanted = stride.packet_bytes - self.held.len();
            let (next, rest) = bytes.split_at(wanted.min(bytes.len()));
            let held_before = self.held.len();
            let packet = if next.len() == stride.packet_bytes {
                next
            } else {
                self.held.extend_from_slice(next);
                &self.held
            };
            if next.len() == wanted && verified(packet).is_some() {
                if !packet.starts_with(&stride.header) {
                    self.stride = Stride::after(packet);
                    self.readings.learn_from_raw(packet);
                }
                found(packet);
                self.held.clear();
                bytes = rest;
            } else if next.len() < wanted && stride.can_wait(packet, next.len()) {
                return;
            } else {
                self.held.truncate(held_before);
                self.break_stride(found);
            }
        }
    }

    /// Gives the held bytes to the readings after all.
    fn break_stride(&mut self, found: &mut dyn FnMut(&[u8])) {
        let (mut held, out) = (&self.held[..], &mut Outlet { shared: &mut self.shared, found });
        while !held.is_empty() {
            self.readings.push(&mut held, out);
        }
        self.held.clear();
        self.stride = None;
    }

    pub(super) fn flush(&mut self, found: &mut dyn FnMut(&[u8])) {
        if !self.held.is_empty() {
            self.break_stride(found);
        }
        self.readings.flush(&mut Outlet { shared: &mut self.shared, found });
        self.shared.proven_readings = 0;
    }

    pub(super) fn skipped(&self) -> u64 {
        self.readings.skipped()
    }

    /// The latest bytes of each reading.
    pub(super) fn latest_bytes(&self) -> impl Iterator<Item = &[u8]> {
        self.readings.all().map(Reading::latest_bytes)
    }
}
