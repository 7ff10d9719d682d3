//! Finds standard packets of unknown size amid junk.
//!
//! A packet has no length field: it ends where its CRC comes out right. Trying every end for every sync byte would
//! take quadratic time, but a CRC is linear. Let wᵢ = x⁻⁸ⁱ modulo the CRC's polynomial, and Uᵢ the sum of byte j
//! times wⱼ over all j < i. Then bytes a..b end in their CRC exactly when
//!
//! ```text
//! U_a + START · w_a = U_b + RESIDUE · w_b
//! ```
//!
//! So each sync byte files its left side, and each later byte looks its right side up.

use alloc::{collections::BTreeMap, vec::Vec};

use crate::{
    FORMAT_VERSION, MAX_PACKET_BYTES,
    packet::{SYNC, VERSION_SHIFT, verified},
};

// CRC-32 as in Ethernet, with reflected bits: the register before any byte, and after a message and its CRC.
const POLYNOMIAL: u32 = 0xEDB8_8320;
const START: u32 = u32::MAX;
const RESIDUE: u32 = 0xDEBB_20E3;

/// Packets of other versions are only wanted for an error message. Looking for long ones would find more by chance.
const MAX_FOREIGN_BYTES: usize = 2048;

fn divide_by_x(value: u32) -> u32 {
    if value >> 31 == 1 { (value ^ POLYNOMIAL) << 1 | 1 } else { value << 1 }
}

/// The terms of the equation at one position.
#[derive(Clone, Debug)]
struct Terms {
    sum: u32,
    /// What the next bit adds to `sum` if it is set.
    bit: u32,
    start: u32,
    residue: u32,
}

impl Default for Terms {
    fn default() -> Self {
        Self { sum: 0, bit: 1, start: START, residue: RESIDUE }
    }
}

impl Terms {
    fn advance(&mut self, byte: u8) {
        for bit in 0..8 {
            self.sum ^= self.bit * u32::from(byte >> bit & 1);
            [self.bit, self.start, self.residue] =
                [self.bit, self.start, self.residue].map(divide_by_x);
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Scanner {
    /// The bytes since the last packet, less those too far back to start one.
    window: Vec<u8>,
    terms: Terms,
    /// The left side of the equation for each sync byte in the window, and its place.
    starts: BTreeMap<u32, usize>,
    last_size: usize,
    pub(super) skipped: u64,
}

impl Scanner {
    pub(super) fn push(&mut self, mut bytes: &[u8], found: &mut dyn FnMut(&[u8])) {
        loop {
            // The usual case: the next packet follows at once and is as long as the last.
            while self.window.is_empty() && bytes.get(..self.last_size).and_then(verified).is_some()
            {
                found(&bytes[..self.last_size]);
                bytes = &bytes[self.last_size..];
            }
            let Some(&byte) = bytes.split_off_first() else { return };
            if let Some(start) = self.scan(byte) {
                found(&self.window[start..]);
                self.last_size = self.window.len() - start;
                self.window.truncate(start);
                self.flush();
            }
        }
    }

    /// Takes one byte, and returns the start of the packet that it ends.
    fn scan(&mut self, byte: u8) -> Option<usize> {
        if self.window.len() == 2 * MAX_PACKET_BYTES {
            self.window.drain(..MAX_PACKET_BYTES);
            self.starts.retain(|_, start| *start >= MAX_PACKET_BYTES);
            self.starts.values_mut().for_each(|start| *start -= MAX_PACKET_BYTES);
        }
        if byte == SYNC {
            self.starts.insert(self.terms.sum ^ self.terms.start, self.window.len());
        }
        self.window.push(byte);
        self.terms.advance(byte);
        let start = *self.starts.get(&(self.terms.sum ^ self.terms.residue))?;
        let packet = &self.window[start..];
        let known = packet.get(1)? >> VERSION_SHIFT == FORMAT_VERSION;
        ((known || packet.len() <= MAX_FOREIGN_BYTES) && verified(packet).is_some())
            .then_some(start)
    }

    /// Gives up on the bytes that wait.
    pub(super) fn flush(&mut self) {
        self.skipped += u64::from(!self.window.is_empty());
        self.window.clear();
        self.starts.clear();
    }
}
