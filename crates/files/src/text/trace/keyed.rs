//! Logs whose lines name their own values: `RX seq=7 rssi=-90`, `{"fCnt": 7}`, or the output of ping.

use std::collections::BTreeMap;

use super::{
    column::Column,
    names::{Role, status_is_lost, tells_of_sending},
};
use crate::text::{number::Field, rows::is_comment};

/// Payloads can look like keys, so a log may seem to have any number of them.
const MAX_KEYS: usize = 256;

/// A column for each key, and one for what the other words of a line say. `None` if the log is not of this kind.
pub(super) fn columns(text: &str) -> Option<Vec<Column<'_>>> {
    let (mut entries, mut bare_lines) = (Vec::new(), 0);
    for (text, line) in records(text) {
        if !text.contains(char::is_alphabetic) {
            bare_lines += usize::from(text.contains(char::is_numeric));
            continue;
        }
        let entry = Entry::parse(text, line);
        if entry.pairs.iter().any(|(key, _)| Role::of(key).counts_packets()) {
            entries.push(entry);
        }
    }
    if entries.iter().any(|entry| !tells_of_sending(&entry.prose)) {
        entries.retain(|entry| !tells_of_sending(&entry.prose));
    }

    let mut by_key: BTreeMap<&str, Vec<Field<'_>>> = BTreeMap::new();
    let mut statuses = Vec::new();
    for (row, Entry { line, pairs, prose }) in entries.into_iter().enumerate() {
        for (key, text) in pairs {
            if by_key.len() < MAX_KEYS || by_key.contains_key(key) {
                by_key.entry(key).or_default().push(Field { line, row, text });
            }
        }
        let is_lost = status_is_lost(&prose) == Some(true);
        statuses.push(Field { line, row, text: if is_lost { "lost" } else { "ok" } });
    }
    let mut columns: Vec<_> =
        by_key.into_iter().map(|(key, fields)| Column::new("key", key, fields)).collect();
    let counters = columns.iter().filter(|column| column.role.counts_packets());
    let packets = counters.map(|column| column.fields.len()).max()?;
    // A key in a few lines only is chatter, such as a summary at the end.
    columns.retain(|column| 2 * column.fields.len() > packets);
    if statuses.iter().any(|status| status.text == "lost") {
        columns.push(Column::of_statuses(statuses));
    }
    (packets > bare_lines.max(1)).then_some(columns)
}

/// The text of each packet, and its first line. In JSON an object may take several lines, or share one.
fn records(text: &str) -> Vec<(&str, usize)> {
    let first = text.trim_start().trim_start_matches('[').trim_start();
    if !first.starts_with('{') {
        return text.lines().zip(1..).filter(|(line, _)| !is_comment(line)).collect();
    }
    let is_between = |c: char| c.is_whitespace() || c == ',';
    let follows_object = |&place: &usize| text[..place].trim_end_matches(is_between).ends_with('}');
    let ends = text.match_indices('{').map(|(place, _)| place).filter(follows_object);
    let (mut records, mut start, mut line) = (Vec::new(), 0, 1);
    for end in ends.chain([text.len()]) {
        records.push((&text[start..end], line));
        (start, line) = (end, line + text[start..end].matches('\n').count());
    }
    records
}

struct Entry<'a> {
    line: usize,
    pairs: Vec<(&'a str, &'a str)>,
    /// The words that are neither keys nor values.
    prose: String,
}

impl<'a> Entry<'a> {
    fn parse(text: &'a str, line: usize) -> Self {
        let in_word = |c: char| c.is_alphanumeric() || "_.-".contains(c);
        let split_word =
            |text: &'a str| text.split_at(text.find(|c| !in_word(c)).unwrap_or(text.len()));
        let (mut pairs, mut prose) = (Vec::new(), String::new());
        let mut rest = text;
        while let Some(start) = rest.find(in_word) {
            let (word, after) = split_word(&rest[start..]);
            let (gap, next) = after.split_at(after.find(in_word).unwrap_or(after.len()));
            let (value, after_value) = split_word(next);
            let is_number = value.starts_with(|c: char| c.is_ascii_digit() || c == '-');
            let is_key = word.starts_with(char::is_alphabetic)
                && match gap.trim_matches([' ', '\t', '"', '\'']) {
                    "=" => true,
                    ":" => is_number || gap.starts_with(['"', '\'']),
                    "" | "#" => is_number && Role::of(word).counts_packets(),
                    _ => false,
                };
            if is_key && (is_number || !Role::of(word).counts_packets()) {
                pairs.push((word, value.trim_end_matches('.')));
                rest = after_value;
            } else {
                prose.extend([word, " "]);
                rest = after;
            }
        }
        Self { line, pairs, prose }
    }
}
