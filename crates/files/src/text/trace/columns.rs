//! Chooses, among the named columns of a log, those that tell which packets arrived.

use std::collections::BTreeSet;

use ulp::loss::Trace;

use super::{
    names::{self, Role},
    sequence::Sequence,
};
use crate::{
    ErrorKind,
    text::number::{Field, quote},
};

/// The values under one name.
pub(super) struct Column<'a> {
    /// As messages name it: `the column 'seq'`.
    label: String,
    pub(super) role: Role,
    /// At least one.
    pub(super) fields: Vec<Field<'a>>,
}

/// A column that says of each of its packets whether it was lost.
struct Flags<'a> {
    column: &'a Column<'a>,
    lost: Vec<bool>,
    meaning: &'static str,
}

impl<'a> Column<'a> {
    pub(super) fn new(kind: &str, name: &str, fields: Vec<Field<'a>>) -> Self {
        Self { label: format!("the {kind} {}", quote(name)), role: Role::of(name), fields }
    }

    pub(super) fn of_statuses(fields: Vec<Field<'a>>) -> Self {
        Self { label: "the wording of each line".into(), role: Role::Unknown, fields }
    }

    fn refuse(&self, reason: String) -> ErrorKind {
        ErrorKind::at_line(self.fields[0].line, reason)
    }

    fn each<T>(&self, read: impl Fn(&str) -> Option<T>) -> Option<Vec<T>> {
        self.fields.iter().map(|field| read(field.text)).collect()
    }

    fn flags(&'a self) -> Result<Option<Flags<'a>>, ErrorKind> {
        let flags = |lost, meaning| Ok(Some(Flags { column: self, lost, meaning }));
        match (self.role, self.each(names::flag)) {
            (Role::Lost, Some(set)) => return flags(set, "1 is a lost packet"),
            (Role::Received, Some(set)) => {
                return flags(set.iter().map(|set| !set).collect(), "1 is a received packet");
            }
            _ => {}
        }
        if let Some(lost) = self.each(names::status_is_lost) {
            return flags(lost, "a word says whether the packet arrived");
        }
        // A column of flags with a blank or a slip in it must not be passed over.
        let odd = || self.fields.iter().filter(|field| names::flag(field.text).is_none());
        let is_mostly_flags = 2 * odd().count() < self.fields.len();
        match odd().find(|field| field.whole().is_err()) {
            Some(field) if is_mostly_flags && matches!(self.role, Role::Lost | Role::Received) => {
                Err(field.refuse(&format!("in {} is neither 0 nor 1", self.label)))
            }
            _ => Ok(None),
        }
    }

    /// Why this column may tell of losses, though its name does not say so.
    fn hint_of_loss(&self) -> Option<&'static str> {
        let some_but_not_all = |marks: Vec<bool>| marks.contains(&true) && marks.contains(&false);
        let is_blank = |text: &str| {
            ["", "-", "na", "n/a", "nan", "null", "none"].contains(&&*text.to_ascii_lowercase())
        };
        let blanks = self.fields.iter().filter(|field| is_blank(field.text)).count();
        let numbers = self.fields.iter().filter(|field| field.text.contains(char::is_numeric));
        let is_counter = |sequence: Sequence| sequence.counts_up() && sequence.has_gaps();
        if self.each(names::flag).is_some_and(some_but_not_all) {
            Some("holds flags; if they tell of losses, name it 'lost' or 'received'")
        } else if blanks > 0
            && blanks < self.fields.len()
            && blanks + numbers.count() == self.fields.len()
        {
            Some("has blanks; if those are lost packets, remove their rows")
        } else if self.role != Role::Time && Sequence::parse(&self.fields).is_ok_and(is_counter) {
            Some("counts up with gaps; if it is the sender's counter, name it 'sequence'")
        } else {
            None
        }
    }
}

