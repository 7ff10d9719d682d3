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

use crate::{
    FORMAT_VERSION, MAX_PACKET_BYTES,
    packet::{STANDARD_BYTES, SYNC, VERSION_SHIFT},
};

/// The shortest standard packet.
pub(super) const MIN_STANDARD_BYTES: usize = STANDARD_BYTES + 1;

/// Few links carry longer packets. The longer the packets looked for, the more CRCs come out right by chance.
pub(super) const USUAL_PACKET_BYTES: usize = 2048;

// CRC-32 as in Ethernet, with reflected bits: the register before any byte, and after a message and its CRC.
const POLYNOMIAL: u32 = 0xEDB8_8320;
const START: u32 = u32::MAX;
const RESIDUE: u32 = 0xDEBB_20E3;

/// A look-up gives up after this many starts. A bucket holds two on average if every byte is a sync byte, so only a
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

/// Which packets are looked for. A scanner rests while no such packet can be in progress.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sought {
    All,
    /// Those of this version and of usual sizes.
    Usual,
}

impl Sought {
    /// The length of the longest.
    pub(super) fn reach(self) -> usize {
        match self {
            Self::All => MAX_PACKET_BYTES,
            Self::Usual => USUAL_PACKET_BYTES,
        }
    }
}

/// Finds where CRCs come out right. It keeps no bytes.
#[derive(Clone, Debug)]
pub(super) struct Scanner {
    sought: Sought,
    position: u64,
    terms: Terms,
    /// The sync bytes within reach. They are numbered in order, modulo 2³², from `first_number`.
    starts: VecDeque<Start>,
    first_number: u32,
    /// A hash table by the left side: the number of each bucket's latest start. Stale numbers need no clearing.
    buckets: Vec<u32>,
}

impl Scanner {
    pub(super) fn new(sought: Sought) -> Self {
        let terms = Terms { sum: 0, weight: 1, start: START, residue: RESIDUE };
        let (starts, buckets) = (VecDeque::new(), Vec::new());
        Self { sought, position: 0, terms, starts, first_number: 1, buckets }
    }

    /// Takes bytes until one ends a packet. Returns how many it took, and the packet's length.
    pub(super) fn scan(&mut self, bytes: &[u8]) -> (usize, Option<usize>) {
        let out_of_reach =
            |start: &Start| self.position - start.position > self.sought.reach() as u64;
        self.forget(self.starts.partition_point(out_of_reach));
        let mut taken = 0;
        if self.starts.is_empty() {
            let may_start = |&sync: &usize| self.may_start(bytes, sync);
            taken = memchr::memchr_iter(SYNC, bytes).find(may_start).unwrap_or(bytes.len());
        }
        let (mut terms, mut packet_bytes) = (self.terms, None);
        while let (Some(&byte), None) = (bytes.get(taken), packet_bytes) {
            if byte == SYNC && self.may_start(bytes, taken) {
                self.file(terms.sum ^ terms.start, self.position + taken as u64);
            }
            terms.advance(byte);
            taken += 1;
            packet_bytes = self
                .look_up(terms.sum ^ terms.residue)
                .map(|start| (self.position + taken as u64 - start) as usize)
                .filter(|len| (MIN_STANDARD_BYTES..=self.sought.reach()).contains(len));
        }
        self.terms = terms;
        self.position += taken as u64;
        (taken, packet_bytes)
    }

    /// Whether a packet is looked for at this sync byte. Those of other versions are only wanted for an error message,
    /// so a flood of them is thinned out.
    fn may_start(&self, bytes: &[u8], sync: usize) -> bool {
        let position = self.position + sync as u64;
        let is_far = |start: &Start| position - start.position >= MIN_STANDARD_BYTES as u64;
        bytes.get(sync + 1).is_none_or(|kind| kind >> VERSION_SHIFT == FORMAT_VERSION)
            || self.sought == Sought::All && self.starts.back().is_none_or(is_far)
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
            self.buckets = vec![0; (self.sought.reach() / 2).next_power_of_two()];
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
