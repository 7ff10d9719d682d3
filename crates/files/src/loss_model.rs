//! Loss models by their spelling, with those that name a file.

use std::{fmt, sync::Arc};

use ulp::{LossEstimator, loss::Model};

use crate::{Error, ErrorKind, read_pmf, read_trace};

/// A model of a link, and how its file was understood.
#[derive(Clone)]
#[non_exhaustive]
pub struct LossModel {
    /// The model, as [`ulp::Sender::loss`] takes it.
    pub estimator: Arc<dyn LossEstimator + Send + Sync>,
    /// For a trace, a line for the user: the file, the column that was used, and the share that was lost.
    pub note: Option<String>,
}

impl fmt::Debug for LossModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LossModel").field("note", &self.note).finish_non_exhaustive()
    }
}

/// The model that `spelling` names, for transmissions of `packets` packets: `pmf:FILE`, `trace:FILE`, or a formula of
/// [`Model`] such as `binomial:10%`.
///
/// # Errors
/// [`ErrorKind::Spelling`], or as [`read_pmf`] and [`read_trace`].
pub fn read_loss_model(spelling: &str, packets: usize) -> Result<LossModel, Error> {
    let misspelled = |why: String| ErrorKind::Spelling(format!("loss model '{spelling}': {why}"));
    let (name, path) = spelling.split_once(':').unwrap_or((spelling, ""));
    Ok(match name.trim().to_ascii_lowercase().as_str() {
        name @ ("pmf" | "trace") if path.is_empty() => {
            return Err(misspelled(format!("write {name}:FILE")).into());
        }
        "pmf" => LossModel { estimator: Arc::new(read_pmf(path, packets)?), note: None },
        "trace" => {
            let file = read_trace(path)?;
            LossModel { note: Some(format!("{path}: {file}")), estimator: Arc::new(file.trace) }
        }
        _ => {
            let model = spelling.parse::<Model>().map_err(|error| {
                let why = error.to_string();
                let lists_the_models = why.starts_with("there is no such model");
                misspelled(if lists_the_models { why + ", pmf:FILE, trace:FILE" } else { why })
            })?;
            LossModel { estimator: Arc::new(model), note: None }
        }
    })
}
