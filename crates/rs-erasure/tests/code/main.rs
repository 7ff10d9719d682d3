//! The code against its definition, its promises, and bad arguments.

mod equal;
mod golden;
mod naive;
mod refusals;
mod unequal;
mod wrong_symbols;
