//! Decoding the streams of a grid in which some rows cannot be trusted.

use alloc::{collections::BTreeSet, vec, vec::Vec};

use ulp_rs_erasure::{Correction, Corrector};

use super::rows::Row;
use crate::{Error, Field, grid, table::Table};

/// A stream has no CRC, so its correction counts only if noise would pass for it with at most this chance: 2⁻³².
const MAX_CHANCE_OF_ERROR: f64 = 1.0 / (1_u64 << 32) as f64;
/// A byte that a link sets alike in every packet, as when it pads cut packets, makes a perfect codeword. So a constant
/// stream needs the packets' CRCs, unless it has so few data symbols that a true one may well be constant.
const MAX_CONSTANT_DATA: usize = 3;
/// Protection only falls from stream to stream, so decoding ends after this many failures in a row.
const MAX_FAILURES: usize = 32;
/// If the layer table fails, this many streams are decoded before it is tried again.
const SCOUTED_STREAMS: usize = 32;

/// What decoding made of one stream. The symbols are one for each row.
enum Verdict {
    /// These are its symbols.
    Solved(Vec<u8>),
    /// These are the nearest symbols, but too little parity confirms them. A CRC still may.
    Likely(Vec<u8>),
    /// The trusted rows at these places are wrong, and these are the nearest symbols.
    Blames(Vec<usize>, Vec<u8>),
    /// A trusted row is wrong, and there is no telling which.
    Contradicted,
    /// It has too many errors, or too few rows.
    Failed,
}

/// What decoding made of all streams.
pub(super) struct Pass {
    /// The body of each row, corrected in the solved streams.
    pub(super) sure: Vec<Vec<u8>>,
    /// The same, corrected in the likely streams too.
    pub(super) likely: Vec<Vec<u8>>,
    pub(super) is_solved: Vec<bool>,
    /// The indices of trusted rows that are wrong.
    pub(super) blamed: BTreeSet<usize>,
    /// The first stream in which trusted rows disagree and none can be blamed.
    pub(super) contradicted: Option<usize>,
}

impl Pass {
    /// How many streams are solved before the first that is not.
    pub(super) fn leading_streams(&self) -> usize {
        self.is_solved.iter().take_while(|&&is_solved| is_solved).count()
    }
}

pub(super) struct Decoder<'a> {
    rows: &'a [Row],
    streams: usize,
    corrector: Corrector,
    /// The places of the rows that are not trusted.
    suspects: Vec<usize>,
    /// For each row, in how many of the last streams that decoded it was wrong without a break.
    streaks: Vec<usize>,
}

impl<'a> Decoder<'a> {
    pub(super) fn new(rows: &'a [Row], streams: usize) -> Result<Self, Error> {
        let corrector = Corrector::new(&Vec::from_iter(rows.iter().map(|row| row.index)))?;
        let suspects = (0..rows.len()).filter(|&place| !rows[place].is_trusted).collect();
        Ok(Self { rows, streams, corrector, suspects, streaks: vec![0; rows.len()] })
    }

    /// Decodes the first streams, which have these numbers of data symbols.
    pub(super) fn pass(mut self, data_counts: &[usize]) -> Pass {
        let bodies: Vec<_> = self.rows.iter().map(|row| row.body.clone()).collect();
        let mut pass = Pass {
            sure: bodies.clone(),
            likely: bodies,
            is_solved: vec![false; self.streams],
            blamed: BTreeSet::new(),
            contradicted: None,
        };
        let mut failures = 0;
        for (stream, &data) in data_counts.iter().enumerate() {
            let write = |bodies: &mut [Vec<u8>], symbols: &[u8]| {
                bodies.iter_mut().zip(symbols).for_each(|(body, &symbol)| body[stream] = symbol);
            };
            let verdict = self.decode(stream, data);
            failures = if matches!(verdict, Verdict::Failed) { failures + 1 } else { 0 };
            match verdict {
                Verdict::Solved(symbols) => {
                    write(&mut pass.sure, &symbols);
                    write(&mut pass.likely, &symbols);
                    pass.is_solved[stream] = true;
                }
                Verdict::Likely(symbols) => write(&mut pass.likely, &symbols),
                Verdict::Blames(places, _) => {
                    pass.blamed.extend(places.into_iter().map(|place| self.rows[place].index));
                }
                Verdict::Contradicted => pass.contradicted = pass.contradicted.or(Some(stream)),
                Verdict::Failed if failures == MAX_FAILURES => break,
                Verdict::Failed => {}
            }
        }
        pass
    }

    /// The layer table and its length, if the first streams can be corrected so that its CRC holds. `enough` is m₁,
    /// if that is known.
    pub(super) fn find_table(
        &mut self,
        enough: Option<usize>,
    ) -> Result<Option<(Table, usize)>, Error> {
        if let Some(data) = enough {
            if let Some(table) = self.read_table(data)? {
                return Ok(Some(table));
            }
            // The next streams may have better luck, and show which rows are wrong throughout.
            (0..self.streams.min(SCOUTED_STREAMS)).for_each(|stream| _ = self.decode(stream, data));
            return self.read_table(data);
        }
        // The first symbol is m₁ − 1, and the first stream decodes as one of any greater m that leaves enough parity.
        let mut tried = BTreeSet::new();
        for most_data in (1..self.rows.len()).rev() {
            self.streaks.fill(0);
            let Some(symbols) = self.data_symbols(0, most_data)? else { continue };
            let data = usize::from(symbols[0]) + 1;
            if data <= most_data
                && tried.insert(data)
                && let Some(table) = self.read_table(data)?
            {
                return Ok(Some(table));
            }
        }
        Ok(None)
    }

