//! Project tasks: `cargo xtask --help`.

#![allow(dead_code, reason = "the first task has yet to land")]

#[path = "../../crates/cli/src/plot.rs"]
mod plot;
mod report;
mod timing;

use clap::Parser;

/// Reproductions of the papers, comparisons with peers, and other project tasks.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {}

fn main() -> anyhow::Result<()> {
    match Task::try_parse().map_err(|error| error.exit())? {}
}
