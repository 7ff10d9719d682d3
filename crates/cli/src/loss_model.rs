//! Loss models as the command line spells them.

use std::sync::Arc;

use anyhow::Result;
use ulp::LossEstimator;
use ulp_files::ErrorKind;

use crate::failure::usage;

pub(crate) type Model = Arc<dyn LossEstimator + Send + Sync>;

pub(crate) const HELP: &str = "How the link loses packets: binomial:P, exponential:MEAN, uniform:MAX, \
    poisson:MEAN, zipf:S, gilbert:LOSS_AFTER_OK,LOSS_AFTER_LOSS, \
    gilbert-elliott:TO_BAD,TO_GOOD,LOSS_GOOD,LOSS_BAD, pmf:FILE or trace:FILE. 20% means 0.2";

/// The model that `spelling` names, for transmissions of `packets` packets.
pub(crate) fn parse(spelling: &str, packets: usize) -> Result<Model> {
    let model =
        ulp_files::read_loss_model(spelling, packets).map_err(|error| match error.kind() {
            ErrorKind::Spelling(_) => usage(error.to_string()),
            _ => error.into(),
        })?;
    if let Some(note) = model.note {
        say!("{note}");
    }
    Ok(model.estimator)
}
