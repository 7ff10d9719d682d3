//! Logs of a link, which tell which packets arrived.
//!
//! ```text
//! lines of key=value ─┐
//! table with a header ┴─ named columns ─ a counter, flags, or both ─┐
//! bare values ────────── flags if all are 0 or 1, else a counter ───┴─ Trace
//! ```

mod choice;
mod column;
mod doubts;
mod keyed;
mod names;
mod sequence;

use std::fmt;

use ulp::loss::Trace;

use self::{
    column::Column,
    names::Role,
    sequence::{LISTS_LOSSES, RECEIVED, Sequence},
};
use super::{
    number::{Field, quote},
    rows::is_comment,
    table::{Commas, Table, is_named},
};
use crate::ErrorKind;

/// A link's log, and how it was understood. It prints as that reading and the share of packets lost.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TraceFile {
    /// The packets that were lost.
    pub trace: Trace,
    /// The column that was used and what it was taken to mean, for the user to check.
    pub reading: String,
}

impl fmt::Display for TraceFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}; {:.1}% were lost", self.reading, 100.0 * self.trace.loss_rate())
    }
}

pub(super) fn parse(text: &str) -> Result<TraceFile, ErrorKind> {
    let (trace, reading) = if let Some(columns) = keyed::columns(text) {
        choice::read(&columns)?
    } else {
        read_table(text)?
    };
    Ok(TraceFile { trace, reading })
}

fn read_table(text: &str) -> Result<(Trace, String), ErrorKind> {
    // A list as JSON or Python prints it.
    let list = text.trim_end().strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    let text = list.unwrap_or(text);
    let is_name = |name: &str| Role::of(name) != Role::Unknown || names::announces_losses(name);
    let table = Table::parse(text, is_name, Commas::MaySeparate).map_err(|error| match error {
        ErrorKind::Text { line: None, reason } => {
            let reason =
                reason + "; list the sequence numbers received, or give a 0 or 1 for each packet";
            ErrorKind::Text { line: None, reason }
        }
        other => other,
    })?;
    let (trace, reading) = match named_columns(&table) {
        Some(columns) => choice::read(&columns)?,
        None => bare_values(&table, text)?,
    };
    // A title may speak of losses in any log. It is only doubted where the numbers would then show the usual, lower rate.
    let first_line = table.header.as_ref().unwrap_or(&table.rows[0]).line;
    let is_settled =
        table.mentions(&["sequence", "received", "lost"]) || !reading.contains(RECEIVED);
    if trace.loss_rate() <= 0.5 || is_settled {
        Ok((trace, reading))
    } else if text.lines().take(first_line - 1).any(names::announces_losses) {
        Err(ErrorKind::at_line(table.rows[0].line, LISTS_LOSSES))
    } else {
        Ok((trace, reading + " (not those lost)"))
    }
}

/// `None` if the header is one name or a title, above values that may be wrapped into rows.
fn named_columns(table: &Table) -> Option<Vec<Column<'_>>> {
    let names = &table.column_names()?.fields;
    let first = &table.rows[0].fields;
    let is_wrapped =
        first.len() > names.len() && first.iter().all(|field| field.parse::<u64>().is_ok());
    // Rows of very different lengths would take far more room as columns than as text.
    let is_table = names.len() * table.rows.len() <= 16 * table.fields().count();
    let column = |place: usize| {
        Column::new(
            "column",
            &names[place],
            table.rows.iter().map(|row| row.field(place)).collect(),
        )
    };
    (names.len() > 1 && is_table && !is_wrapped).then(|| (0..names.len()).map(column).collect())
}

