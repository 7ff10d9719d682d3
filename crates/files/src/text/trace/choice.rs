//! Chooses, among the named columns of a log, those that tell which packets arrived.

use std::collections::BTreeSet;

use ulp::loss::Trace;

use super::{
    column::Column,
    doubts,
    names::{self, Role},
    sequence::{LISTS_LOSSES, RECEIVED, Sequence},
};
use crate::ErrorKind;

/// A column that says of each of its packets whether it was lost.
struct Flags<'a> {
    column: &'a Column<'a>,
    lost: Vec<bool>,
    meaning: &'static str,
}

impl<'a> Flags<'a> {
    fn of(column: &'a Column<'a>) -> Result<Option<Self>, ErrorKind> {
        let flags = |lost, meaning| Ok(Some(Self { column, lost, meaning }));
        match (column.role, column.each(names::flag)) {
            (Role::Lost, Some(set)) => return flags(set, "1 is a lost packet"),
            (Role::Received, Some(set)) => {
                return flags(set.iter().map(|set| !set).collect(), "1 is a received packet");
            }
            _ => {}
        }
        if let Some(lost) = column.each(names::status_is_lost) {
            return flags(lost, "a word says whether the packet arrived");
        }
        // A column of flags with a blank or a slip in it must not be passed over.
        let odd = || column.fields.iter().filter(|field| names::flag(field.text).is_none());
        let is_mostly_flags = 2 * odd().count() < column.fields.len();
        match odd().find(|field| field.whole().is_err()) {
            Some(field)
                if is_mostly_flags && matches!(column.role, Role::Lost | Role::Received) =>
            {
                Err(field.refuse(&format!("in {} is neither 0 nor 1", column.label)))
            }
            _ => Ok(None),
        }
    }

    fn tell_of_loss(&self) -> bool {
        self.lost.contains(&true)
    }

    /// Whether just the rows after a gap are flagged: they arrived, and say that others did not.
    fn only_mark_gaps(&self, counter: &Column<'_>) -> bool {
        Sequence::parse(&counter.fields).is_ok_and(|sequence| {
            sequence.has_gaps() && sequence.steps().map(|step| step > 1).eq(self.lost[1..].to_vec())
        })
    }
}

/// The trace, and how the columns were read.
pub(super) fn read(columns: &[Column<'_>]) -> Result<(Trace, String), ErrorKind> {
    let counter = choose_counter(columns)?;
    let flags = choose_flags(columns, counter)?;
    if counter.is_some() {
        doubts::check_one_sender(columns)?;
    }
    let (trace, reading) = match (counter, &flags) {
        (Some(counter), Some(flags)) if flags.tell_of_loss() => counter_with_flags(counter, flags)?,
        (Some(counter), _) => counter_alone(counter)?,
        (None, Some(flags)) => flags_alone(flags)?,
        (None, None) => {
            let reason = "no column is known to count packets; name the one with the sequence numbers \
                          'sequence', or one with a flag for each packet sent 'lost' or 'received'";
            return Err(columns[0].refuse(reason.into()));
        }
    };
    if trace.loss_rate() == 0.0 {
        doubts::check_perfect_link(columns, counter, flags.is_some())?;
    } else if let Some(index) = counter.filter(|counter| counter.role == Role::Index) {
        doubts::check_no_rival(columns, index)?;
    }
    Ok((trace, reading))
}

/// The column with the surest name for a counter. An index that has no gaps comes last, as it may count the rows.
fn choose_counter<'a>(columns: &'a [Column<'a>]) -> Result<Option<&'a Column<'a>>, ErrorKind> {
    let counts_rows = |column: &Column<'_>| {
        column.role == Role::Index
            && Sequence::parse(&column.fields).is_ok_and(|rows| rows.steps().all(|step| step == 1))
    };
    let counters = columns.iter().filter(|column| column.role.counts_packets());
    let ranked: Vec<_> =
        counters.map(|column| ((column.role, counts_rows(column)), column)).collect();
    let Some(&(best_rank, best)) = ranked.iter().min_by_key(|(rank, _)| rank) else {
        return Ok(None);
    };
    let is_doubtful = |rank| {
        rank == best_rank || (best.role == Role::Index && !doubts::counts_up_with_gaps(best))
    };
    match ranked.iter().find(|&&(rank, other)| is_doubtful(rank) && !other.has_values_of(best)) {
        Some((_, other)) => Err(best.refuse(format!(
            "{} and {} could both count the packets; name the right one 'sequence'",
            best.label, other.label
        ))),
        None => Ok(Some(best)),
    }
}

