//! Checks the JPEG 2000 codec against the standard's test files and against OpenJPEG.

mod conformance;
mod interoperability;
pub(crate) mod openjpeg;
pub(crate) mod ours;

use std::path::PathBuf;

use anyhow::Result;

use crate::report::Targets;

#[derive(clap::Args, Debug)]
pub(crate) struct Arguments {
    /// A folder of ISO/IEC 15444-4 codestreams and their reference pictures, as in uclouvain/openjpeg-data
    #[arg(long, value_name = "DIR")]
    conformance: Option<PathBuf>,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let mut targets = Targets::default();
    match &arguments.conformance {
        Some(folder) => conformance::run(folder, &mut targets)?,
        None => println!("skipped the conformance files: no --conformance folder"),
    }
    interoperability::run(&mut targets)?;
    targets.finish()
}
