//! The package of the `ulp` program. To use ulp from Rust, depend on the crate `ulp`.

// The project's own tasks draw the papers' figures with the program's plots. It may change in any release.
#[doc(hidden)]
pub mod plot;
