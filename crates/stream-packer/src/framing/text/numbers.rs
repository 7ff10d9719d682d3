//! The words of a line, and runs of them that are numbers for bytes.

use alloc::vec::Vec;

use super::digits::Alphabet;

/// The radix of a word that is no number.
const NO_RADIX: u8 = u8::MAX;
/// A word of more bytes stands alone: it is no group in a row.
pub(super) const MAX_GROUP_BYTES: usize = 8;

/// A way to write bytes as numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::framing) enum Notation {
    /// `d7 20`, `0xD7, 0x20`, `d7:20`, `d720 29e0`, or with no leading zeros.
    Hex,
    /// Little-endian words, as from `hexdump` and `od -x`: `20d7 e029`.
    HexWords,
    /// `215, 32`, or signed: `-41, 32`.
    Decimal,
}

/// A run of letters and digits.
#[derive(Clone, Copy, Debug)]
struct Word {
    start: usize,
    /// Past any `0x`.
    digits_start: usize,
    end: usize,
    /// The least radix that has all of its digits.
    radix: u8,
    /// A hash of the punctuation before it, which is 0 for spaces and dashes.
    separator: u32,
}

/// A line of text, split into words.
#[derive(Clone, Debug, Default)]
pub(super) struct Line {
    pub(super) text: Vec<u8>,
    words: Vec<Word>,
}

impl Line {
    /// Finds the words of `text`.
    pub(super) fn split(&mut self) {
        self.words.clear();
        let (mut start, mut separator) = (0, 0u32);
        while let Some(&character) = self.text.get(start) {
            if !character.is_ascii_alphanumeric() {
                if !matches!(character, b' ' | b'\t' | b'-') {
                    separator = separator.wrapping_mul(257).wrapping_add(character.into());
                }
                start += 1;
                continue;
            }
            let (digits_start, mut radix) = match self.text[start..] {
                [b'0', b'x' | b'X', ..] => (start + 2, 16),
                [b'x', ..] => (start + 1, 16),
                _ => (start, 0),
            };
            let mut end = digits_start;
            while let Some(&digit) = self.text.get(end).filter(|c| c.is_ascii_alphanumeric()) {
                radix = radix.max(Alphabet::HEX.value(digit).map_or(NO_RADIX, |value| value + 1));
                end += 1;
            }
            self.words.push(Word { start, digits_start, end, radix, separator });
            (start, separator) = (end, 0);
        }
    }

    pub(super) fn words(&self) -> usize {
        self.words.len()
    }

    /// The first word as a number.
    pub(super) fn offset(&self, radix: u8) -> Option<u32> {
        let word = self.words.first().filter(|word| word.radix <= radix)?;
        Some(value(&self.text[word.digits_start..word.end], radix))
    }

    /// Whether these words are a time of day, such as `12:00:01`.
    pub(super) fn is_clock(&self, first: usize, words: usize) -> bool {
        words == 3 && self.words[first + 1].separator == u32::from(b':')
    }

    /// Reads numbers from word `first` on, for as long as they are alike in width and in what parts them. Appends
    /// their bytes, and returns how many words they are.
    pub(super) fn read_run(&self, notation: Notation, first: usize, out: &mut Vec<u8>) -> usize {
        let (words, run_start) = (self.words.get(first..).unwrap_or_default(), out.len());
        let Some(width) = words.first().and_then(|word| self.read_word(notation, word, out)) else {
            return 0;
        };
        for (count, word) in words.iter().enumerate().skip(1) {
            let before = out.len();
            if width > MAX_GROUP_BYTES
                || word.separator != words[1].separator
                || self.starts_text_column(word, &out[run_start..])
            {
                return count;
            }
            match self.read_word(notation, word, out) {
                Some(bytes) if bytes == width => {}
                // The last group of a dump may be short.
                Some(bytes) if bytes < width && word.separator == 0 => return count + 1,
                _ => {
                    out.truncate(before);
                    return count;
                }
            }
        }
        words.len()
    }

    /// Whether a word that looks like a number is really the start of the row, shown again as text.
    fn starts_text_column(&self, word: &Word, row: &[u8]) -> bool {
        if !matches!(self.text[..word.start], [.., b' ' | b'\t' | b'-', b' ' | b'-']) {
            return false;
        }
        let shows = |(&character, &byte): (&u8, &u8)| {
            character == byte || !byte.is_ascii_graphic() && matches!(character, b'.' | 0x80..)
        };
        // A character beyond ASCII may take several bytes, so nothing after one is compared.
        let text = &self.text[word.start..];
        let compared = 1 + text.iter().take(3).take_while(|character| character.is_ascii()).count();
        let shown =
            row.iter().take(16).skip_while(|byte| matches!(byte, b' ' | b'-')).take(compared);
        row.len() >= 8 && shown.clone().next().is_some() && text.iter().zip(shown).all(shows)
    }

    /// Appends the bytes of a word, if it is a number, and returns how many they are.
    fn read_word(&self, notation: Notation, word: &Word, out: &mut Vec<u8>) -> Option<usize> {
        let (digits, before) = (&self.text[word.digits_start..word.end], out.len());
        match (notation, word.radix, digits.len()) {
            (Notation::Hex, ..=16, len @ 1..) if len == 1 || len % 2 == 0 => {
                out.extend(digits.chunks(2).map(|pair| value(pair, 16) as u8));
            }
            (Notation::HexWords, ..=16, len @ (4 | 8)) => {
                out.extend(&value(digits, 16).to_le_bytes()[..len / 2]);
            }
            (Notation::Decimal, ..=10, ..=3) => {
                let byte = u8::try_from(value(digits, 10)).ok()?;
                let is_negative = match self.text[..word.start] {
                    [.., before, b'-'] => !before.is_ascii_alphanumeric(),
                    ref before => before == b"-",
                };
                out.push(if is_negative { byte.wrapping_neg() } else { byte });
            }
            _ => return None,
        }
        Some(out.len() - before)
    }
}

/// The lowest 32 bits of a number.
fn value(digits: &[u8], radix: u8) -> u32 {
    digits.iter().fold(0u32, |value, &digit| {
        let digit = Alphabet::HEX.value(digit).unwrap_or(0);
        value.wrapping_mul(radix.into()).wrapping_add(digit.into())
    })
}
