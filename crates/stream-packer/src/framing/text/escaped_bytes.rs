//! Binary data that is written as text with escapes.

use alloc::vec::Vec;

use super::escapes::{Dialect, Piece, Unescaper};
use crate::{
    MAX_PACKET_BYTES,
    framing::{
        decoded::{Decoded, FrameEnd},
        monitor::MonitorFilter,
    },
};

/// Text counts as escaped for this many characters after an escape.
const RECENT_CHARACTERS: usize = 4096;
/// How far before its first escape a packet may start.
const LEAD_IN_CHARACTERS: usize = 1024;

/// Reads bytes that are written in a dialect. To save time, it gives nothing where the text shows no sign of it.
#[derive(Clone, Debug)]
pub(in crate::framing) struct EscapedBytes {
    unescaper: Unescaper,
    literals: Literals,
}

/// Reads the characters between escapes.
#[derive(Clone, Debug)]
struct Literals {
    dialect: Dialect,
    /// An escape has come, and since then nothing that the dialect would have escaped.
    is_active: bool,
    since_escape: usize,
    /// The latest characters that came while it was not active.
    lead_in: Vec<u8>,
    /// Only in a monitor's dialect.
    headers: Option<MonitorFilter>,
}

impl EscapedBytes {
    pub(in crate::framing) fn new(dialect: Dialect) -> Self {
        let headers = (dialect == Dialect::Monitor).then(MonitorFilter::default);
        let literals = Literals {
            dialect,
            is_active: false,
            since_escape: usize::MAX,
            lead_in: Vec::new(),
            headers,
        };
        Self { unescaper: Unescaper::new(dialect), literals }
    }

    pub(in crate::framing) fn push(&mut self, text: &[u8], out: &mut Decoded) {
        let literals = &mut self.literals;
        self.unescaper.split(text, |piece| match piece {
            Piece::Literal(text) => literals.push(text, out),
            Piece::Escaped(byte) => {
                literals.activate(out);
                literals.give(byte, out);
            }
        });
    }

    pub(in crate::framing) fn dialect(&self) -> Dialect {
        self.literals.dialect
    }

    /// Whether the latest text had an escape of this dialect.
    pub(in crate::framing) fn is_likely(&self) -> bool {
        self.literals.since_escape < RECENT_CHARACTERS
    }
}

impl Literals {
    /// The byte that a character stands for, if the dialect writes it within a line.
    fn byte(&self, character: u8) -> Option<u8> {
        match (character, self.dialect) {
            (b'+', Dialect::Percent) => Some(b' '),
            (b'\t' | b' '..=0x7F, _) | (0x80.., Dialect::Monitor) => Some(character),
            _ => None,
        }
    }

    fn push(&mut self, mut text: &[u8], out: &mut Decoded) {
        self.since_escape = self.since_escape.saturating_add(text.len());
        self.is_active &= self.since_escape < MAX_PACKET_BYTES;
        while self.is_active
            && let Some(&character) = text.split_off_first()
        {
            match self.byte(character) {
                Some(byte) => self.give(byte, out),
                None if matches!(character, b'\r' | b'\n') => {
                    self.headers.iter_mut().for_each(MonitorFilter::end_line);
                    out.end_frame(FrameEnd::Clean);
                }
                None => self.is_active = false,
            }
        }
        if self.lead_in.len() > 2 * LEAD_IN_CHARACTERS {
            self.lead_in.drain(..self.lead_in.len() - LEAD_IN_CHARACTERS);
        }
        self.lead_in.extend_from_slice(text);
    }

    /// Gives the characters that lead up to an escape, if they have not been given.
    fn activate(&mut self, out: &mut Decoded) {
        if !self.is_active {
            self.headers.iter_mut().for_each(MonitorFilter::end_line);
            let backwards = self.lead_in.iter().rev().map_while(|&character| self.byte(character));
            backwards.collect::<Vec<_>>().into_iter().rev().for_each(|byte| self.give(byte, out));
            self.lead_in.clear();
        }
        (self.is_active, self.since_escape) = (true, 0);
    }

    fn give(&mut self, byte: u8, out: &mut Decoded) {
        match &mut self.headers {
            Some(headers) => headers.push(byte, &mut out.bytes),
            None => out.bytes.push(byte),
        }
    }
}
