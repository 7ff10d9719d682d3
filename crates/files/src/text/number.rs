//! Numbers as people write them.

use crate::ErrorKind;

/// One value in a file.
#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    /// From 1, as an editor counts.
    pub(super) line: usize,
    /// Tells the rows apart, since one line of JSON may hold many.
    pub(super) row: usize,
    pub(super) text: &'a str,
}

impl Field<'_> {
    /// An error that quotes the field, and goes on with `fault`.
    pub(super) fn refuse(self, fault: &str) -> ErrorKind {
        ErrorKind::at_line(self.line, format!("{} {fault}", quote(self.text)))
    }

    /// A finite number, 0 or more, with a decimal point or comma, and perhaps in per cent.
    pub(super) fn number(self) -> Result<f64, ErrorKind> {
        let number = parse(self.text).filter(|number| number.is_finite());
        match number.ok_or_else(|| self.refuse("is not a number"))? {
            number if number < 0.0 => {
                Err(ErrorKind::at_line(self.line, format!("{} is negative", shorten(self.text))))
            }
            number => Ok(number.abs()),
        }
    }

    /// A whole number, in decimal or after `0x`.
    pub(super) fn whole(self) -> Result<u64, ErrorKind> {
        if let Some(number) = parse_hex(self.text) {
            return Ok(number);
        }
        let may_group_thousands = self.text.split_once(['.', ',']).is_some_and(|(high, low)| {
            (1..=3).contains(&high.len())
                && high != "0"
                && low.len() == 3
                && low.parse::<u16>().is_ok()
        });
        if may_group_thousands {
            return Err(self.refuse("is ambiguous; write whole numbers with digits alone"));
        }
        let number = self.number()?;
        if number.fract() != 0.0 || number >= 2f64.powi(53) || self.text.ends_with('%') {
            return Err(self.refuse("is not a whole number below 2^53"));
        }
        Ok(number as u64)
    }
}

pub(super) fn is_number(text: &str) -> bool {
    parse(text).is_some()
}

pub(super) fn parse(text: &str) -> Option<f64> {
    let (digits, whole) =
        text.strip_suffix('%').map_or((text, 1.0), |rest| (rest.trim_end(), 100.0));
    Some(digits.replace(',', ".").parse::<f64>().ok()? / whole)
}

pub(super) fn parse_hex(text: &str) -> Option<u64> {
    u64::from_str_radix(text.strip_prefix("0x")?, 16).ok()
}

/// Text from a file, made fit for a message.
pub(super) fn quote(text: &str) -> String {
    format!("'{}'", shorten(text))
}

fn shorten(text: &str) -> String {
    text.chars().take(40).map(|c| if c.is_control() { ' ' } else { c }).collect()
}
