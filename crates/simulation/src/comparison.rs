use std::fmt;

use ulp::{Error, Forecast, Picture, Sender};

use crate::{Sweep, Trial};

/// Several senders side by side on one picture. It prints as a table, with a column for each.
#[derive(Clone, Debug)]
pub struct Comparison {
    sweep: Sweep,
    columns: Vec<Column>,
}

#[derive(Clone, Debug)]
struct Column {
    name: String,
    forecast: Forecast,
    psnr_db: Vec<f64>,
}

impl Comparison {
    /// Sends the picture with each named sender, and puts the packets through every level of the sweep.
    ///
    /// # Errors
    /// A sender refuses the picture, or as [`Trial::run`].
    pub fn new(
        picture: &Picture,
        senders: impl IntoIterator<Item = (impl Into<String>, Sender)>,
        sweep: &Sweep,
    ) -> Result<Self, Error> {
        let mut columns = Vec::new();
        for (name, sender) in senders {
            let trial = Trial::new(picture, &sender)?;
            let (forecast, psnr_db) = (trial.sent().forecast(), sweep.psnr_db(&trial)?);
            columns.push(Column { name: name.into(), forecast, psnr_db });
        }
        Ok(Self { sweep: sweep.clone(), columns })
    }

    /// The mean PSNR in dB of the sender with this name, at each level of the sweep.
    pub fn psnr_db(&self, name: &str) -> Option<&[f64]> {
        self.columns.iter().find(|column| column.name == name).map(|column| &column.psnr_db[..])
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let row = |heading: String, cell: &dyn Fn(&Column) -> String| {
            (heading, self.columns.iter().map(cell).collect::<Vec<_>>())
        };
        let mut rows = vec![row("PSNR in dB".into(), &|column| column.name.clone())];
        for (level, damage) in self.sweep.levels().iter().enumerate() {
            rows.push(row(damage.to_string(), &|column| format!("{:.2}", column.psnr_db[level])));
        }
        rows.push(row("forecast".into(), &|column| match column.forecast {
            Forecast::Quality(psnr_db) => format!("{psnr_db:.2}"),
            _ => "-".into(),
        }));

        let heading_width = rows.iter().map(|(heading, _)| heading.len()).max().unwrap_or(0);
        for (place, (heading, cells)) in rows.iter().enumerate() {
            write!(f, "{}{heading:heading_width$}", if place == 0 { "" } else { "\n" })?;
            for (cell, column) in cells.iter().zip(&self.columns) {
                write!(f, "  {cell:>width$}", width = column.name.chars().count().max(6))?;
            }
        }
        Ok(())
    }
}
