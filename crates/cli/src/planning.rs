//! The allocators and their options on the command line.

use anyhow::{Context, Result};
use clap::{Args, builder::TypedValueParser};
use ulp::{
    Allocator, Scheme, Sender,
    allocators::{BuiltInAllocator, HillClimb, Objective, Pet, rates::BuiltInRateAllocator},
};

use crate::{
    failure::usage,
    options::{count, fraction, one_of},
};

/// A name given to `--allocator`. Some names mean one algorithm in the scheme ulp and another in the scheme turbo.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct AllocatorName(pub(crate) &'static str);

impl AllocatorName {
    /// In either scheme, this is what a sender uses if it is given no allocator.
    pub(crate) const DEFAULT: Self = Self(BuiltInAllocator::Fast.name());

    pub(crate) fn of_scheme_ulp() -> impl Iterator<Item = Self> {
        BuiltInAllocator::ALL.iter().map(|allocator| Self(allocator.name()))
    }

    pub(crate) fn parser() -> impl TypedValueParser<Value = Self> {
        let of_turbo = BuiltInRateAllocator::ALL.iter().map(|allocator| Self(allocator.name()));
        let only_turbo = of_turbo.filter(|name| name.0.parse::<BuiltInAllocator>().is_err());
        one_of(Self::of_scheme_ulp().chain(only_turbo).map(|name| (name.0, name)))
    }

    /// Whether the scheme has an allocator of this name.
    pub(crate) fn serves(self, scheme: Scheme) -> bool {
        match scheme {
            Scheme::Ulp => self.0.parse::<BuiltInAllocator>().is_ok(),
            Scheme::Turbo(_) => {
                self == Self::DEFAULT || self.0.parse::<BuiltInRateAllocator>().is_ok()
            }
            _ => false,
        }
    }
}

/// What the allocator aims for, and the settings of single allocators.
#[derive(Args)]
#[command(next_help_heading = "Planning")]
pub(crate) struct PlanOptions {
    /// What to make best on average: quality (PSNR, or the curve as given), mse or bytes
    #[arg(long, value_name = "O", default_value = "quality",
        value_parser = one_of(Objective::ALL.iter().map(|&objective| (objective.name(), objective))))]
    pub(crate) objective: Objective,
    /// Demand that some picture arrives with at least this probability
    #[arg(long, value_name = "P", value_parser = fraction)]
    pub(crate) floor: Option<f64>,
    /// For hill-climb: how many bytes of protection one step may add or take away (the paper's Q)
    #[arg(long, value_name = "Q", default_value_t = 8)]
    search_distance: usize,
    /// For pet: the share of packets that each fragment needs, as 60%,80% or with sizes, as 900:60%,4000:80%
    #[arg(long, value_name = "LIST", value_parser = priorities, default_value = "60%,80%,95%")]
    priorities: Pet,
}

fn priorities(text: &str) -> Result<Pet> {
    if !text.contains(':') {
        let shares = text.split(',').map(fraction).collect::<Result<Vec<_>>>()?;
        return Ok(Pet::from_priorities(shares)?);
    }
    let fragment = |item: &str| {
        let (bytes, priority) =
            item.split_once(':').context("give every fragment a size, or none")?;
        Ok((count(bytes)?, fraction(priority)?))
    };
    Ok(Pet::from_fragments(text.split(',').map(fragment).collect::<Result<Vec<_>>>()?)?)
}

impl PlanOptions {
    /// The sender with this objective and floor.
    pub(crate) fn aim(&self, sender: Sender) -> Sender {
        self.floor.into_iter().fold(sender.objective(self.objective), Sender::floor)
    }

    /// The sender with this scheme, and with the named allocator if the scheme has a use for it.
    pub(crate) fn arrange(
        &self,
        sender: Sender,
        scheme: Scheme,
        name: AllocatorName,
    ) -> Result<Sender> {
        let sender = sender.scheme(scheme);
        Ok(match (scheme, name.0.parse::<BuiltInRateAllocator>()) {
            (Scheme::Ulp, _) => sender.allocator(self.allocator(name)?),
            (Scheme::Turbo(_), Ok(allocator)) => sender.rate_allocator(allocator),
            _ => sender,
        })
    }

    /// The allocator that has this name in the scheme ulp.
    pub(crate) fn allocator(
        &self,
        name: AllocatorName,
    ) -> Result<Box<dyn Allocator + Send + Sync>> {
        Ok(match name.0.parse() {
            Ok(BuiltInAllocator::HillClimb) => Box::new(HillClimb::new(self.search_distance)?),
            Ok(BuiltInAllocator::Pet) => Box::new(self.priorities.clone()),
            Ok(without_settings) => Box::new(without_settings),
            Err(_) => return Err(usage(format!("--allocator {} needs --scheme turbo", name.0))),
        })
    }

    /// The JSON key of an allocator's bound: a squared error is bounded from below.
    pub(crate) fn bound_key(&self) -> &'static str {
        if self.objective == Objective::SquaredError { "lower_bound" } else { "upper_bound" }
    }
}
