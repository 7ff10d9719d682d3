//! Repair in rounds. Each decodes the streams afresh from what was heard, and then revises which rows are trusted and
//! where they belong.

use alloc::{vec, vec::Vec};

use ulp_core::Layer;

use super::{
    header::Header,
    rows::{self, HeardCopy, Row},
    streams::{Decoder, Pass},
};
use crate::{
    Error, Field, Message, Payloads,
    grid::{self, Order},
    table::Table,
};

const MAX_ROUNDS: usize = 12;
/// When more packets than this are wrong in spite of their CRC, the link's CRCs are worth nothing.
const MAX_BLAMED: usize = 2;
/// A CRC proves a row only if no more of its bits were guessed. That leaves 24 bits of proof.
const MAX_GUESSED_BITS: usize = 8;
/// The spare packets that confirm a stream with one error, where no packet can be trusted.
const SPARE_WITHOUT_TRUST: usize = 6;
/// If this many rows are corrected in every stream and no CRC holds, their errors were themselves a codeword.
const DISPROVING_ROWS: usize = 8;
/// The index of a packet is checked on this many streams at most.
const PROBE_STREAMS: usize = 48;

/// What a receiver has of one packet of a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PacketState {
    /// It has not been heard.
    Missing,
    /// It was heard whole.
    Whole,
    /// It was heard damaged, and has been corrected in all streams or in the first ones.
    Repaired,
    /// It was heard damaged, and there are too few packets yet to correct it.
    Damaged,
}

/// What the packets of a message give, the damaged ones included.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Repair {
    /// The longest prefix, as from [`Payloads::unpack`].
    pub message: Result<Option<Message>, Error>,
    /// The index and state of each packet that was heard, in order of index.
    pub packets: Vec<(usize, PacketState)>,
}

impl Repair {
    pub(super) fn unchanged(whole: &Payloads, message: Result<Option<Message>, Error>) -> Self {
        let packets = whole.iter().map(|(index, _)| (index, PacketState::Whole)).collect();
        Self { message, packets }
    }
}

pub(super) fn repair(header: Option<&Header>, whole: &Payloads, copies: Vec<HeardCopy>) -> Repair {
    let too_few = header.and_then(|header| header.enough).is_some_and(|m| whole.len() < m);
    if copies.is_empty() {
        if too_few {
            return Repair::unchanged(whole, whole.unpack());
        }
        if let Some(message) = whole.unpack_confirmed() {
            return Repair::unchanged(whole, Ok(Some(message)));
        }
    }
    let (trusted, table) = (whole.clone(), None);
    let rounds = Rounds { header, whole, trusted, copies, table, blamed: 0, has_trust: true };
    rounds.run().unwrap_or_else(|error| Repair::unchanged(whole, Err(error)))
}

struct Rounds<'a> {
    header: Option<&'a Header>,
    /// The payloads that came as whole.
    whole: &'a Payloads,
    /// The payloads that are now taken to be right.
    trusted: Payloads,
    copies: Vec<HeardCopy>,
    /// The layer table and its length, once it is found.
    table: Option<(Table, usize)>,
    /// How many trusted rows have proved wrong.
    blamed: usize,
    /// Whether coming as whole still counts for anything.
    has_trust: bool,
}

