//! Lists and dumps of numbers, a line at a time.
//!
//! ```text
//! 12:00:01 rx  0010: d7 20 29 e0 12 1a 00 08  07 e4 0d ff d6 bc 8a 9b  . ).............
//! 12:00:01 rx  0020: 3a 95 1c                                          :..
//! '----- margin ----''-------------------- row ---------------------'  '- text column -'
//! ```
//!
//! A row is a long run of numbers that are written alike. A short run is a row too if it starts at the same word as
//! the row before, or has the line to itself. The rows are joined, and all else is dropped.

use alloc::vec::Vec;

use super::numbers::{Line, MAX_GROUP_BYTES, Notation};
use crate::framing::decoded::{Decoded, FrameEnd};

/// A longer line is read in parts.
const MAX_LINE_BYTES: usize = 4096;
/// A shorter run may be a date or an offset.
const MIN_ROW_BYTES: usize = 8;
/// Dumps and wrapped lines have no longer rows, so a longer one is a whole frame.
const MAX_ROW_BYTES: usize = 64;
/// The most that a line with a `*` is taken to stand for.
const MAX_REPEATED_BYTES: usize = 2048;

/// Reads each line in several notations.
#[derive(Clone, Debug)]
pub(in crate::framing) struct Rows {
    line: Line,
    /// The line in progress was too long, and its start has been read.
    is_continued: bool,
    readers: Vec<RowReader>,
}

impl Rows {
    /// With `each_is_frame`, rows are not joined.
    pub(in crate::framing) fn new(notations: &[Notation], each_is_frame: bool) -> Self {
        let reader = |&notation| RowReader {
            notation,
            each_is_frame,
            first_word: None,
            repeats: Repeats::default(),
            out: Decoded::default(),
        };
        let readers = notations.iter().map(reader).collect();
        Self { line: Line::default(), is_continued: false, readers }
    }

    /// Takes text, and gives what each notation makes of the lines that it ends.
    pub(in crate::framing) fn push(
        &mut self,
        mut text: &[u8],
    ) -> impl Iterator<Item = &mut Decoded> {
        while !text.is_empty() {
            let room = text.len().min(MAX_LINE_BYTES - self.line.text.len());
            let line_end = memchr::memchr2(b'\r', b'\n', &text[..room]);
            self.line.text.extend_from_slice(&text[..line_end.unwrap_or(room)]);
            text = &text[line_end.map_or(room, |end| end + 1)..];
            if line_end.is_some() {
                let part = if self.is_continued { Part::Last } else { Part::Whole };
                self.read(part);
            } else if self.line.text.len() == MAX_LINE_BYTES {
                let rest = self.line.text.split_off(place_to_cut(&self.line.text));
                self.read(Part::Unfinished);
                self.line.text.extend(rest);
            }
        }
        self.readers.iter_mut().map(|reader| &mut reader.out)
    }

    fn read(&mut self, part: Part) {
        if !self.line.text.is_empty() {
            self.line.split();
            self.readers.iter_mut().for_each(|reader| reader.read(&self.line, part));
            self.line.text.clear();
        }
        self.is_continued = part == Part::Unfinished;
    }
}

/// How much of a line is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Part {
    Whole,
    Unfinished,
    Last,
}

/// A place near the end that is after a word, or between two bytes of a long one.
fn place_to_cut(text: &[u8]) -> usize {
    const KEPT: usize = 4 * MAX_GROUP_BYTES;
    let before = &text[..text.len() - KEPT];
    let word = before.iter().rev().take_while(|character| character.is_ascii_alphanumeric());
    match word.count() {
        // One more character is left, because it may be a minus sign.
        short @ ..KEPT => before.len() - short - 1,
        long => before.len() - long % 2,
    }
}

#[derive(Clone, Debug)]
struct RowReader {
    notation: Notation,
    each_is_frame: bool,
    /// The word at which the last long row started, until a short row follows it.
    first_word: Option<usize>,
    repeats: Repeats,
    out: Decoded,
}

