//! The `ulp` program.

fn main() {}
