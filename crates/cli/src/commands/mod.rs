//! One module for each command.

pub(crate) mod bare;
pub(crate) mod demo;
mod flight;
pub(crate) mod lose;
pub(crate) mod micro_plan;
pub(crate) mod plan;
pub(crate) mod receive;
pub(crate) mod send;
pub(crate) mod simulate;
