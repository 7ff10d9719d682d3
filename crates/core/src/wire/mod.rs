//! The ways in which the crates of this project write numbers. They share this module, but it is no part of their
//! public interface.

pub mod bits;
pub mod leb128;
