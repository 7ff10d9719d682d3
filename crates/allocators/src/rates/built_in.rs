use core::{fmt, str::FromStr};

use ulp_core::{Error, UnknownName};

use super::{DynamicProgram, Family, FastOptimal, RateAllocator, RatePlan};

/// A rate allocator that needs no quality curve, under the name that the command line gives it.
///
/// ```
/// use ulp_allocators::rates::BuiltInRateAllocator;
///
/// assert_eq!("stankovic".parse(), Ok(BuiltInRateAllocator::FastOptimal));
/// assert_eq!(BuiltInRateAllocator::DynamicProgram.to_string(), "exact");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BuiltInRateAllocator {
    /// Chande and Farvardin's [`DynamicProgram`], named `exact`.
    DynamicProgram,
    /// Stankovic, Hamzaoui and Saupe's [`FastOptimal`], named `stankovic`.
    FastOptimal,
}

impl BuiltInRateAllocator {
    /// Every rate allocator that has a name.
    pub const ALL: &[Self] = &[Self::DynamicProgram, Self::FastOptimal];

    /// The allocator's name on the command line.
    pub const fn name(self) -> &'static str {
        match self {
            Self::DynamicProgram => "exact",
            Self::FastOptimal => "stankovic",
        }
    }
}

impl RateAllocator for BuiltInRateAllocator {
    fn allocate(&self, family: &Family, packets: usize) -> Result<RatePlan, Error> {
        match self {
            Self::DynamicProgram => DynamicProgram.allocate(family, packets),
            Self::FastOptimal => FastOptimal.allocate(family, packets),
        }
    }
}

impl fmt::Display for BuiltInRateAllocator {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for BuiltInRateAllocator {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        let choices = Self::ALL.iter().map(|&allocator| (allocator.name(), allocator));
        UnknownName::look_up("rate allocator", name, choices)
    }
}