/// Values with at most a heading, read row by row.
fn bare_values(table: &Table, text: &str) -> Result<(Trace, String), ErrorKind> {
    let heading = table.header.as_ref().map(|header| header.fields.join(" "));
    let label = heading
        .as_ref()
        .map_or("the only column".into(), |name| format!("the column {}", quote(name)));
    let fields: Vec<Field<'_>> = table.fields().collect();
    let first_line = fields[0].line;
    let refuse = |reason: &str| Err(ErrorKind::at_line(first_line, reason));
    let role = heading.as_deref().map_or(Role::Unknown, Role::of);

    if let Some(set) = flags(&fields).filter(|_| role > Role::Counter) {
        let numbers: Option<Vec<u16>> =
            fields.iter().map(|field| field.text.parse().ok()).collect();
        if numbers.is_some_and(|numbers| numbers.len() > 2 && numbers.is_sorted_by(|a, b| a < b)) {
            return refuse("sequence numbers or flags? Put 'sequence', 'lost' or 'received' above");
        }
        let (one_is_lost, meaning) = meaning_of_one(table, &set);
        let trace = Trace::from_losses(set.into_iter().map(|set| set == one_is_lost));
        let trace = trace.map_err(|error| ErrorKind::in_list(error, &[]))?;
        return Ok((trace, format!("read {label}, {meaning}")));
    }

    let above = text.lines().take(first_line - 1).filter(|line| !line.trim().is_empty()).last();
    let comment = above.filter(|line| is_comment(line));
    if heading.as_deref().or(comment).is_some_and(names::announces_losses) {
        return refuse(LISTS_LOSSES);
    }
    let is_grid = fields.len() > table.rows.len() && table.rows.len() > 1;
    if is_grid {
        let is_fall = |pair: &&[Field<'_>]| match (pair[0].whole(), pair[1].whole()) {
            (Ok(first), Ok(second)) => first > second,
            _ => true,
        };
        if let Some(fall) = fields.windows(2).find(is_fall) {
            let reason = "there are several columns; head the right one 'sequence'";
            return Err(ErrorKind::at_line(fall[1].line, reason));
        }
    }
    let sequence = Sequence::parse_in_either_order(&fields)?;
    let is_time = role == Role::Time && table.header.as_ref().is_some_and(|h| h.fields.len() == 1);
    if is_time
        || (role > Role::Counter && sequence.never_counts())
        || (role == Role::Counter && sequence.has_stride())
    {
        return refuse(
            "these seem to be times or measurements; if they are sequence numbers, put 'sequence' above",
        );
    }
    let reading = format!("read {label} as {RECEIVED}{}", sequence.strays());
    Ok((sequence.to_trace()?, reading))
}

/// The flags, if each field is one, or a string of the digits 0 and 1.
fn flags(fields: &[Field<'_>]) -> Option<Vec<bool>> {
    let mut set = Vec::new();
    for Field { text, .. } in fields {
        match names::flag(text) {
            Some(flag) => set.push(flag),
            None if !text.is_empty() && text.bytes().all(|digit| b"01".contains(&digit)) => {
                set.extend(text.bytes().map(|digit| digit == b'1'));
            }
            None => return None,
        }
    }
    Some(set)
}

/// Whether 1 stands for a lost packet, and the words that say so.
fn meaning_of_one(table: &Table, set: &[bool]) -> (bool, &'static str) {
    // A heading such as "0 = lost" or "not received" is no plain name.
    let names = table.header.iter().flat_map(|header| &header.fields);
    let is_plain = !names.clone().any(|name| name.contains('0') || is_named(name, &["not"]));
    let says = |role| is_plain && names.clone().any(|name| Role::of(name) == role);
    let ones_are_rarer = 2 * set.iter().filter(|&&set| set).count() < set.len();
    match (says(Role::Lost), says(Role::Received)) {
        (true, false) => (true, "where 1 is a lost packet"),
        (false, true) => (false, "where 1 is a received packet"),
        _ if ones_are_rarer => {
            (true, "taking the rarer digit, 1, as lost (a first line 'received' turns that round)")
        }
        _ => (false, "taking the rarer digit, 0, as lost (a first line 'lost' turns that round)"),
    }
}
