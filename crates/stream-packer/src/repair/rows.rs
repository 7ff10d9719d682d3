//! One row of the grid for each index, from however many copies were heard.

use alloc::{collections::BTreeMap, vec, vec::Vec};

use super::header::Header;
use crate::Payloads;

/// The CRC settles up to this many bits on which copies are evenly split. Four of its bits are left to confirm them.
const MAX_TIED_BITS: usize = 28;

/// A packet that is not trusted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct HeardCopy {
    /// The index that it claims, or that it was found to have.
    pub(super) index: usize,
    /// The payload, and then the CRC if it has one.
    pub(super) body: Vec<u8>,
    /// Whether it ends in a CRC that could prove it right.
    pub(super) has_crc: bool,
}

impl HeardCopy {
    pub(super) fn passes_crc(&self, header: Option<&Header>) -> bool {
        self.has_crc && header.is_some_and(|header| header.syndrome(self.index, &self.body) == 0)
    }
}

pub(super) struct Row {
    pub(super) index: usize,
    /// The payload, and then the CRC if `has_crc`.
    pub(super) body: Vec<u8>,
    /// Another reading of the payload that is as likely: where copies are evenly split, or two have a valid CRC.
    pub(super) rival: Option<Vec<u8>>,
    /// Whether it is taken to be right.
    pub(super) is_trusted: bool,
    pub(super) has_crc: bool,
    /// The byte of each bit that was chosen to make the CRC hold. Each weakens the CRC until its stream confirms it.
    pub(super) guessed: Vec<usize>,
}

impl Row {
    /// Whether its two readings differ in this stream.
    pub(super) fn is_split(&self, stream: usize) -> bool {
        self.rival.as_ref().is_some_and(|rival| rival[stream] != self.body[stream])
    }
}

/// The rows in order of index.
pub(super) fn gather(
    header: Option<&Header>,
    trusted: &Payloads,
    copies: &[HeardCopy],
) -> Vec<Row> {
    let mut by_index: BTreeMap<usize, Vec<&HeardCopy>> = BTreeMap::new();
    for copy in copies {
        by_index.entry(copy.index).or_default().push(copy);
    }
    let mut rows = Vec::new();
    for (index, payload) in trusted.iter() {
        let is_rival =
            |copy: &&HeardCopy| !copy.body.starts_with(payload) && copy.passes_crc(header);
        let rival = by_index.remove(&index).unwrap_or_default().into_iter().find(is_rival);
        let (body, rival) = (payload.to_vec(), rival.map(|copy| copy.body.clone()));
        rows.push(Row { index, body, rival, is_trusted: true, has_crc: false, guessed: vec![] });
    }
    for (index, copies) in by_index {
        let mut row = vote(index, &copies);
        if let Some(header) = header.filter(|_| row.has_crc) {
            settle_ties(&mut row, header);
        }
        rows.push(row);
    }
    rows.sort_unstable_by_key(|row| row.index);
    rows
}

/// Takes each bit by majority. On a tie the row follows the first copy, and its rival the others.
fn vote(index: usize, copies: &[&HeardCopy]) -> Row {
    let len = copies.iter().map(|copy| copy.body.len()).min().unwrap_or(0);
    let first = &copies[0].body[..len];
    let (mut body, mut rival) = (first.to_vec(), first.to_vec());
    for place in 0..len {
        let differences = || copies[1..].iter().map(|copy| copy.body[place] ^ first[place]);
        let disputed = differences().fold(0, |bits, difference| bits | difference);
        for bit in bits_of(disputed) {
            let against = differences().filter(|difference| difference & bit != 0).count();
            body[place] ^= if 2 * against > copies.len() { bit } else { 0 };
            rival[place] ^= if 2 * against >= copies.len() { bit } else { 0 };
        }
    }
    let (rival, has_crc) = ((rival != body).then_some(rival), copies.iter().all(|c| c.has_crc));
    Row { index, body, rival, is_trusted: false, has_crc, guessed: vec![] }
}

/// Chooses the tied bits so that the CRC holds, if that can be done. A CRC is linear, so this is Gaussian elimination.
fn settle_ties(row: &mut Row, header: &Header) {
    let Some(rival) = &row.rival else { return };
    let ties_at =
        |place: usize| bits_of(row.body[place] ^ rival[place]).map(move |bit| (place, bit));
    let ties: Vec<_> = (0..rival.len()).flat_map(ties_at).take(MAX_TIED_BITS + 1).collect();
    if ties.len() > MAX_TIED_BITS {
        return;
    }
    let syndrome = header.syndrome(row.index, &row.body);
    let mut basis = Vec::new();
    for (number, &(place, bit)) in ties.iter().enumerate() {
        row.body[place] ^= bit;
        let change = header.syndrome(row.index, &row.body) ^ syndrome;
        row.body[place] ^= bit;
        basis.push(Flips { ties: 1 << number, change }.reduce(&basis));
    }
    let solution = Flips { ties: 0, change: syndrome }.reduce(&basis);
    if solution.change == 0 {
        for (number, &(place, bit)) in ties.iter().enumerate() {
            row.body[place] ^= if solution.ties >> number & 1 == 1 { bit } else { 0 };
        }
        (row.rival, row.guessed) = (None, ties.iter().map(|&(place, _)| place).collect());
    }
}

/// A set of tied bits, and what flipping them all does to the CRC.
#[derive(Clone, Copy)]
struct Flips {
    ties: u32,
    change: u32,
}

impl Flips {
    /// Adds each set of the basis whose highest changed bit it shares.
    fn reduce(mut self, basis: &[Self]) -> Self {
        for other in basis {
            if self.change ^ other.change < self.change {
                self = Self { ties: self.ties ^ other.ties, change: self.change ^ other.change };
            }
        }
        self
    }
}

/// Each bit that is set, as a mask.
fn bits_of(byte: u8) -> impl Iterator<Item = u8> {
    let bits = if byte == 0 { 0 } else { 8 };
    (0..bits).map(|bit| 1 << bit).filter(move |mask| byte & mask != 0)
}
