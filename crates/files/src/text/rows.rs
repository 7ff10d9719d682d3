//! Finds what separates the fields of a file, and splits it into rows.

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

use super::number::{Field, is_number};

/// The most lines that one quoted field may span.
const MAX_FIELD_LINES: usize = 20;

/// What a comma may be in a file.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Commas {
    MaySeparate,
    AreDecimal,
}

/// At least one field.
pub(super) struct Row {
    /// From 1, as an editor counts.
    pub(super) line: usize,
    pub(super) fields: Vec<String>,
}

impl Row {
    /// Empty beyond the row's end.
    pub(super) fn field(&self, column: usize) -> Field<'_> {
        Field {
            line: self.line,
            row: self.line,
            text: self.fields.get(column).map_or("", String::as_str),
        }
    }
}

/// The rows that are neither blank nor comments, and their separator. A space stands for any run of white space.
pub(super) fn split(text: &str, commas: Commas) -> (Vec<Row>, char) {
    let is_blank = |line: &str| line.chars().all(|c| c.is_whitespace() || ",;\"".contains(c));
    let lines: Vec<(&str, usize)> =
        text.lines().zip(1..).filter(|(line, _)| !is_comment(line) && !is_blank(line)).collect();
    let separator = find_separator(&lines, commas);
    let mut reader = ReaderBuilder::new().delimiter(separator as u8).build();
    let (mut rows, mut rest) = (Vec::new(), &lines[..]);
    while let Some(&(_, line)) = rest.first() {
        let (record, after) = rest.split_at(record_lines(rest, separator));
        let record: Vec<&str> = record.iter().map(|(text, _)| *text).collect();
        let fields = split_record(&mut reader, &record.join(" "), separator);
        if !fields.is_empty() {
            rows.push(Row { line, fields });
        }
        rest = after;
    }
    (rows, separator)
}

/// A spreadsheet's error values start with `#` too, and must not pass for comments.
pub(super) fn is_comment(line: &str) -> bool {
    let errors = ["DIV/0!", "N/A", "NAME?", "NULL!", "NUM!", "REF!", "VALUE!"];
    line.trim_start()
        .strip_prefix('#')
        .is_some_and(|rest| !errors.iter().any(|error| rest.starts_with(error)))
}

/// A title may hold any character, so the last lines decide.
fn find_separator(lines: &[(&str, usize)], commas: Commas) -> char {
    let last_lines = || {
        let texts = lines.iter().rev().take(2).map(|(line, _)| *line);
        texts.filter(|line| line.contains(char::is_numeric))
    };
    let has = |line: &str, separator: char| {
        line.split('"').step_by(2).any(|unquoted| unquoted.contains(separator))
    };
    // As in "100 20,5".
    let has_decimal_commas = |line: &str| {
        let words = line.split_whitespace().map(|word| word.trim_matches(['"', '\'']));
        words.clone().count() > 1
            && words.clone().all(|word| is_number(word) && !word.ends_with(','))
    };
    let separates = |&separator: &char| {
        last_lines().any(|line| match separator {
            ',' => commas == Commas::MaySeparate && has(line, ',') && !has_decimal_commas(line),
            _ => has(line.trim(), separator),
        })
    };
    [';', '\t', '|', ','].into_iter().find(separates).unwrap_or(' ')
}

/// How many lines the first record takes. A quoted field may span several, but a stray quote must not swallow rows.
fn record_lines(lines: &[(&str, usize)], separator: char) -> usize {
    let has_odd_quotes = |line: &str| line.matches('"').count() % 2 == 1;
    let first = lines[0].0;
    if separator == ' ' || !has_odd_quotes(first) {
        return 1;
    }
    for (count, (line, _)) in (2..=MAX_FIELD_LINES).zip(&lines[1..]) {
        let quoted = line.split('"').next().unwrap_or(line);
        if quoted.split(separator).any(|field| is_number(field.trim())) {
            break;
        }
        if has_odd_quotes(line) {
            return count;
        }
    }
    1
}

fn split_record(reader: &mut Reader, record: &str, separator: char) -> Vec<String> {
    // CSV has no place for a space before an opening quote, but people type one.
    let record = match separator {
        ' ' => record.replace(char::is_whitespace, " "),
        _ => record.replace(&format!("{separator} \""), &format!("{separator}\"")),
    };
    let mut input = record.trim_start_matches(' ').as_bytes();
    let (mut fields, mut field, mut len) = (Vec::new(), vec![0; input.len() + 1], 0);
    reader.reset();
    loop {
        let (result, read, written) = reader.read_field(input, &mut field[len..]);
        (input, len) = (&input[read..], len + written);
        match result {
            ReadFieldResult::InputEmpty => {}
            ReadFieldResult::Field { .. } => {
                let text = String::from_utf8_lossy(&field[..std::mem::take(&mut len)]);
                fields.push(text.trim().trim_matches(['"', '\'']).trim().to_owned());
            }
            ReadFieldResult::OutputFull | ReadFieldResult::End => break,
        }
    }
    fields.retain(|field| separator != ' ' || !field.is_empty());
    // Spreadsheets pad rows with empty cells.
    fields.truncate(fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1));
    fields.shrink_to_fit();
    fields
}
