//! The values under one name in a log.

use super::names::Role;
use crate::{
    ErrorKind,
    text::number::{Field, quote},
};

pub(super) struct Column<'a> {
    pub(super) name: &'a str,
    /// As messages name it: `the column 'seq'`.
    pub(super) label: String,
    pub(super) role: Role,
    /// At least one.
    pub(super) fields: Vec<Field<'a>>,
}

impl<'a> Column<'a> {
    pub(super) fn new(kind: &str, name: &'a str, fields: Vec<Field<'a>>) -> Self {
        Self { name, label: format!("the {kind} {}", quote(name)), role: Role::of(name), fields }
    }

    pub(super) fn of_statuses(fields: Vec<Field<'a>>) -> Self {
        Self { label: "the wording of each line".into(), ..Self::new("", "status", fields) }
    }

    pub(super) fn refuse(&self, reason: String) -> ErrorKind {
        ErrorKind::at_line(self.fields[0].line, reason)
    }

    pub(super) fn each<T>(&self, read: impl Fn(&str) -> Option<T>) -> Option<Vec<T>> {
        self.fields.iter().map(|field| read(field.text)).collect()
    }

    pub(super) fn has_values_of(&self, other: &Column<'_>) -> bool {
        self.fields.iter().map(|field| field.text).eq(other.fields.iter().map(|field| field.text))
    }
}