/// Flags that tell of a loss, or else any.
fn choose_flags<'a>(
    columns: &'a [Column<'a>],
    counter: Option<&Column<'_>>,
) -> Result<Option<Flags<'a>>, ErrorKind> {
    let mut all = Vec::new();
    for column in columns {
        let is_news =
            |flags: &Flags<'_>| counter.is_none_or(|counter| !flags.only_mark_gaps(counter));
        all.extend(Flags::of(column)?.filter(is_news));
    }
    let (telling, silent): (Vec<_>, Vec<_>) = all.into_iter().partition(Flags::tell_of_loss);
    for Flags { column, lost, .. } in &telling {
        let (first, label) = (&telling[0].column.label, &column.label);
        if !names::is_about_arrival(column.name) {
            return Err(column.refuse(format!(
                "{label} may tell of lost packets, or of something else; name it 'lost', 'received' \
                 or 'status' if it does, and otherwise remove it"
            )));
        }
        if *lost != telling[0].lost {
            return Err(
                column.refuse(format!("{first} and {label} tell of different losses; remove one"))
            );
        }
    }
    Ok(telling.into_iter().chain(silent).next())
}

fn counter_alone(counter: &Column<'_>) -> Result<(Trace, String), ErrorKind> {
    let (sequence, label) = (Sequence::parse_in_either_order(&counter.fields)?, &counter.label);
    let is_doubtful = match counter.role {
        Role::Index => sequence.never_counts(),
        Role::Counter => sequence.has_stride(),
        _ => false,
    };
    if is_doubtful {
        let reason = format!("{label} never rises by one; name the sender's counter 'sequence'");
        return Err(counter.refuse(reason));
    }
    let reading = format!("read {label} as {RECEIVED}{}", sequence.strays());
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
    let lost_rows: BTreeSet<usize> = flagged.map(|(field, _)| field.row).collect();
    let reading = format!(
        "read {} as sequence numbers, and {}, where {}",
        counter.label, flags.column.label, flags.meaning
    );
    let all = Sequence::parse(&counter.fields);
    if let Ok(all) = &all
        && flags.lost.len() == all.numbers.len()
        && !all.has_gaps()
        && all.numbers.windows(2).all(|pair| pair[0] != pair[1])
    {
        return Ok((flags_alone(flags)?.0, reading));
    }
    if !flags.lost.contains(&false) {
        return Err(flags.column.refuse(format!("by {}, {LISTS_LOSSES}", flags.column.label)));
    }
    // Where the numbers only rise, the losses before the first arrival and after the last can be counted too.
    if let Ok(all) = all
        && all.numbers.is_sorted()
        && all.to_trace().is_ok()
    {
        let first = all.numbers[0];
        let mut lost = vec![true; (all.numbers[all.numbers.len() - 1] - first) as usize + 1];
        for (number, row) in all.numbers.iter().zip(&all.rows) {
            lost[(number - first) as usize] &= lost_rows.contains(row);
        }
        let trace = Trace::from_losses(lost).map_err(|error| ErrorKind::in_list(error, &[]))?;
        return Ok((trace, reading + &all.strays()));
    }
    // The number in a damaged packet may be anything.
    let arrived = counter.fields.iter().filter(|field| !lost_rows.contains(&field.row));
    let arrived = Sequence::parse_in_either_order(&arrived.copied().collect::<Vec<_>>())?;
    Ok((arrived.to_trace()?, reading + &arrived.strays()))
}
