use core::{fmt, str::FromStr};

use ulp_core::{Allocation, Allocator, Error, Problem, UnknownName};

use crate::{Equal, Exact, Fast, HillClimb, Lagrangian, Pet, Unprotected};

/// One of this crate's allocators with its default settings, under the name that the command line gives it.
///
/// Use it to choose an allocator from text, or to try them all. For other settings, use the allocator's own type.
///
/// ```
/// use ulp_allocators::BuiltInAllocator;
///
/// let allocator: BuiltInAllocator = "hill-climb".parse()?;
/// assert_eq!(allocator, BuiltInAllocator::HillClimb);
/// assert_eq!(BuiltInAllocator::Unprotected.to_string(), "none");
/// # Ok::<(), ulp_core::UnknownName>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BuiltInAllocator {
    /// [`Fast`], named `fast`.
    #[default]
    Fast,
    /// [`Exact`] with its default limits, named `exact`.
    Exact,
    /// [`HillClimb`] with a search distance of 8, named `hill-climb`.
    HillClimb,
    /// [`Lagrangian`], named `lagrangian`.
    Lagrangian,
    /// [`Equal`], named `equal`.
    Equal,
    /// [`Pet`] with the priorities 60, 80 and 95%, named `pet`.
    Pet,
    /// [`Unprotected`], named `none`.
    Unprotected,
}

impl BuiltInAllocator {
    /// Every built-in allocator, with the default first.
    pub const ALL: &[Self] = &[
        Self::Fast,
        Self::Exact,
        Self::HillClimb,
        Self::Lagrangian,
        Self::Equal,
        Self::Pet,
        Self::Unprotected,
    ];

    /// The allocator's name on the command line.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Fast => "fast",
            Self::Exact => "exact",
            Self::HillClimb => "hill-climb",
            Self::Lagrangian => "lagrangian",
            Self::Equal => "equal",
            Self::Pet => "pet",
            Self::Unprotected => "none",
        }
    }
}

impl Allocator for BuiltInAllocator {
    fn allocate(&self, problem: &Problem<'_>) -> Result<Allocation, Error> {
        match self {
            Self::Fast => Fast.allocate(problem),
            Self::Exact => Exact::default().allocate(problem),
            Self::HillClimb => HillClimb::default().allocate(problem),
            Self::Lagrangian => Lagrangian.allocate(problem),
            Self::Equal => Equal.allocate(problem),
            Self::Pet => Pet::default().allocate(problem),
            Self::Unprotected => Unprotected.allocate(problem),
        }
    }
}

impl fmt::Display for BuiltInAllocator {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for BuiltInAllocator {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        let choices = Self::ALL.iter().map(|&allocator| (allocator.name(), allocator));
        UnknownName::look_up("allocator", name, choices)
    }
}
