//! Text in which some characters stand for themselves, and escapes stand for the others.

use alloc::vec::Vec;

use super::digits::Alphabet;

const ESC: u8 = 0x1B;
const MAX_COLOUR_CODE_BYTES: usize = 40;

/// A set of escapes. They are kept apart because what one escapes, another writes as it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::framing) enum Dialect {
    /// A terminal's control sequences, such as colours, which stand for nothing.
    Terminal,
    /// What JSON and URLs do to text: `\/`, `\n`, `\u002B` and `%2B`.
    Quoted,
    /// A TNC's monitor: `<0xd7>` or `<D7>`. It may write bytes above 127 as they are.
    Monitor,
    /// The strings of C, Python, Rust and JSON: `\xd7`, `\327`, `\u00d7`, `\n`, and Latin-1 as UTF-8.
    Backslash,
    /// Bytes in a URL or a form: `%D7`, and `+` for a space.
    Percent,
}

/// What the start of some text is.
enum Start {
    /// An escape of so many characters, and the byte that it stands for.
    Escape(usize, Option<u8>),
    /// It cannot be told before more text comes.
    Unfinished,
    Literal,
}

impl Dialect {
    /// The place of the first character that may start an escape.
    fn find(self, text: &[u8]) -> Option<usize> {
        match self {
            Self::Terminal => memchr::memchr(ESC, text),
            Self::Quoted => memchr::memchr2(b'\\', b'%', text),
            Self::Monitor => memchr::memchr(b'<', text),
            Self::Backslash => memchr::memchr3(b'\\', 0xC2, 0xC3, text),
            Self::Percent => memchr::memchr(b'%', text),
        }
    }

    /// Reads text that starts at a place given by [`find`](Self::find).
    fn parse(self, text: &[u8]) -> Start {
        match (self, text) {
            (_, [_]) => Start::Unfinished,
            (Self::Terminal, [_, b'[', rest @ ..]) => control_sequence(rest),
            (Self::Monitor, [_, b'0', b'x', ..]) => hex_escape(text, b"<0x##>"),
            (Self::Monitor, _) => hex_escape(text, b"<##>"),
            (Self::Percent, _) => hex_escape(text, b"%##"),
            (Self::Quoted, [b'%', ..]) => match hex_escape(text, b"%##") {
                Start::Escape(_, Some(0x80..)) => Start::Literal,
                start => start,
            },
            (Self::Quoted | Self::Backslash, [b'\\', b'u', ..]) => hex_escape(text, b"\\u00##"),
            (Self::Quoted, [_, letter @ (b'/' | b'n' | b'r' | b't'), ..]) => letter_escape(*letter),
            (Self::Backslash, [b'\\', b'x', ..]) => hex_escape(text, b"\\x##"),
            (Self::Backslash, [b'\\', b'0'..=b'7', ..]) => octal_escape(&text[1..]),
            (Self::Backslash, [b'\\', letter @ b' '..=b'~', ..]) => letter_escape(*letter),
            (Self::Backslash, [lead @ (0xC2 | 0xC3), low @ 0x80..=0xBF, ..]) => {
                Start::Escape(2, Some(lead << 6 | low & 0x3F))
            }
            _ => Start::Literal,
        }
    }
}

/// Matches a pattern in which `#` is a hexadecimal digit.
fn hex_escape(text: &[u8], pattern: &[u8]) -> Start {
    let mut value = 0;
    for (&character, &wanted) in text.iter().zip(pattern) {
        match (wanted, Alphabet::HEX.value(character)) {
            (b'#', Some(digit)) => value = value << 4 | digit,
            _ if wanted != b'#' && character == wanted => {}
            _ => return Start::Literal,
        }
    }
    if text.len() < pattern.len() {
        Start::Unfinished
    } else {
        Start::Escape(pattern.len(), Some(value))
    }
}

fn octal_escape(digits: &[u8]) -> Start {
    let count = digits.iter().take(3).take_while(|digit| matches!(digit, b'0'..=b'7')).count();
    if count == digits.len() && count < 3 {
        return Start::Unfinished;
    }
    let value = digits[..count].iter().fold(0, |value, digit| value << 3 | (digit - b'0'));
    Start::Escape(1 + count, Some(value))
}

fn letter_escape(letter: u8) -> Start {
    let byte = match letter {
        b'a' => 0x07,
        b'b' => 0x08,
        b't' => b'\t',
        b'n' => b'\n',
        b'v' => 0x0B,
        b'f' => 0x0C,
        b'r' => b'\r',
        b'e' => ESC,
        other => other,
    };
    Start::Escape(2, Some(byte))
}

/// Reads what follows `ESC [` in ECMA-48: parameters, and the letter for a colour, a mode, a move or an erasure.
fn control_sequence(text: &[u8]) -> Start {
    let is_parameter = |character: &&u8| matches!(character, b'0'..=b'?');
    let parameters = text.iter().take(MAX_COLOUR_CODE_BYTES).take_while(is_parameter).count();
    match text.get(parameters) {
        None => Start::Unfinished,
        Some(b'A'..=b'K' | b'h' | b'l' | b'm') => Start::Escape(2 + parameters + 1, None),
        Some(_) => Start::Literal,
    }
}

/// Undoes the escapes of one dialect, also those that span slices.
#[derive(Clone, Debug)]
pub(super) struct Unescaper {
    dialect: Dialect,
    unfinished: Vec<u8>,
}

pub(super) enum Piece<'a> {
    Literal(&'a [u8]),
    Escaped(u8),
}

impl Unescaper {
    pub(super) fn new(dialect: Dialect) -> Self {
        Self { dialect, unfinished: Vec::new() }
    }

    /// Replaces `out` by the next text, unescaped.
    pub(super) fn rewrite(&mut self, text: &[u8], out: &mut Vec<u8>) {
        out.clear();
        self.split(text, |piece| match piece {
            Piece::Literal(text) => out.extend_from_slice(text),
            Piece::Escaped(byte) => out.push(byte),
        });
    }

    pub(super) fn split(&mut self, text: &[u8], mut take: impl FnMut(Piece<'_>)) {
        self.unfinished.extend_from_slice(text);
        let mut rest = &self.unfinished[..];
        loop {
            let (literal, escape) = rest.split_at(self.dialect.find(rest).unwrap_or(rest.len()));
            take(Piece::Literal(literal));
            rest = escape;
            if rest.is_empty() {
                break;
            }
            match self.dialect.parse(rest) {
                Start::Unfinished => break,
                Start::Literal => {
                    take(Piece::Literal(&rest[..1]));
                    rest = &rest[1..];
                }
                Start::Escape(characters, byte) => {
                    byte.into_iter().for_each(|byte| take(Piece::Escaped(byte)));
                    rest = &rest[characters..];
                }
            }
        }
        self.unfinished.drain(..self.unfinished.len() - rest.len());
    }
}
