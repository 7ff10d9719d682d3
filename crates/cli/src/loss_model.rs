//! Loss models as the command line spells them.

use std::{path::Path, sync::Arc};

use anyhow::{Context, Result, bail};
use ulp::{
    LossEstimator,
    loss::{Binomial, Exponential, Gilbert, GilbertElliott, Poisson, Uniform, Zipf},
};

use crate::{failure::usage, options::fraction, text};

pub(crate) type Model = Arc<dyn LossEstimator + Send + Sync>;

const FORMS: [&str; 9] = [
    "binomial:P",
    "exponential:MEAN",
    "uniform:MAX",
    "poisson:MEAN",
    "zipf:S",
    "gilbert:LOSS_AFTER_OK,LOSS_AFTER_LOSS",
    "gilbert-elliott:TO_BAD,TO_GOOD,LOSS_GOOD,LOSS_BAD",
    "pmf:FILE",
    "trace:FILE",
];

pub(crate) const HELP: &str = "How the link loses packets: binomial:P, exponential:MEAN, uniform:MAX, \
    poisson:MEAN, zipf:S, gilbert:LOSS_AFTER_OK,LOSS_AFTER_LOSS, \
    gilbert-elliott:TO_BAD,TO_GOOD,LOSS_GOOD,LOSS_BAD, pmf:FILE or trace:FILE. 20% means 0.2";

/// The model that `spelling` names, for transmissions of `packets` packets.
pub(crate) fn parse(spelling: &str, packets: usize) -> Result<Model> {
    let (name, rest) = spelling.split_once(':').unwrap_or((spelling, ""));
    let name = name.trim().to_ascii_lowercase();
    match (name.as_str(), Path::new(rest)) {
        ("pmf", path) if !rest.is_empty() => {
            Ok(Arc::new(text::read(path, |table| text::pmf(table, packets))?))
        }
        ("trace", path) if !rest.is_empty() => {
            let (trace, reading) = text::read(path, text::trace)?;
            say!("{rest}: {reading}; {:.1}% were lost", 100.0 * trace.loss_rate());
            Ok(Arc::new(trace))
        }
        _ => formula(&name, rest)
            .map_err(|error| usage(format!("loss model '{spelling}': {error:#}"))),
    }
}

fn formula(name: &str, numbers: &str) -> Result<Model> {
    let form = FORMS.iter().find(|form| form.split(':').next() == Some(name));
    let form = form.with_context(|| format!("there is no such model; use {}", FORMS.join(", ")))?;
    let numbers = numbers.split_terminator(',').map(fraction).collect::<Result<Vec<_>>>();
    Ok(match (name, &numbers.with_context(|| format!("write {form}"))?[..]) {
        ("binomial", &[rate]) => Arc::new(Binomial::new(rate)?),
        ("exponential", &[mean]) => Arc::new(Exponential::new(mean)?),
        ("uniform", &[max]) => Arc::new(Uniform::new(max)?),
        ("poisson", &[mean]) => Arc::new(Poisson::new(mean)?),
        ("zipf", &[exponent]) => Arc::new(Zipf::new(exponent)?),
        ("gilbert", &[after_ok, after_loss]) => Arc::new(Gilbert::new(after_ok, after_loss)?),
        ("gilbert-elliott", &[a, b, c, d]) => Arc::new(GilbertElliott::new(a, b, c, d)?),
        _ => bail!("write {form}, with numbers such as 0.2 or 20%"),
    })
}
