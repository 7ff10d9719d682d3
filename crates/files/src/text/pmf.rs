//! The chances of each count of lost packets.

use ulp::LossPmf;

use super::table::{Commas, Table, is_named};
use crate::ErrorKind;

const LOST: &[&str] = &["lost", "loss", "losses", "n", "k"];
const WEIGHT: &[&str] = &["weight", "weights", "probability", "prob", "pmf", "p"];

pub(super) fn parse(text: &str, packets: usize) -> Result<LossPmf, ErrorKind> {
    ulp::check_packets(packets)
        .map_err(|error| ErrorKind::Text { line: None, reason: error.to_string() })?;
    let is_name = |field: &str| is_named(field, LOST) || is_named(field, WEIGHT);
    let mut table = Table::parse(text, is_name, Commas::MaySeparate)?;
    // Counts rise, so rows that all start with "0," are single weights with decimal commas.
    let below_one = table.rows.iter().all(|row| row.fields.len() == 1 || row.fields[0] == "0");
    let headed_weight =
        table.mentions(WEIGHT) && table.column(WEIGHT)? == Some(0) && !table.mentions(LOST);
    if table.rows.len() > 1 && (below_one || headed_weight) {
        table = Table::parse(text, is_name, Commas::AreDecimal)?;
    }
    let is_one_row =
        table.rows.len() == 1 && table.rows[0].fields.len() == packets + 1 && !table.mentions(LOST);
    let weights = if is_one_row || table.rows.iter().all(|row| row.fields.len() == 1) {
        weights_alone(&table, packets)?
    } else {
        weights_by_count(&table, packets)?
    };
    LossPmf::from_weights(weights).map_err(|error| ErrorKind::in_list(error, &[]))
}

fn weights_alone(table: &Table, packets: usize) -> Result<Vec<f64>, ErrorKind> {
    let weights = table.fields().map(|field| table.number(field)).collect::<Result<Vec<_>, _>>()?;
    if table.mentions(LOST) && (0..).zip(&weights).all(|(n, &weight)| f64::from(n) == weight) {
        let reason = "these are counts of lost packets; add their weights";
        return Err(ErrorKind::at_line(table.rows[0].line, reason));
    }
    let (found, needed) = (weights.len(), packets + 1);
    if found != needed {
        let reason = format!(
            "there are {found} weights, but {packets} packets need {needed}, for 0 to {packets} lost"
        );
        return Err(ErrorKind::at_line(table.rows[table.rows.len() - 1].line, reason));
    }
    Ok(weights)
}

fn weights_by_count(table: &Table, packets: usize) -> Result<Vec<f64>, ErrorKind> {
    let [lost, weight] = table.pair([LOST, WEIGHT])?;
    let mut weights = Vec::new();
    for row in &table.rows {
        let count = table.count(row.field(lost))?;
        if count < weights.len() {
            return Err(ErrorKind::at_line(row.line, "the counts of lost packets must rise"));
        }
        if count > packets {
            let reason = format!("{count} cannot be lost of {packets} packets");
            return Err(ErrorKind::at_line(row.line, reason));
        }
        weights.resize(count, 0.0);
        weights.push(table.number(row.field(weight))?);
    }
    weights.resize(packets + 1, 0.0);
    Ok(weights)
}
