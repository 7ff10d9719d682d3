//! The models that a formula describes, by name.

use alloc::{format, vec::Vec};
use core::{fmt, str::FromStr};

use rand::Rng;
use ulp_core::{Error, LossEstimator, LossPmf};

use crate::{Binomial, Exponential, Gilbert, GilbertElliott, Poisson, Uniform, Zipf};

/// How each model is spelled.
const FORMS: [&str; 7] = [
    "binomial:P",
    "exponential:MEAN",
    "uniform:MAX",
    "poisson:MEAN",
    "zipf:S",
    "gilbert:LOSS_AFTER_OK,LOSS_AFTER_LOSS",
    "gilbert-elliott:TO_BAD,TO_GOOD,LOSS_GOOD,LOSS_BAD",
];

/// A loss model chosen by its spelling on the command line: a name, a colon, and its numbers.
///
/// | Spelling | Model |
/// |---|---|
/// | `binomial:P` | [`Binomial`] |
/// | `exponential:MEAN` | [`Exponential`] |
/// | `uniform:MAX` | [`Uniform`] |
/// | `poisson:MEAN` | [`Poisson`] |
/// | `zipf:S` | [`Zipf`] |
/// | `gilbert:LOSS_AFTER_OK,LOSS_AFTER_LOSS` | [`Gilbert`] |
/// | `gilbert-elliott:TO_BAD,TO_GOOD,LOSS_GOOD,LOSS_BAD` | [`GilbertElliott`] |
///
/// The spellings `pmf:FILE` and `trace:FILE` need a file system, so the crate `ulp-files` reads those.
///
/// ```
/// use ulp_channel_models::Model;
/// use ulp_core::LossEstimator;
///
/// let link: Model = "binomial:10%".parse()?;
/// assert_eq!(link.to_string(), "binomial:0.1");
/// assert!((link.pmf(50)?.mean() - 5.0).abs() < 1e-9);
/// # Ok::<(), ulp_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    name: &'static str,
    numbers: Vec<f64>,
    formula: Formula,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Formula {
    Binomial(Binomial),
    Exponential(Exponential),
    Uniform(Uniform),
    Poisson(Poisson),
    Zipf(Zipf),
    Gilbert(Gilbert),
    GilbertElliott(GilbertElliott),
}

impl Model {
    fn estimator(&self) -> &dyn LossEstimator {
        match &self.formula {
            Formula::Binomial(model) => model,
            Formula::Exponential(model) => model,
            Formula::Uniform(model) => model,
            Formula::Poisson(model) => model,
            Formula::Zipf(model) => model,
            Formula::Gilbert(model) => model,
            Formula::GilbertElliott(model) => model,
        }
    }
}

impl FromStr for Model {
    type Err = Error;

    /// The name may be in any case, and `20%` means `0.2`.
    fn from_str(spelling: &str) -> Result<Self, Error> {
        let (given, numbers) = spelling.split_once(':').unwrap_or((spelling, ""));
        let name_of = |form: &'static str| form.split(':').next().unwrap_or(form);
        let Some(form) = FORMS.into_iter().find(|f| name_of(f).eq_ignore_ascii_case(given.trim()))
        else {
            let forms = FORMS.join(", ");
            return Err(Error::refused(format!("there is no such model; use {forms}")));
        };
        let number = |text: &str| {
            let refusal = || format!("write {form}: '{text}' is not a number such as 0.2 or 20%");
            number_or_percentage(text).ok_or_else(|| Error::refused(refusal()))
        };
        let numbers = numbers.split_terminator(',').map(number).collect::<Result<Vec<_>, _>>()?;
        let name = name_of(form);
        let formula = match (name, &numbers[..]) {
            ("binomial", &[rate]) => Formula::Binomial(Binomial::new(rate)?),
            ("exponential", &[mean]) => Formula::Exponential(Exponential::new(mean)?),
            ("uniform", &[max]) => Formula::Uniform(Uniform::new(max)?),
            ("poisson", &[mean]) => Formula::Poisson(Poisson::new(mean)?),
            ("zipf", &[exponent]) => Formula::Zipf(Zipf::new(exponent)?),
            ("gilbert", &[after_ok, after_loss]) => {
                Formula::Gilbert(Gilbert::new(after_ok, after_loss)?)
            }
            ("gilbert-elliott", &[to_bad, to_good, good, bad]) => {
                Formula::GilbertElliott(GilbertElliott::new(to_bad, to_good, good, bad)?)
            }
            _ => {
                let refusal = format!("write {form}, with numbers such as 0.2 or 20%");
                return Err(Error::refused(refusal));
            }
        };
        Ok(Self { name, numbers, formula })
    }
}

fn number_or_percentage(text: &str) -> Option<f64> {
    let (digits, whole) = text.trim().strip_suffix('%').map_or((text, 1.0), |rest| (rest, 100.0));
    let number: f64 = digits.trim().parse().ok()?;
    number.is_finite().then_some(number / whole)
}

/// The spelling that gives this model again.
impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let numbers: Vec<_> = self.numbers.iter().map(|number| format!("{number}")).collect();
        f.pad(&format!("{}:{}", self.name, numbers.join(",")))
    }
}

impl LossEstimator for Model {
    fn pmf(&self, packets: usize) -> Result<LossPmf, Error> {
        self.estimator().pmf(packets)
    }

    fn sample(&self, packets: usize, rng: &mut dyn Rng) -> Result<Vec<bool>, Error> {
        self.estimator().sample(packets, rng)
    }
}
