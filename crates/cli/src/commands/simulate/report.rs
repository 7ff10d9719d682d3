//! The results as a table, JSON, CSV, plots and pictures.

use std::{fmt::Write, path::Path};

use anyhow::Result;
use serde_json::{Value, json};
use ulp::Picture;
use ulp_cli::plot::Plot;

use super::levels::{Contender, Levels};
use crate::{
    output,
    sheet::{self, Tile},
};

pub(super) struct Results<'a> {
    pub(super) contenders: Vec<Contender<'a>>,
    pub(super) levels: Levels,
    /// For each contender, the PSNR at each level.
    pub(super) psnr_db: Vec<Vec<f64>>,
}

/// Named lines over one axis, for a plot and for a CSV file.
struct Figure<'a> {
    title: &'a str,
    /// The label and the column name of each axis.
    axes: [(&'a str, &'a str); 2],
    lines: Vec<(&'a str, Vec<(f64, f64)>)>,
}

impl Figure<'_> {
    fn save(&self, folder: &Path, name: &str) -> Result<()> {
        let [(x_label, x_column), (y_label, y_column)] = self.axes;
        let mut plot = Plot::new(self.title, x_label, y_label);
        let mut csv = format!("name,{x_column},{y_column}\n");
        for (line, points) in &self.lines {
            plot.line(line, points.iter().copied());
            points.iter().try_for_each(|(x, y)| writeln!(csv, "{line},{x},{y:.4}"))?;
        }
        output::write(&folder.join(format!("{name}.svg")), plot.to_svg()?.as_bytes())?;
        output::write(&folder.join(format!("{name}.csv")), csv.as_bytes())
    }
}

impl Results<'_> {
    fn rows(&self) -> impl Iterator<Item = (&Contender<'_>, &Vec<f64>)> {
        self.contenders.iter().zip(&self.psnr_db)
    }

    fn headings(&self) -> Vec<String> {
        self.levels.shown.iter().map(|&place| self.levels.heading(place)).collect()
    }

    /// The sender's own expectation if it has one, or else the mean of the measured line under the loss model.
    fn expected_db(&self, contender: &Contender, psnr_db: &[f64]) -> Option<f64> {
        let levels = &self.levels.values;
        let at = |lost: f64| {
            let after = levels.partition_point(|&level| level < lost).max(1);
            let share = (lost - levels[after - 1]) / (levels[after] - levels[after - 1]);
            psnr_db[after - 1] + share * (psnr_db[after] - psnr_db[after - 1])
        };
        // With no FEC the sender counts only on a perfect link, though all before the first loss is of use.
        let unprotected = contender.fec().is_some_and(|fec| fec[0] == 0);
        contender.trial.sent().expected_quality.filter(|_| !unprotected).or_else(|| {
            let chances = self.levels.link()?.probabilities().iter();
            Some(chances.enumerate().map(|(lost, chance)| chance * at(lost as f64)).sum())
        })
    }

    pub(super) fn to_table(&self) -> Result<String> {
        let mut table = format!("{:11}{:>9}", "PSNR in dB", "expected");
        self.headings().iter().try_for_each(|heading| write!(table, " {heading:>9}"))?;
        for (contender, psnr_db) in self.rows() {
            let expected =
                self.expected_db(contender, psnr_db).map_or("-".into(), |db| format!("{db:.2}"));
            write!(table, "\n{:11}{expected:>9}", contender.name)?;
            self.levels
                .shown
                .iter()
                .try_for_each(|&place| write!(table, " {:9.2}", psnr_db[place]))?;
        }
        Ok(table)
    }

    pub(super) fn to_json(&self) -> Value {
        let result = |(contender, psnr_db): (&Contender, &Vec<f64>)| {
            json!({
                "name": contender.name,
                "expected": self.expected_db(contender, psnr_db),
                "fec": contender.fec(),
                "psnr_db": psnr_db,
            })
        };
        let results: Vec<Value> = self.rows().map(result).collect();
        let levels = self.levels.values.iter();
        match self.levels.link() {
            Some(_) => {
                json!({ "lost": levels.map(|&lost| lost as usize).collect::<Vec<_>>(), "results": results })
            }
            None => json!({ "ber": levels.collect::<Vec<_>>(), "results": results }),
        }
    }

    pub(super) fn save(&self, folder: &Path, original: &Picture, seed: u64) -> Result<()> {
        let quality = |title, x_axis, x: &dyn Fn(f64) -> f64| {
            let points = |psnr_db: &[f64]| {
                self.levels.values.iter().map(|&l| x(l)).zip(psnr_db.to_vec()).collect()
            };
            let lines = self.rows().map(|(contender, psnr_db)| (&*contender.name, points(psnr_db)));
            Figure { title, axes: [x_axis, ("PSNR (dB)", "psnr_db")], lines: lines.collect() }
        };
        if let Some(packets) = self.levels.link().map(|loss| loss.packets() as f64) {
            quality("Quality against loss", ("Packets lost", "lost"), &|lost| lost)
                .save(folder, "loss")?;
            quality("Quality as packets arrive", ("Packets received", "received"), &|lost| {
                packets - lost
            })
            .save(folder, "received")?;
            self.data_shares(packets).save(folder, "streams")?;
        } else {
            quality("Quality against bit errors", ("Bit error rate", "ber"), &|ber| ber)
                .save(folder, "ber")?;
        }
        let mut rows = Vec::new();
        for contender in &self.contenders {
            let tile = |&place: &usize| {
                Tile::new(original, contender.trial.picture(&self.levels.damage(place), seed)?)
            };
            rows.push((
                contender.name.clone(),
                self.levels.shown.iter().map(tile).collect::<Result<_>>()?,
            ));
        }
        sheet::write(&folder.join("pictures.png"), &self.headings(), &rows)
    }

    fn data_shares(&self, packets: f64) -> Figure<'_> {
        let lines = self.contenders.iter().filter_map(|contender| {
            let counts = contender.trial.sent().plan.as_ref()?.assignment().data_counts().zip(1..);
            Some((
                &*contender.name,
                counts.map(|(data, stream)| (stream.into(), data as f64 / packets)).collect(),
            ))
        });
        let axes = [("Stream", "stream"), ("Data share", "data_share")];
        Figure { title: "The data share of each stream", axes, lines: lines.collect() }
    }
}
