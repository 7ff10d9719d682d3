//! Signs that a log does not mean what the names of its columns suggest.

use std::collections::BTreeSet;

use super::{
    column::Column,
    names::{self, Role},
    sequence::Sequence,
};
use crate::{ErrorKind, text::number::parse};

/// A column with no more kinds of word than this may be a status.
const MAX_STATUSES: usize = 4;

/// The counters of several senders fill each other's gaps.
pub(super) fn check_one_sender(columns: &[Column<'_>]) -> Result<(), ErrorKind> {
    for column in columns.iter().filter(|column| names::names_sender(column.name)) {
        if let Some(other) = column.fields.iter().find(|field| field.text != column.fields[0].text)
        {
            let reason = format!("in {} is a second sender; keep the rows of one", column.label);
            return Err(other.refuse(&reason));
        }
    }
    Ok(())
}

/// A name such as `id` may be a database's own, which has gaps too.
pub(super) fn check_no_rival(columns: &[Column<'_>], index: &Column<'_>) -> Result<(), ErrorKind> {
    match columns.iter().find(|other| !other.has_values_of(index) && counts_up_with_gaps(other)) {
        Some(other) => Err(other.refuse(format!(
            "{} and {} could both count the packets; name the right one 'sequence'",
            index.label, other.label
        ))),
        None => Ok(()),
    }
}

/// A log that shows no loss has more often been misread than not, so any sign of losses elsewhere in it is a doubt.
pub(super) fn check_perfect_link(
    columns: &[Column<'_>],
    counter: Option<&Column<'_>>,
    has_flags: bool,
) -> Result<(), ErrorKind> {
    if let Some((column, hint)) = columns.iter().find_map(|c| Some((c, hint_of_loss(c)?))) {
        let label = &column.label;
        return Err(column.refuse(format!(
            "no packet seems to be lost, but {label} {hint}, and otherwise remove it"
        )));
    }
    match counter {
        Some(index) if index.role == Role::Index && !has_flags => Err(index.refuse(format!(
            "{} has no gaps, and may only count the rows; name the sender's counter 'sequence'",
            index.label
        ))),
        _ => Ok(()),
    }
}

pub(super) fn counts_up_with_gaps(column: &Column<'_>) -> bool {
    let counts = |sequence: Sequence| sequence.counts_up() && sequence.has_gaps();
    column.role != Role::Time && Sequence::parse(&column.fields).is_ok_and(counts)
}

/// Why a column may tell of losses, though its name does not say so.
fn hint_of_loss(column: &Column<'_>) -> Option<&'static str> {
    let values: BTreeSet<&str> = column.fields.iter().map(|field| field.text).collect();
    let is_blank = |text: &&str| {
        ["", "-", "na", "n/a", "nan", "null", "none"].contains(&&*text.to_ascii_lowercase())
    };
    let words: Vec<&str> =
        values.iter().copied().filter(|text| !text.contains(char::is_numeric)).collect();
    if values.len() < 2 {
        None
    } else if column.each(names::flag).is_some() {
        Some("holds flags; if they tell of losses, name it 'lost' or 'received'")
    } else if words.iter().any(is_blank) && words.len() <= MAX_STATUSES {
        Some("has blanks; if those are lost packets, remove their rows")
    } else if (1..=MAX_STATUSES).contains(&words.len()) || has_stand_in(&values) {
        Some("may mark some rows as lost or as only sent; if so, remove those rows")
    } else {
        counts_up_with_gaps(column)
            .then_some("counts up with gaps; if it is the sender's counter, name it 'sequence'")
    }
}

/// Whether just one value is on its side of zero, as when an RSSI of 0 or a delay of -1 stands for no packet.
fn has_stand_in(values: &BTreeSet<&str>) -> bool {
    let numbers = values.iter().filter_map(|text| parse(text));
    let (negative, others): (Vec<f64>, Vec<f64>) = numbers.partition(|&number| number < 0.0);
    (negative.len() == 1 && !others.is_empty()) || (others == [0.0] && !negative.is_empty())
}
