//! Rows and columns of numbers under an optional title and header.

use std::cell::Cell;

pub(super) use super::rows::Commas;
use super::{
    number::{Field, is_number, parse_hex},
    rows::{self, Row},
};
use crate::ErrorKind;

pub(super) struct Table {
    /// The line of column names, if one has a name that the caller knows.
    pub(super) header: Option<Row>,
    /// At least one.
    pub(super) rows: Vec<Row>,
    separator: char,
    /// The decimal mark seen first, and its line.
    decimal_mark: Cell<Option<(char, usize)>>,
}

/// Whether a column name is one of `names`, in any case, perhaps with a unit: `PSNR (dB)`, `psnr_db`.
pub(super) fn is_named(field: &str, names: &[&str]) -> bool {
    let word = field.split(|c: char| !c.is_alphanumeric()).find(|word| !word.is_empty());
    word.is_some_and(|word| names.iter().any(|name| word.eq_ignore_ascii_case(name)))
}

fn is_value(field: &str) -> bool {
    is_number(field)
        || parse_hex(field).is_some()
        || ["true", "false", "yes", "no"].iter().any(|word| field.eq_ignore_ascii_case(word))
}

impl Table {
    /// A header is known by a field for which `is_name` holds.
    pub(super) fn parse(
        text: &str,
        is_name: impl Fn(&str) -> bool,
        commas: Commas,
    ) -> Result<Self, ErrorKind> {
        let (mut rows, separator) = rows::split(text, commas);
        let has_value = |row: &Row| row.fields.iter().any(|field| is_value(field));
        // Where spaces separate, the words of a title are fields too, and may be numbers.
        let is_data =
            |row: &Row| if separator == ' ' { is_value(&row.fields[0]) } else { has_value(row) };

        // The header is the last row of names above the numbers, unless it only repeats an earlier one.
        let numbers = rows.iter().position(|row| row.fields.iter().all(|field| is_value(field)));
        let above = &rows[..numbers.unwrap_or(rows.len())];
        let names = || above.iter().filter(|row| row.fields.iter().any(|field| is_name(field)));
        let has_number = |row: &Row| row.fields.iter().any(|field| is_number(field));
        let header = names()
            .rfind(|row| !has_number(row))
            .or_else(|| names().rfind(|row| !is_data(row)))
            .and_then(|last| above.iter().position(|row| row.fields == last.fields));

        let after_header = header.map_or(0, |place| place + 1);
        let fits_header = |row: &Row| {
            header.is_some_and(|place| rows[place].fields.len() == row.fields.len())
                && has_value(row)
        };
        let titles = rows[after_header..].iter().position(|row| is_data(row) || fits_header(row));
        let titles = titles
            .ok_or_else(|| ErrorKind::Text { line: None, reason: "it holds no numbers".into() })?;
        // A word that starts with a digit is more likely a mistyped row than a title.
        let is_mistyped = |first: &Field<'_>| {
            first.text.starts_with(|c: char| c.is_numeric() || c == '#')
                && !first.text.contains(' ')
        };
        let mut skipped = rows[after_header..][..titles].iter().map(|row| row.field(0));
        if let Some(first) = skipped.find(is_mistyped) {
            return Err(first.refuse("is not a number"));
        }
        let mut data_rows = rows.split_off(after_header + titles);
        let header = header.map(|place| rows.swap_remove(place));
        // A logger writes its header again each time that it starts. The first row stays, so there is one.
        let first_line = data_rows[0].line;
        data_rows.retain(|row| {
            row.line == first_line
                || header.as_ref().is_none_or(|header| header.fields != row.fields)
        });
        Ok(Self { header, rows: data_rows, separator, decimal_mark: Cell::new(None) })
    }

    /// Every field, row by row.
    pub(super) fn fields(&self) -> impl Iterator<Item = Field<'_>> {
        self.rows.iter().flat_map(|row| (0..row.fields.len()).map(|column| row.field(column)))
    }

    /// The header, unless it has more words than the rows have fields, and so is only a title.
    pub(super) fn column_names(&self) -> Option<&Row> {
        let width = self.rows[0].fields.len();
        self.header.as_ref().filter(|header| self.separator != ' ' || header.fields.len() <= width)
    }

    /// The column that the header calls by one of these names.
    pub(super) fn column(&self, names: &[&str]) -> Result<Option<usize>, ErrorKind> {
        let Some(header) = self.column_names() else { return Ok(None) };
        let mut places =
            (0..header.fields.len()).filter(|&place| is_named(&header.fields[place], names));
        let first = places.next();
        if places.next().is_some() {
            let reason = format!("two columns could be the {}; remove one", names[0]);
            return Err(ErrorKind::at_line(header.line, reason));
        }
        Ok(first)
    }

    /// Whether the header has one of these names anywhere.
    pub(super) fn mentions(&self, names: &[&str]) -> bool {
        self.header.iter().flat_map(|header| &header.fields).any(|field| is_named(field, names))
    }

    /// The places of two columns: by their names, or else in order. No row may be wider than the header.
    pub(super) fn pair(&self, names: [&[&str]; 2]) -> Result<[usize; 2], ErrorKind> {
        let (places, width) = match (self.column(names[0])?, self.column(names[1])?, &self.header) {
            (Some(first), Some(second), Some(header)) => ([first, second], header.fields.len()),
            (Some(1), None, _) | (None, Some(0), _) => ([1, 0], 2),
            _ => ([0, 1], 2),
        };
        let fits = places[0].max(places[1]) + 1..=width;
        if let Some(row) = self.rows.iter().find(|row| !fits.contains(&row.fields.len())) {
            let ([first, second], found) = (names.map(|names| names[0]), row.fields.len());
            let reason = format!(
                "expected {width} fields with {first} and {second}, but found {found}; \
                 with decimal commas, separate the fields by semicolons"
            );
            return Err(ErrorKind::at_line(row.line, reason));
        }
        Ok(places)
    }

    /// As [`Field::number`], with the same decimal mark in the whole table.
    pub(super) fn number(&self, field: Field<'_>) -> Result<f64, ErrorKind> {
        let number = field.number()?;
        self.check_mark(field)?;
        Ok(number)
    }

    /// As [`Field::whole`], with the same decimal mark in the whole table.
    pub(super) fn count(&self, field: Field<'_>) -> Result<usize, ErrorKind> {
        let count = field.whole()?;
        self.check_mark(field)?;
        usize::try_from(count).map_err(|_| field.refuse("is too large"))
    }

    fn check_mark(&self, field: Field<'_>) -> Result<(), ErrorKind> {
        let Some(mark) = field.text.chars().find(|c| ".,".contains(*c)) else { return Ok(()) };
        let (first_mark, first_line) = self.decimal_mark.get().unwrap_or((mark, field.line));
        self.decimal_mark.set(Some((first_mark, first_line)));
        if mark != first_mark {
            return Err(field.refuse(&format!(
                "is ambiguous, as line {first_line} has '{first_mark}' for a decimal mark; \
                 use one mark and no thousands separators"
            )));
        }
        Ok(())
    }
}