impl Rounds<'_> {
    fn run(mut self) -> Result<Repair, Error> {
        let mut best: Option<Message> = None;
        let (mut packets, mut is_confirmed) = (Vec::new(), false);
        for _ in 0..MAX_ROUNDS {
            // Decode.
            self.trust_sound_copies()?;
            let rows = rows::gather(self.header, &self.trusted, &self.copies);
            let pass = self.decode(&rows)?;

            // What was decoded from a wrong row is worthless.
            if self.withdraw_trust(&pass) {
                best = None;
                continue;
            }
            let message = self.message(&rows, &pass)?;
            let len = |message: &Option<Message>| message.as_ref().map(|m| m.bytes.len());
            if len(&message) >= len(&best) {
                best = message;
            }

            // Prepare a better round, if there can be one.
            let promoted = self.promote(&rows, &pass)?;
            let is_complete = pass.leading_streams() == pass.is_solved.len();
            is_confirmed |= promoted;
            let with_crc = rows.iter().filter(|row| row.has_crc).count();
            if is_complete && !is_confirmed && with_crc >= DISPROVING_ROWS {
                return Ok(Repair::unchanged(self.whole, self.whole.unpack()));
            }
            let moved = self.place_copies(&rows, &pass)?;
            packets = self.states(&rows, &pass);
            if !moved && (is_complete || !promoted) {
                break;
            }
        }
        let message = match (best, self.data_counts()) {
            (Some(message), _) => Ok(Some(message)),
            (None, None) => self.trusted.unpack(),
            (None, Some(_)) => Err(Error::Inconsistent),
        };
        Ok(Repair { message, packets })
    }

    /// The data symbols of each stream, if the table is known and the grid has parity.
    fn data_counts(&self) -> Option<Vec<usize>> {
        let (table, _) = self.table.as_ref()?;
        (table.order() == Order::Streams).then(|| table.assignment.data_counts().collect())
    }

    /// Trusts the copies whose CRC holds as they are, at indices that have no trusted row.
    fn trust_sound_copies(&mut self) -> Result<(), Error> {
        for copy in &self.copies {
            if self.trusted.get(copy.index).is_none() && copy.passes_crc(self.header) {
                self.trusted.insert(copy.index, &copy.body[..self.whole.payload_bytes()])?;
            }
        }
        Ok(())
    }

    fn decode(&mut self, rows: &[Row]) -> Result<Pass, Error> {
        let mut decoder = Decoder::new(rows, self.whole.payload_bytes())?;
        if self.table.is_none() {
            self.table = match self.trusted.table() {
                Ok(Some(table)) => Some(table),
                _ => decoder.find_table(self.header.and_then(|header| header.enough))?,
            };
        }
        Ok(decoder.pass(&self.data_counts().unwrap_or_default()))
    }

    /// Turns trusted rows that have proved wrong into mere copies, and says whether there were any.
    fn withdraw_trust(&mut self, pass: &Pass) -> bool {
        self.blamed += pass.blamed.len();
        // With no CRC, one wrong packet shows that any may be wrong.
        let distrust_all = match self.header {
            Some(_) => self.blamed > MAX_BLAMED && !pass.blamed.is_empty(),
            None => !pass.blamed.is_empty() || pass.contradicted.is_some(),
        };
        self.has_trust &= !distrust_all;
        let is_doubted = |index: usize| distrust_all || pass.blamed.contains(&index);
        for (index, payload) in self.trusted.iter().filter(|&(index, _)| is_doubted(index)) {
            if self.whole.get(index) == Some(payload) {
                self.copies.insert(0, HeardCopy { index, body: payload.to_vec(), has_crc: false });
            } else {
                // It came from these copies, whose CRC must not prove it again.
                let copies = self.copies.iter_mut().filter(|copy| copy.index == index);
                copies.for_each(|copy| copy.has_crc = false);
            }
        }
        self.trusted.retain(|index| !is_doubted(index));
        distrust_all || !pass.blamed.is_empty()
    }

    /// The prefix in the leading solved streams. `None` if the table is unknown, or the first stream is contradicted.
    fn message(&self, rows: &[Row], pass: &Pass) -> Result<Option<Message>, Error> {
        let (Some((table, table_bytes)), Some(data_counts)) = (&self.table, self.data_counts())
        else {
            return Ok(None);
        };
        if pass.contradicted == Some(0) {
            return Ok(None);
        }
        let solved = pass.leading_streams();
        let layers: Vec<_> =
            data_counts[..solved].iter().map(|&data| Layer { streams: 1, data }).collect();
        let mut data = grid::read(Field::Gf256, Order::Streams, &layers, &known(rows, &pass.sure))?;

        let next = data_counts.get(solved);
        if next.is_some() && pass.contradicted != Some(solved) {
            let before_first_gap = (0..).map_while(|index| self.trusted.get(index));
            data.extend(before_first_gap.map(|payload| payload[solved]));
        }
        let needed = next.map(|&data| match self.has_trust {
            true => data.saturating_sub(self.trusted.len()).max(1),
            false => (data + SPARE_WITHOUT_TRUST).saturating_sub(rows.len()).max(1),
        });
        Ok(Some(Message::from_grid(table, *table_bytes, data, needed)))
    }

    /// Trusts the rows whose CRC holds after correction, and says whether there were any. One bit of the CRC itself
    /// may be wrong.
    fn promote(&mut self, rows: &[Row], pass: &Pass) -> Result<bool, Error> {
        let (Some(header), before) = (self.header, self.trusted.len()) else { return Ok(false) };
        for (place, row) in rows.iter().enumerate().filter(|(_, row)| row.has_crc) {
            let is_unconfirmed = |&&stream: &&usize| pass.is_solved.get(stream) != Some(&true);
            let guessed_bits = row.guessed.iter().filter(is_unconfirmed).count();
            let allowed_bits = u32::from(guessed_bits == 0);
            let holds = |body: &&Vec<u8>| {
                guessed_bits <= MAX_GUESSED_BITS
                    && header.syndrome(row.index, body).count_ones() <= allowed_bits
            };
            if let Some(body) = [&pass.sure[place], &pass.likely[place]].into_iter().find(holds) {
                self.trusted.insert(row.index, &body[..self.whole.payload_bytes()])?;
            }
        }
        Ok(self.trusted.len() > before)
    }

    /// Compares each copy with the solved streams. One that fits another index better moves there, and one that fits
    /// none is dropped. Says whether any did either.
    fn place_copies(&mut self, rows: &[Row], pass: &Pass) -> Result<bool, Error> {
        let solved = (0..pass.is_solved.len()).filter(|&stream| pass.is_solved[stream]);
        let streams: Vec<usize> = solved.take(PROBE_STREAMS).collect();
        let probe = streams.len();
        if probe == 0 || self.copies.is_empty() {
            return Ok(false);
        }
        let excerpt = |body: &[u8]| Vec::from_iter(streams.iter().map(|&stream| body[stream]));
        let excerpts: Vec<_> = pass.sure.iter().map(|body| excerpt(body)).collect();
        let every_index = Vec::from_iter(0..Field::Gf256.points());
        let right = grid::evaluate(Field::Gf256, &known(rows, &excerpts), 0..probe, &every_index)?;
        let mut changed = false;
        self.copies.retain_mut(|copy| {
            let heard = excerpt(&copy.body);
            let matches = |index: usize| {
                right[index * probe..][..probe].iter().zip(&heard).filter(|(a, b)| a == b).count()
            };
            // Another index must do better by two streams, since one can match by chance.
            let to_beat = matches(copy.index) + 1;
            if to_beat >= probe {
                return true;
            }
            let scores = every_index.iter().map(|&index| (matches(index), index));
            let (most, index) = scores.max().unwrap_or_default();
            let (moves, is_junk) = (most > to_beat && 2 * most > probe, 4 * most < probe);
            copy.index = if moves { index } else { copy.index };
            changed |= moves || is_junk;
            !is_junk
        });
        Ok(changed)
    }

    fn states(&self, rows: &[Row], pass: &Pass) -> Vec<(usize, PacketState)> {
        let mut states = vec![];
        for (row, body) in rows.iter().zip(&pass.sure) {
            let is_corrected = pass.leading_streams() > 0 || self.trusted.get(row.index).is_some();
            let state = match self.whole.get(row.index) {
                Some(payload) if body.starts_with(payload) => PacketState::Whole,
                _ if is_corrected => PacketState::Repaired,
                _ => PacketState::Damaged,
            };
            states.push((row.index, state));
        }
        states
    }
}

/// Pairs the index of each row with its body.
fn known<'a>(rows: &[Row], bodies: &'a [Vec<u8>]) -> Vec<(usize, &'a [u8])> {
    rows.iter().zip(bodies).map(|(row, body)| (row.index, &body[..])).collect()
}