impl RowReader {
    fn read(&mut self, line: &Line, part: Part) {
        self.repeats.fill_in(line, &mut self.out.bytes);
        if !self.read_long_rows(line, part) {
            self.read_short_row(line);
        }
    }

    /// Says whether there were any. A line that is read in parts is no row of a dump, so each of its runs counts.
    fn read_long_rows(&mut self, line: &Line, part: Part) -> bool {
        let (mut first, mut any) = (0, false);
        // A byte takes two digits, or one and a separator.
        let is_too_short = part == Part::Whole && line.text.len() < 2 * MIN_ROW_BYTES - 1;
        while !is_too_short && first < line.words() {
            let start = self.out.bytes.len();
            let words = line.read_run(self.notation, first, &mut self.out.bytes);
            let bytes = self.out.bytes.len() - start;
            // Just eight bytes in one or two words may be an address, or an offset and the first group.
            let is_long = bytes >= MIN_ROW_BYTES + usize::from(words <= 2);
            if is_long || words > 0 && part != Part::Whole {
                self.repeats.note_row(&self.out.bytes[start..]);
                (self.first_word, any) = (Some(first), true);
                first += words;
                let goes_on = part == Part::Unfinished && first == line.words();
                if (self.each_is_frame || words == 1 || bytes > MAX_ROW_BYTES) && !goes_on {
                    self.out.end_frame(FrameEnd::Clean);
                }
            } else {
                self.out.bytes.truncate(start);
                if first == 0 && part != Part::Whole {
                    self.out.end_frame(FrameEnd::Clean);
                }
                // In `10: d7 20`, the last word of one run is the first of the next.
                let shares_last = words > 1 && !line.is_clock(first, words);
                first += words.max(1) - usize::from(shares_last);
            }
        }
        any
    }

    fn read_short_row(&mut self, line: &Line) {
        let (notation, bytes) = (self.notation, &mut self.out.bytes);
        let (start, follows_row) = (bytes.len(), self.first_word.is_some());
        let ends_dump =
            self.first_word.take_if(|first| line.read_run(notation, *first, bytes) > 0).is_some();
        if !ends_dump && line.read_run(notation, 0, bytes) < line.words() {
            bytes.truncate(start);
        }
        // The last row of a dump may be full, and then only the next line tells.
        let is_no_row = bytes.len() == start;
        if ends_dump || if is_no_row { follows_row } else { self.each_is_frame } {
            self.out.end_frame(FrameEnd::Clean);
        }
    }
}

/// `hexdump` and `od` write a `*` for rows that equal the one before. The next offset tells how many they were.
#[derive(Clone, Debug, Default)]
struct Repeats {
    row: Vec<u8>,
    /// The first word of the last line, read as octal and as hexadecimal.
    offsets: [Option<u32>; 2],
    offsets_are_octal: bool,
    saw_star: bool,
}

impl Repeats {
    fn note_row(&mut self, row: &[u8]) {
        self.row.clear();
        if row.len() <= MAX_ROW_BYTES {
            self.row.extend_from_slice(row);
        }
    }

    /// Appends the rows that were left out before this line.
    fn fill_in(&mut self, line: &Line, out: &mut Vec<u8>) {
        if self.row.is_empty() && line.words() < 2 {
            return;
        }
        if line.text == b"*" {
            self.saw_star = true;
            return;
        }
        let offsets = [8, 16].map(|radix| line.offset(radix));
        let [octal_step, hex_step] = [0, 1].map(|radix| {
            offsets[radix]?.checked_sub(self.offsets[radix]?).map(|step| step as usize)
        });
        self.offsets = offsets;
        if core::mem::take(&mut self.saw_star) {
            let step = if self.offsets_are_octal { octal_step } else { hex_step };
            let rows = step.unwrap_or(0).min(MAX_REPEATED_BYTES).checked_div(self.row.len());
            (1..rows.unwrap_or(0)).for_each(|_| out.extend_from_slice(&self.row));
            self.row.clear();
        } else if octal_step == Some(self.row.len()) || hex_step == Some(self.row.len()) {
            self.offsets_are_octal = hex_step != Some(self.row.len());
        }
    }
}
