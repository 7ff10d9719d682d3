//! Base64 (RFC 4648) and hexadecimal, read as a stream of digits of a few bits each.

use alloc::vec::Vec;

use crate::framing::decoded::{Decoded, FrameEnd};

/// A word of base64 with fewer digits is too short for a standard packet.
const MIN_FRAME_DIGITS: usize = 18;
const NOT_A_DIGIT: u8 = u8::MAX;

#[derive(Clone, Copy, Debug)]
pub(in crate::framing) struct Alphabet {
    values: &'static [u8; 256],
    digit_bits: u32,
    /// After this many digits, a byte starts with a digit again.
    period: usize,
}

impl Alphabet {
    pub(in crate::framing) const HEX: Self = Self {
        values: &values([b"0123456789abcdef", b"0123456789ABCDEF"]),
        digit_bits: 4,
        period: 2,
    };

    /// The standard alphabet and the one for URLs, at once.
    pub(in crate::framing) const BASE64: Self = Self {
        values: &values([
            b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/",
            b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_",
        ]),
        digit_bits: 6,
        period: 4,
    };

    pub(super) fn value(self, character: u8) -> Option<u8> {
        Some(self.values[usize::from(character)]).filter(|&value| value != NOT_A_DIGIT)
    }
}

const fn values<const DIGITS: usize>([first, second]: [&[u8; DIGITS]; 2]) -> [u8; 256] {
    let (mut values, mut value) = ([NOT_A_DIGIT; 256], 0);
    while value < DIGITS {
        values[first[value] as usize] = value as u8;
        values[second[value] as usize] = value as u8;
        value += 1;
    }
    values
}

/// Joins digits into bytes.
#[derive(Clone, Copy, Debug, Default)]
struct Bits {
    /// The latest digits. The lowest `spare` bits are in no byte yet.
    latest: u32,
    spare: u32,
}

impl Bits {
    fn push(&mut self, values: &[u8], digit_bits: u32, out: &mut Vec<u8>) {
        let Self { mut latest, mut spare } = *self;
        // Four digits make whole bytes, and leave as many spare bits as there were.
        let (groups, rest) = values.as_chunks::<4>();
        let group_bits = 4 * digit_bits;
        for group in groups {
            latest =
                group.iter().fold(latest, |bits, &value| bits << digit_bits | u32::from(value));
            let end = out.len() + group_bits as usize / 8;
            out.extend_from_slice(&(latest >> spare << (32 - group_bits)).to_be_bytes());
            out.truncate(end);
        }
        for &value in rest {
            latest = latest << digit_bits | u32::from(value);
            spare += digit_bits;
            if spare >= 8 {
                spare -= 8;
                out.push((latest >> spare) as u8);
            }
        }
        *self = Self { latest, spare };
    }
}

/// Passes over all but digits, and joins them once for each digit at which a byte might start. One of these phases
/// reads a packet rightly, whatever is stuck to its front and wherever its lines are broken.
#[derive(Clone, Debug)]
pub(in crate::framing) struct Phases {
    alphabet: Alphabet,
    values: Vec<u8>,
    phases: Vec<(Bits, Decoded)>,
}

impl Phases {
    pub(in crate::framing) fn new(alphabet: Alphabet) -> Self {
        let bits = |phase: usize| Bits { latest: 0, spare: phase as u32 * alphabet.digit_bits % 8 };
        let phases = (0..alphabet.period).map(|phase| (bits(phase), Decoded::default())).collect();
        Self { alphabet, values: Vec::new(), phases }
    }

    pub(in crate::framing) fn count(&self) -> usize {
        self.phases.len()
    }

    /// Takes text, and gives what each phase makes of it.
    pub(in crate::framing) fn push(&mut self, text: &[u8]) -> impl Iterator<Item = &mut Decoded> {
        // Junk is a random mix of digits and other bytes, so this loop is written without a branch.
        self.values.resize(text.len(), 0);
        let mut digits = 0;
        for &character in text {
            let value = self.alphabet.values[usize::from(character)];
            self.values[digits] = value;
            digits += usize::from(value != NOT_A_DIGIT);
        }
        let (values, digit_bits) = (&self.values[..digits], self.alphabet.digit_bits);
        self.phases.iter_mut().map(move |(bits, out)| {
            bits.push(values, digit_bits, &mut out.bytes);
            out
        })
    }
}

/// Reads each long word of base64 as a frame, and the short last line of a wrapped one. Other words are the log's own.
#[derive(Clone, Debug, Default)]
pub(in crate::framing) struct LongWords {
    /// The values of the word's digits that have not been joined.
    values: Vec<u8>,
    bits: Bits,
    is_long: bool,
    /// Nothing but white space has come since a long word.
    follows_long_word: bool,
    /// The places in the line of the next character, and of the start of its word.
    column: usize,
    word_column: usize,
    /// Where the last word of the line before started, if it was long. A logger may put a time before each line.
    margin: Option<usize>,
    pub(in crate::framing) short_words: u64,
}

impl LongWords {
    pub(in crate::framing) fn push(&mut self, text: &[u8], out: &mut Decoded) {
        for &character in text {
            self.column += 1;
            if let Some(value) = Alphabet::BASE64.value(character) {
                self.values.push(value);
                continue;
            }
            let is_line_end = matches!(character, b'\r' | b'\n');
            if self.is_long || !self.values.is_empty() {
                let is_long = self.is_long || self.values.len() >= MIN_FRAME_DIGITS;
                let is_below = self.follows_long_word || self.margin == Some(self.word_column);
                let is_last_line = is_below && (is_line_end || character == b'=');
                if is_long || is_last_line && self.values.len() > 1 {
                    self.join(out);
                    out.end_frame(FrameEnd::Clean);
                } else {
                    self.short_words += 1;
                    self.values.clear();
                }
                (self.bits, self.is_long) = (Bits::default(), false);
                self.follows_long_word = is_long && is_line_end;
                if is_line_end || is_last_line {
                    self.margin = self.follows_long_word.then_some(self.word_column);
                }
            }
            self.follows_long_word &= character.is_ascii_whitespace();
            if is_line_end {
                self.column = 0;
            }
            self.word_column = self.column;
        }
        self.is_long |= self.values.len() >= MIN_FRAME_DIGITS;
        if self.is_long {
            self.join(out);
        }
    }

    fn join(&mut self, out: &mut Decoded) {
        self.bits.push(&self.values, Alphabet::BASE64.digit_bits, &mut out.bytes);
        self.values.clear();
    }
}
