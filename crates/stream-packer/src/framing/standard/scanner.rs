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

use alloc::{collections::VecDeque, vec, vec::Vec};

use crate::packet::{STANDARD_BYTES, SYNC};

/// The shortest standard packet.
pub(super) const MIN_STANDARD_BYTES: usize = STANDARD_BYTES + 1;

// CRC-32 as in Ethernet, with reflected bits: the register before any byte, and after a message and its CRC.
const POLYNOMIAL: u32 = 0xEDB8_8320;
const START: u32 = u32::MAX;
const RESIDUE: u32 = 0xDEBB_20E3;

/// A look-up gives up after this many starts. A bucket holds four on average if every byte is a sync byte, so only a
/// stream made for the purpose reaches this.
const MAX_PROBES: usize = 32;

/// With reflected bits, a shift to the left divides by x. This is what the byte that is shifted out leaves behind.
const OVERFLOW: [u32; 256] = {
    let (mut table, mut byte) = ([0; 256], 0);
    while byte < 256 {
        let (mut value, mut shifts) = ((byte as u32) << 24, 0);
        while shifts < 8 {
            value = if value >> 31 == 1 { (value ^ POLYNOMIAL) << 1 | 1 } else { value << 1 };
            shifts += 1;
        }
        table[byte] = value;
        byte += 1;
    }
    table
};

/// Reduces a polynomial of up to 40 bits.
fn reduce(value: u64) -> u32 {
    value as u32 ^ OVERFLOW[usize::from((value >> 32) as u8)]
}

/// The terms of the equation at position i.
#[derive(Clone, Copy, Debug)]
struct Terms {
    /// Uᵢ
    sum: u32,
    /// wᵢ
    weight: u32,
    /// START · wᵢ
    start: u32,
    /// RESIDUE · wᵢ
    residue: u32,
}

impl Terms {
    fn advance(&mut self, byte: u8) {
        let weight = u64::from(self.weight);
        let multiples = [0, weight, weight << 1, weight << 1 ^ weight];
        let partial = |shift: u8| multiples[usize::from(byte >> shift & 3)] << shift;
        self.sum ^= reduce(partial(0) ^ partial(2) ^ partial(4) ^ partial(6));
        self.weight = reduce(weight << 8);
        self.start = reduce(u64::from(self.start) << 8);
        self.residue = reduce(u64::from(self.residue) << 8);
    }
}

/// A sync byte.
#[derive(Clone, Copy, Debug)]
struct Start {
    left_side: u32,
    /// The number of the start before it in its bucket.
    previous: u32,
    position: u64,
}

/// Finds where CRCs come out right. It keeps no bytes.
#[derive(Clone, Debug)]
pub(super) struct Scanner {
    /// The length of the longest packet that is looked for.
    reach: usize,
    position: u64,
    terms: Terms,
    /// The sync bytes within reach. They are numbered in order, modulo 2³², from `first_number`.
    starts: VecDeque<Start>,
    first_number: u32,
    /// A hash table by the left side: the number of each bucket's latest start. Stale numbers need no clearing.
    buckets: Vec<u32>,
}

impl Scanner {
    pub(super) fn new(reach: usize) -> Self {
        let terms = Terms { sum: 0, weight: 1, start: START, residue: RESIDUE };
        let (starts, buckets) = (VecDeque::new(), Vec::new());
        Self { reach, position: 0, terms, starts, first_number: 1, buckets }
    }

    /// Takes bytes until one ends a packet. Returns how many it took, and the packet's length.
    pub(super) fn scan(&mut self, bytes: &[u8]) -> (usize, Option<usize>) {
        let out_of_reach = |start: &Start| self.position - start.position > self.reach as u64;
        self.forget(self.starts.partition_point(out_of_reach));
        let mut taken = 0;
        if self.starts.is_empty() {
            taken = memchr::memchr(SYNC, bytes).unwrap_or(bytes.len());
        }
        let (mut terms, mut packet_bytes) = (self.terms, None);
        while let (Some(&byte), None) = (bytes.get(taken), packet_bytes) {
            if byte == SYNC {
                self.file(terms.sum ^ terms.start, self.position + taken as u64);
            }
            terms.advance(byte);
            taken += 1;
            packet_bytes = self
                .look_up(terms.sum ^ terms.residue)
                .map(|start| (self.position + taken as u64 - start) as usize)
                .filter(|len| (MIN_STANDARD_BYTES..=self.reach).contains(len));
        }
        self.terms = terms;
        self.position += taken as u64;
        (taken, packet_bytes)
    }

    /// No packet starts in the bytes so far.
    pub(super) fn restart(&mut self) {
        self.forget(self.starts.len());
    }

    fn forget(&mut self, oldest: usize) {
        self.starts.drain(..oldest);
        self.first_number = self.first_number.wrapping_add(oldest as u32);
    }

    fn bucket(&self, side: u32) -> usize {
        (side.wrapping_mul(0x9E37_79B9) >> 16) as usize & (self.buckets.len() - 1)
    }

    fn file(&mut self, left_side: u32, position: u64) {
        if self.buckets.is_empty() {
            self.buckets = vec![0; (self.reach / 4).next_power_of_two()];
        }
        let number = self.first_number.wrapping_add(self.starts.len() as u32);
        let bucket = self.bucket(left_side);
        let previous = core::mem::replace(&mut self.buckets[bucket], number);
        self.starts.push_back(Start { left_side, previous, position });
    }

    /// The position of the latest sync byte whose left side is this.
    fn look_up(&self, right_side: u32) -> Option<u64> {
        let mut number = self.buckets[self.bucket(right_side)];
        for _ in 0..MAX_PROBES {
            let start = self.starts.get(number.wrapping_sub(self.first_number) as usize)?;
            if start.left_side == right_side {
                return Some(start.position);
            }
            number = start.previous;
        }
        None
    }
}
