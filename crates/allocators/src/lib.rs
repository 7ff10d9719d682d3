#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;

mod built_in;
mod equal;
mod exact;
mod fast;
mod gaussian;
mod hill_climb;
mod hull;
mod lagrangian;
mod objective;
mod pet;
mod plan;
pub mod rates;
mod relaxation;
mod stairs;
pub mod tables;
mod trellis;
mod unprotected;

pub use built_in::BuiltInAllocator;
pub use equal::Equal;
pub use exact::Exact;
pub use fast::Fast;
pub use gaussian::GaussianSource;
pub use hill_climb::HillClimb;
pub use lagrangian::Lagrangian;
pub use objective::Objective;
pub use pet::Pet;
pub use unprotected::Unprotected;