/// The trace, and how the columns were read.
pub(super) fn read(columns: &[Column<'_>]) -> Result<(Trace, String), ErrorKind> {
    let counter = choose_counter(columns)?;
    let mut flags = Vec::new();
    for column in columns {
        flags.extend(column.flags()?);
    }
    // Of several, those that tell of a loss matter.
    if flags.iter().any(|flags| flags.lost.contains(&true)) {
        flags.retain(|flags| flags.lost.contains(&true));
    }
    if let Some(other) =
        flags.iter().find(|other| other.lost.contains(&true) && other.lost != flags[0].lost)
    {
        let (first, second) = (&flags[0].column.label, &other.column.label);
        let reason = format!("{first} and {second} tell of different losses; remove one");
        return Err(other.column.refuse(reason));
    }

    let (trace, reading) = match (counter, flags.first()) {
        (Some(counter), Some(flags)) if flags.lost.contains(&true) => {
            counter_with_flags(counter, flags)?
        }
        (Some(counter), _) => counter_alone(counter)?,
        (None, Some(flags)) => flags_alone(flags)?,
        (None, None) => {
            let reason = "no column is known to count packets; name the one with the sequence numbers \
                          'sequence', or one with a flag for each packet sent 'lost' or 'received'";
            return Err(columns[0].refuse(reason.into()));
        }
    };
    if trace.loss_rate() == 0.0 {
        check_perfect_link(columns, counter, !flags.is_empty())?;
    }
    Ok((trace, reading))
}

/// The column with the surest name for a counter.
fn choose_counter<'a>(columns: &'a [Column<'a>]) -> Result<Option<&'a Column<'a>>, ErrorKind> {
    let counters = || columns.iter().filter(|column| column.role.counts_packets());
    let Some(best) = counters().min_by_key(|column| column.role) else { return Ok(None) };
    let differs = |other: &Column<'_>| {
        !other.fields.iter().map(|field| field.text).eq(best.fields.iter().map(|field| field.text))
    };
    match counters().find(|other| other.role == best.role && differs(other)) {
        Some(other) => Err(best.refuse(format!(
            "{} and {} could both count the packets; name the right one 'sequence'",
            best.label, other.label
        ))),
        None => Ok(Some(best)),
    }
}

fn counter_alone(counter: &Column<'_>) -> Result<(Trace, String), ErrorKind> {
    let (sequence, label) = (Sequence::parse(&counter.fields)?, &counter.label);
    if counter.role == Role::Index && sequence.never_counts() {
        let reason = format!("{label} never rises by one; name the sender's counter 'sequence'");
        return Err(counter.refuse(reason));
    }
    let reading = format!("read {label} as the sequence numbers received{}", sequence.strays());
    Ok((sequence.to_trace()?, reading))
}

fn flags_alone(flags: &Flags<'_>) -> Result<(Trace, String), ErrorKind> {
    let trace = Trace::from_losses(flags.lost.iter().copied());
    let reading = format!("read {}, where {}", flags.column.label, flags.meaning);
    Ok((trace.map_err(|error| ErrorKind::in_list(error, &[]))?, reading))
}

/// A packet is lost if its row says so, or if it has no row.
fn counter_with_flags(
    counter: &Column<'_>,
    flags: &Flags<'_>,
) -> Result<(Trace, String), ErrorKind> {
    let flagged = flags.column.fields.iter().zip(&flags.lost).filter(|(_, lost)| **lost);
    let lost_lines: BTreeSet<usize> = flagged.map(|(field, _)| field.line).collect();
    let reading = format!(
        "read {} as sequence numbers, and {}, where {}",
        counter.label, flags.column.label, flags.meaning
    );
    if let Ok(all) = Sequence::parse(&counter.fields) {
        let has_repeats = all.numbers.windows(2).any(|pair| pair[0] == pair[1]);
        if !all.has_gaps() && !has_repeats && flags.lost.len() == all.numbers.len() {
            return Ok((flags_alone(flags)?.0, reading));
        }
        // Where the numbers only rise, the losses before the first arrival and after the last can be counted too.
        if all.numbers.is_sorted() && all.to_trace().is_ok() {
            let first = all.numbers[0];
            let mut lost = vec![true; (all.numbers[all.numbers.len() - 1] - first) as usize + 1];
            for (number, line) in all.numbers.iter().zip(&all.lines) {
                lost[(number - first) as usize] &= lost_lines.contains(line);
            }
            let trace = Trace::from_losses(lost).map_err(|error| ErrorKind::in_list(error, &[]))?;
            return Ok((trace, reading + &all.strays()));
        }
    }
    // The number in a damaged packet may be anything.
    let arrived = counter.fields.iter().filter(|field| !lost_lines.contains(&field.line));
    let arrived = Sequence::parse(&arrived.copied().collect::<Vec<_>>())?;
    Ok((arrived.to_trace()?, reading + &arrived.strays()))
}

/// A log that shows no loss has more often been misread than not, so any sign of losses elsewhere in it is a doubt.
fn check_perfect_link(
    columns: &[Column<'_>],
    counter: Option<&Column<'_>>,
    has_flags: bool,
) -> Result<(), ErrorKind> {
    if let Some((column, hint)) = columns.iter().find_map(|c| Some((c, c.hint_of_loss()?))) {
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
