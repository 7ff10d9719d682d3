//! `ulp._native`: the libraries as the Python package calls them.
//!
//! The package in `package/ulp` has the public names, their defaults and their docstrings. It brings each argument
//! into one form, and passes the keywords here as a dictionary. `package/ulp/_native.pyi` gives this module's types.

mod arrays;
mod coding;
mod errors;
mod framing;
mod options;
mod parts;
mod pictures;
mod planning;
mod receiving;
mod scheme;
mod sending;
mod simulation;

use pyo3::prelude::*;

/// The C library gives a picture's memory back to the system after each call, if Python's own lies below it. Fetching
/// those pages again would cost a fast codec a quarter of its time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::{
        coding::{decode, encode},
        framing::{Deframer, frame},
        parts::NamedLoss,
        planning::plan,
        receiving::{Receiver, Reception},
        sending::{check_sender, encode_stream, send, send_file},
        simulation::{lose, simulate},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn add_default_limit(module: &Bound<'_, PyModule>) -> PyResult<()> {
        module.add("MAX_BUFFER", ulp::Limits::default().max_buffered_bytes)
    }
}
