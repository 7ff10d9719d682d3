#![doc = include_str!("../README.md")]

/// Returns a [`Violation`] with this text unless the condition holds.
macro_rules! require {
    ($condition:expr, $($text:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err(crate::Violation(format!($($text)+)));
        }
    };
}

mod allocator;
mod loss_model;
mod picture_source;
mod source;

use std::fmt::Display;

pub use allocator::check_allocator;
pub use loss_model::check_loss_model;
pub use picture_source::check_picture_source;
use rand::{SeedableRng, rngs::Xoshiro256PlusPlus as Rng};
pub use source::check_source;

/// A broken promise. Its text names the promise, and the case that broke it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Violation(String);

/// Turns the error of a call that must succeed into a violation.
fn refused<E: Display>(what: impl Display) -> impl FnOnce(E) -> Violation {
    move |error| Violation(format!("{what} was refused: {error}"))
}

fn seeded(seed: u64) -> Rng {
    Rng::seed_from_u64(seed)
}