    fn read_table(&mut self, data: usize) -> Result<Option<(Table, usize)>, Error> {
        let mut bytes = Vec::new();
        for stream in 0..self.streams {
            let Some(symbols) = self.data_symbols(stream, data)? else { break };
            bytes.extend(symbols);
            if !Table::needs_more(Field::Gf256, &bytes) {
                return Table::parse(Field::Gf256, self.streams, &bytes);
            }
        }
        Ok(None)
    }

    /// The best guess at the data symbols of a stream.
    fn data_symbols(&mut self, stream: usize, data: usize) -> Result<Option<Vec<u8>>, Error> {
        let (Verdict::Solved(symbols) | Verdict::Likely(symbols) | Verdict::Blames(_, symbols)) =
            self.decode(stream, data)
        else {
            return Ok(None);
        };
        let known: Vec<_> = self.rows.iter().map(|row| row.index).zip(symbols.chunks(1)).collect();
        grid::evaluate(Field::Gf256, &known[..data], 0..1, &Vec::from_iter(0..data)).map(Some)
    }

    fn decode(&mut self, stream: usize, data: usize) -> Verdict {
        let verdict = self.judge(stream, data);
        if let Verdict::Solved(symbols) | Verdict::Likely(symbols) = &verdict {
            for ((streak, row), &symbol) in self.streaks.iter_mut().zip(self.rows).zip(symbols) {
                *streak = if row.body[stream] == symbol { 0 } else { *streak + 1 };
            }
        }
        verdict
    }

    fn judge(&self, stream: usize, data: usize) -> Verdict {
        let trusted_are_enough = self.rows.len() - self.suspects.len() >= data;
        let mut likely = None;
        for erased in self.choices_of_erasures(stream) {
            let Some((symbols, found)) = self.correct(stream, data, &erased) else { continue };
            let is_trusted = |&place: &usize| self.rows[place].is_trusted;
            let blamed: Vec<usize> = found.wrong.iter().copied().filter(is_trusted).collect();
            let may_be_stuck = data > MAX_CONSTANT_DATA && symbols.iter().all(|&s| s == symbols[0]);
            let is_sure = |suspects: usize| {
                !may_be_stuck && found.chance_of_error(suspects) <= MAX_CHANCE_OF_ERROR
            };
            if !blamed.is_empty() {
                if is_sure(self.rows.len()) {
                    return Verdict::Blames(blamed, symbols);
                }
            } else if trusted_are_enough || is_sure(self.suspects.len()) {
                return Verdict::Solved(symbols);
            } else if likely.as_ref().is_none_or(|&(spare, _)| found.spare > spare) {
                likely = Some((found.spare, symbols));
            }
        }
        match likely {
            _ if trusted_are_enough => self.judge_by_trusted(stream, data),
            Some((_, symbols)) => Verdict::Likely(symbols),
            None => Verdict::Failed,
        }
    }

    /// The sets of suspects to take as unknown, in the order in which they are tried.
    fn choices_of_erasures(&self, stream: usize) -> Vec<Vec<usize>> {
        // A wrong index or a slipped byte spoils stream after stream, and a burst a few. An erasure costs half an error.
        let split_or_wrong_for = |streak: usize| {
            let is_doubtful =
                |&place: &usize| self.rows[place].is_split(stream) || self.streaks[place] >= streak;
            self.suspects.iter().copied().filter(is_doubtful).collect()
        };
        let mut choices = vec![split_or_wrong_for(2), split_or_wrong_for(1), Vec::new()];
        choices.dedup();
        choices
    }

    /// Decodes a stream from the trusted rows alone, which are enough.
    fn judge_by_trusted(&self, stream: usize, data: usize) -> Verdict {
        match self.correct(stream, data, &self.suspects) {
            Some((symbols, found)) if found.wrong.is_empty() => Verdict::Solved(symbols),
            Some((symbols, found)) => Verdict::Blames(found.wrong, symbols),
            None => self.judge_by_rivals(stream, data).unwrap_or(Verdict::Contradicted),
        }
    }

    /// Blames the trusted rows whose rivals would end a contradiction.
    fn judge_by_rivals(&self, stream: usize, data: usize) -> Option<Verdict> {
        let is_rivalled = |row: &Row| row.is_trusted && row.is_split(stream);
        let rivalled: Vec<_> =
            (0..self.rows.len()).filter(|&p| is_rivalled(&self.rows[p])).collect();
        let (symbols, found) =
            self.correct(stream, data, &[&self.suspects, &rivalled[..]].concat())?;
        let rival_wins = |&place: &usize| {
            self.rows[place].rival.as_ref().is_some_and(|rival| rival[stream] == symbols[place])
        };
        let blamed: Vec<usize> = rivalled.into_iter().filter(rival_wins).collect();
        (found.wrong.is_empty() && !blamed.is_empty()).then_some(Verdict::Blames(blamed, symbols))
    }

    fn correct(
        &self,
        stream: usize,
        data: usize,
        erased: &[usize],
    ) -> Option<(Vec<u8>, Correction)> {
        let mut symbols: Vec<u8> = self.rows.iter().map(|row| row.body[stream]).collect();
        let found = self.corrector.correct(&mut symbols, data, erased).ok()?;
        Some((symbols, found))
    }
}
