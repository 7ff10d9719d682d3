//! Rows and columns of numbers under an optional title and header.

use std::cell::Cell;

use anyhow::{Context, Result, bail, ensure};

pub(super) struct Row<'a> {
    /// From 1, as an editor counts.
    pub(super) line: usize,
    pub(super) fields: Vec<&'a str>,
}

pub(super) struct Table<'a> {
    /// The line of column names, if one has a name that the caller knows.
    header: Option<Row<'a>>,
    pub(super) rows: Vec<Row<'a>>,
    /// The decimal mark seen first, and its line.
    decimal_mark: Cell<Option<(char, usize)>>,
}

/// Splits a line outside quotes. A space stands for any run of white space.
fn split(line: &str, separator: char) -> Vec<&str> {
    let mut quoted = false;
    let parts = line.split(|c: char| {
        quoted ^= c == '"';
        !quoted && (c == separator || (separator == ' ' && c.is_whitespace()))
    });
    let mut fields: Vec<&str> =
        parts.map(|part| part.trim().trim_matches(['"', '\'']).trim()).collect();
    fields.retain(|field| separator != ' ' || !field.is_empty());
    // Spreadsheets pad rows with empty cells.
    fields.truncate(fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1));
    fields
}

/// A spreadsheet's error values start with `#` too, and must not pass for comments.
fn is_comment(line: &str) -> bool {
    let errors = ["DIV/0!", "N/A", "NAME?", "NULL!", "NUM!", "REF!", "VALUE!"];
    line.trim_start()
        .strip_prefix('#')
        .is_some_and(|rest| !errors.iter().any(|error| rest.starts_with(error)))
}

fn is_number(field: &str) -> bool {
    field.trim_end_matches('%').trim_end().replace(',', ".").parse::<f64>().is_ok()
}

/// Whether a column name is one of `names`, in any case, perhaps with a unit: `PSNR (dB)`, `psnr_db`.
fn is_named(field: &str, names: &[&str]) -> bool {
    let word = field.split(|c: char| !c.is_alphanumeric()).find(|word| !word.is_empty());
    word.is_some_and(|word| names.iter().any(|name| word.eq_ignore_ascii_case(name)))
}

