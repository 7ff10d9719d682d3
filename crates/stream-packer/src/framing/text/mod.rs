//! Bytes spelled as text. Each reader knows one way of spelling, and makes what it can of any text.

mod cleaner;
mod digits;
mod escaped_bytes;
mod escapes;
mod numbers;
mod rows;

pub(super) use self::{
    cleaner::Cleaner,
    digits::{Alphabet, LongWords, Phases},
    escaped_bytes::EscapedBytes,
    escapes::Dialect,
    numbers::Notation,
    rows::Rows,
};