impl<'a> Table<'a> {
    /// `names` are the column names by which a header is known. `commas` says whether a comma may separate fields.
    pub(super) fn parse(text: &'a str, names: &[&str], commas: bool) -> Result<Self> {
        let lines = text.lines().zip(1..).filter(|(line, _)| !is_comment(line));
        let blank = |line: &str| line.chars().all(|c| c.is_whitespace() || ",;\"".contains(c));
        let lines: Vec<(&str, usize)> = lines.filter(|(line, _)| !blank(line)).collect();
        // A title may hold any character, but the last lines are numbers.
        let separates = |&separator: &char| {
            let mut last =
                lines.iter().rev().take(2).filter(|(line, _)| line.contains(char::is_numeric));
            let tight = |line: &str| {
                split(line, ' ').iter().all(|word| is_number(word) && !word.ends_with(','))
            };
            last.any(|&(line, _)| match separator {
                ',' => {
                    commas && !(tight(line) && split(line, ' ').len() > 1) && splits_on(line, ',')
                }
                _ => splits_on(line.trim(), separator),
            })
        };
        let separator = [';', '\t', '|', ','].into_iter().find(separates).unwrap_or(' ');
        let mut rows: Vec<Row<'a>> = lines
            .iter()
            .map(|&(text, line)| Row { line, fields: split(text, separator) })
            .collect();

        rows.retain(|row| !row.fields.is_empty());

        let numeric = |row: &Row<'_>| match separator {
            ' ' => row.fields.first().is_some_and(|field| is_number(field)),
            _ => row.fields.iter().any(|field| is_number(field)),
        };
        let names_columns = |row: &Row<'_>| row.fields.iter().any(|field| is_named(field, names));
        let all_numbers =
            rows.iter().position(|row| row.fields.iter().all(|field| is_number(field)));
        let above = &rows[..all_numbers.unwrap_or(rows.len())];
        let header = above.iter().rposition(|row| names_columns(row) && !numeric(row));
        let after_header = header.map_or(0, |place| place + 1);
        let data = rows[after_header..].iter().position(numeric).context("it holds no numbers")?;
        // A word that starts with a digit is more likely a mistyped row than a title.
        let skipped = &rows[after_header..][..data];
        let mistyped = |row: &&Row<'_>| {
            row.fields[0].starts_with(|c: char| c.is_numeric() || c == '#')
                && !row.fields[0].contains(' ')
        };
        if let Some(row) = skipped.iter().find(mistyped) {
            bail!("line {}: '{}' is not a number", row.line, shorten(row.fields[0]));
        }
        let data_rows = rows.split_off(after_header + data);
        let header = header.map(|place| rows.swap_remove(place));
        Ok(Self { header, rows: data_rows, decimal_mark: Cell::new(None) })
    }

    /// The column that the header calls by one of these names.
    pub(super) fn column(&self, names: &[&str]) -> Result<Option<usize>> {
        let Some(header) =
            self.header.as_ref().filter(|h| h.fields.len() <= self.rows[0].fields.len())
        else {
            return Ok(None);
        };
        let mut places =
            (0..header.fields.len()).filter(|&place| is_named(header.fields[place], names));
        let first = places.next();
        ensure!(
            places.next().is_none(),
            "line {}: two columns could be the {}",
            header.line,
            names[0]
        );
        Ok(first)
    }

    /// Whether the header names several columns, and so is more than a title.
    pub(super) fn is_columnar(&self) -> bool {
        self.header.as_ref().is_some_and(|header| header.fields.len() > 1)
    }

    /// Whether the header has one of these names anywhere.
    pub(super) fn mentions(&self, names: &[&str]) -> bool {
        self.header.iter().flat_map(|header| &header.fields).any(|field| is_named(field, names))
    }

    /// The places of two columns: by their names, or else in order. Every row must be as wide as the header.
    pub(super) fn pair(&self, names: [&[&str]; 2]) -> Result<[usize; 2]> {
        let (places, width) = match (self.column(names[0])?, self.column(names[1])?, &self.header) {
            (Some(first), Some(second), Some(header)) => ([first, second], header.fields.len()),
            (Some(1), None, _) | (None, Some(0), _) => ([1, 0], 2),
            _ => ([0, 1], 2),
        };
        let fits = places[0].max(places[1]) + 1..=width;
        if let Some(row) = self.rows.iter().find(|row| !fits.contains(&row.fields.len())) {
            let [first, second] = names.map(|names| names[0]);
            bail!(
                "line {}: expected {width} fields with {first} and {second}, but found {}; \
                 with decimal commas, separate the fields by semicolons",
                row.line,
                row.fields.len()
            );
        }
        Ok(places)
    }

    /// A finite number, 0 or more, with a decimal point or comma, and perhaps in per cent.
    pub(super) fn number(&self, row: &Row<'_>, column: usize) -> Result<f64> {
        let (line, field) = (row.line, row.fields.get(column).copied().unwrap_or_default());
        let (digits, whole) =
            field.strip_suffix('%').map_or((field, 1.0), |d| (d.trim_end(), 100.0));
        let number =
            digits.replace(',', ".").parse::<f64>().ok().filter(|number| number.is_finite());
        let number =
            number.with_context(|| format!("line {line}: '{}' is not a number", shorten(field)))?;
        ensure!(number >= 0.0, "line {line}: {} is negative", shorten(field));
        if let Some(mark) = digits.chars().find(|c| ".,".contains(*c)) {
            let (first_mark, first_line) = self.decimal_mark.get().unwrap_or((mark, line));
            ensure!(
                mark == first_mark,
                "line {line}: '{}' is ambiguous, as line {first_line} has '{first_mark}' for a decimal mark; \
                 use one mark and no thousands separators",
                shorten(field)
            );
            self.decimal_mark.set(Some((first_mark, first_line)));
        }
        Ok(number.abs() / whole)
    }

    /// A whole number.
    pub(super) fn count(&self, row: &Row<'_>, column: usize) -> Result<usize> {
        let (line, field) = (row.line, row.fields.get(column).copied().unwrap_or_default());
        let grouped = field.split_once(['.', ',']).is_some_and(|(high, low)| {
            (1..=3).contains(&high.len())
                && high != "0"
                && low.len() == 3
                && low.parse::<u16>().is_ok()
        });
        ensure!(
            !grouped,
            "line {line}: '{field}' is ambiguous; write whole numbers with digits alone"
        );
        let number = self.number(row, column)?;
        let whole = number.fract() == 0.0 && number < 2f64.powi(53) && !field.ends_with('%');
        ensure!(whole, "line {line}: '{}' is not a whole number below 2^53", shorten(field));
        Ok(number as usize)
    }
}

/// Whether the separator stands outside quotes.
fn splits_on(line: &str, separator: char) -> bool {
    line.split('"').step_by(2).any(|outside| outside.contains(separator))
}

fn shorten(field: &str) -> String {
    field.chars().take(40).collect()
}
